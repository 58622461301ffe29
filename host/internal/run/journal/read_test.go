package journal

import (
	"bytes"
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

// sample returns a journal of two variables with every kind of record.
func sample(t testing.TB) []byte {
	j, path := create(t, 2)
	iterate := func(k int, x []float64, f, h float64) {
		check(t, j.Iterate(&Iterate{Start: 1, Iteration: solver.Iteration{K: k, X: x, F: f, H: h, Rank: solver.Rank{Merit: f + h}}}))
	}
	check(t, j.Change())
	j.Leg(&Leg{Start: 1, X: []float64{1, 2}, Tag: "a"})
	j.Shape(&shape.Shape{Names: []string{"f", "mass"}, HasF: true})
	evaluate(t, j.Recall(1, 0).Over(always(blackbox.Result{F: 3, Y: []float64{7}})), at(1, 2))
	iterate(0, []float64{1, 2}, 3, 0)
	evaluate(t, j.Recall(1, 0).Over(always(blackbox.Result{F: 2.5, Y: []float64{math.NaN()}})), gradientAt([]float64{1, 2}))
	evaluate(t, j.Recall(1, 0).Over(always(blackbox.Result{Failure: &blackbox.Failure{Kind: blackbox.Broke, Message: "exit 1"}})), at(0, 4))
	iterate(1, []float64{0, 3}, 1, 0.5)
	iterate(2, []float64{5, 3}, 1, 0.6)
	check(t, j.Result(1, solver.Result{X: []float64{1, 3}, F: 1, H: 0.25, Fit: &solver.Fit{}}, Stop{Status: solver.Stalled}))
	check(t, j.End(9, End{Status: solver.Stalled, Message: "no step helps"}))
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func readBytes(data []byte) (*reader, error) {
	r := newReader(2, Visitor{})
	r.calls = new([]place)
	return r, r.readAll(bytes.NewReader(data))
}

// seal gives each line its right checksum.
func seal(bodies string) []byte {
	var l lines
	for body := range strings.SplitSeq(bodies, "\n") {
		l.open(body)
		l.close()
	}
	return l.buf
}

// copies returns a journal as editors and transfers may save it.
func copies(data []byte) map[string][]byte {
	all := map[string][]byte{"a byte-order mark": slices.Concat([]byte("\ufeff"), data)}
	for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n", "\n\n"} {
		all[strconv.Quote(end)] = bytes.ReplaceAll(data, []byte("\n"), []byte(end))
	}
	return all
}

func TestCopyAnswersAndGrows(t *testing.T) {
	for name, data := range copies(sample(t)) {
		j, path := create(t, 2)
		check(t, os.WriteFile(path, data, 0o666))
		j = reopen(t, j, path)
		box := j.Recall(1, 0).Over(always(blackbox.Result{F: 9, Y: []float64{9}}))
		if old, fresh := evaluate(t, box, at(1, 2)), evaluate(t, box, at(8, 8)); old[0].F != 3 || fresh[0].F != 9 {
			t.Errorf("%s: got %v and %v", name, old, fresh)
		}
		if got, err := Read(path, 2, Visitor{}); err != nil || got.Calls != 5 || got.Torn != 0 {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestLostLineEndsAreNoTornTail(t *testing.T) {
	header, rest, _ := bytes.Cut(sample(t), []byte("\n"))
	for _, end := range []string{"", " ", "\u0085"} {
		for line, first := range []string{end, "\n"} {
			_, err := readBytes(slices.Concat(header, []byte(first), bytes.ReplaceAll(rest, []byte("\n"), []byte(end))))
			if damage, ok := errors.AsType[*Damage](err); !ok || damage.Line != line+1 {
				t.Errorf("with the line end %q from line %d on: got %v", end, line+1, err)
			}
		}
	}
}

func TestSummary(t *testing.T) {
	data := sample(t)
	for name, data := range copies(data) {
		r, err := readBytes(data)
		check(t, err)
		if r.Tally != (Tally{4, 1}) || r.Starts[0].Iterations() != 2 || r.Clock != 9 || r.Torn != 0 ||
			*r.End != (End{solver.Stalled, "no step helps"}) ||
			!slices.Equal(r.Starts[0].Best.X, []float64{1, 3}) || r.Starts[0].Best.H != 0.25 {
			t.Errorf("%s: got %+v with the best point %+v", name, r.Summary, r.Starts[0].Best)
		}
	}
	unfinished, _, _ := bytes.Cut(data, []byte("\tresult\t"))
	killed, err := readBytes(unfinished)
	if err != nil || killed.End != nil || !slices.Equal(killed.Starts[0].Best.X, []float64{0, 3}) {
		t.Errorf("killed: got %+v with the best point %+v, %v", killed.Summary, killed.Starts[0].Best, err)
	}
}

func TestCutAtAnyByteLosesOnlyThatRecord(t *testing.T) {
	data := sample(t)
	for size := range len(data) {
		r, err := readBytes(data[:size])
		whole := data[:bytes.LastIndexByte(data[:size], '\n')+1]
		calls := bytes.Count(whole, []byte("\tvalue\t")) + bytes.Count(whole, []byte("\tfailure\t"))
		if err != nil || r.Calls != calls || r.Torn != int64(size-len(whole)) {
			t.Fatalf("cut to %d bytes: %d calls of %d, %d bytes torn, error %v", size, r.Calls, calls, r.Torn, err)
		}
	}
}

func TestWritingGoesOnAfterATornTail(t *testing.T) {
	data := sample(t)
	for name, c := range map[string]struct {
		data  []byte
		calls int
	}{
		"half a record":    {data[:len(data)-7], 4},
		"half the header":  {data[:12], 0},
		"a block of zeros": {slices.Concat(data, make([]byte, 100_000)), 4},
		"stale lines":      {slices.Concat(data, []byte("\xff\x01\nold\ntext\n")), 4},
	} {
		j, path := create(t, 2)
		check(t, os.WriteFile(path, c.data, 0o666))
		j = reopen(t, j, path)
		if sizeOf(t, path) != int64(len(c.data)) {
			t.Errorf("%s: opening changed the file", name)
		}
		evaluate(t, j.Recall(1, 0).Over(always(blackbox.Result{Failure: &blackbox.Failure{Kind: blackbox.Broke}})), at(8, 8))
		if got, err := Read(path, 2, Visitor{}); err != nil || got.Calls != c.calls+1 || got.Torn != 0 {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestDamageIsFoundAtItsLine(t *testing.T) {
	lines := bytes.SplitAfter(sample(t), []byte("\n"))
	lines = lines[:len(lines)-1]
	expect := func(what string, line int, parts ...[][]byte) {
		t.Helper()
		_, err := readBytes(bytes.Join(slices.Concat(parts...), nil))
		if damage, ok := errors.AsType[*Damage](err); !ok || damage.Line != line {
			t.Errorf("line %d %s: got %v", line, what, err)
		}
	}
	for i, line := range lines[:len(lines)-2] {
		expect("deleted", i+1, lines[:i], lines[i+1:])
		expect("repeated", i+2, lines[:i+1], lines[i:])
		for k := range line {
			changed := slices.Clone(line)
			changed[k] ^= 1
			expect("changed", i+1, lines[:i], [][]byte{changed}, lines[i+1:])
		}
	}
}

func TestNonsenseWithARightChecksumIsDamage(t *testing.T) {
	const header = "zopn-journal\t1\t2\n"
	for _, bodies := range []string{
		"zopn-journal\t5\t2",
		"zopn-journal\t1\t3",
		"value\t0\t0\t1\t",
		header + "value\t0\t0\t1",
		header + "value\t0\t0\tNaN\t",
		header + "value\t0\t0\t1\t2=1",
		header + "value\t0\t0\t1\t-1=1",
		header + "value\t0\t0\t1\t0=1 0=2",
		header + "base\t0\t0=Inf",
		header + "failure\t0\t0\t4\t\"\"\t\"\"\t",
		header + "end\t0\tfailed\tunquoted",
		header + "remark\t0",
		header + "value\t0\t0\t1\t\t5 6",
		header + "shape\t0\t{}",
		header + "shape\t0\t{\"names\":[\"a\",\"b\"]}\nvalue\t0\t0\tNaN\t\t5",
		header + "switch\t0\t1",
		header + "leg\t0\t1\t0\t\"\"\nround\t0\t1\t1\t1=3 2=3",
		header + "leg\t0\t2\t0\t\"\"",
		header + "leg\t0\t1\t1\t\"\"",
		header + "result\t0\t1\t0\t0\t1\t0\t\t{\"fit\":{\"standard_errors\":[1]}}",
	} {
		if _, err := readBytes(seal(bodies)); !errors.As(err, new(*Damage)) {
			t.Errorf("%q: got %v", bodies, err)
		}
	}
}

// FuzzRead reads its input as it is, and with right checksums to get past them.
// Whatever the reader calls sound must read the same by itself.
func FuzzRead(f *testing.F) {
	data := sample(f)
	f.Add(data)
	var bodies [][]byte
	for line := range bytes.Lines(data) {
		bodies = append(bodies, line[sumDigits+1:len(line)-1])
	}
	f.Add(bytes.Join(bodies, []byte("\n")))

	f.Fuzz(func(t *testing.T, data []byte) {
		for _, data := range [][]byte{data, seal(string(data))} {
			r, err := readBytes(data)
			if err != nil && !errors.As(err, new(*Damage)) || err == nil && r.size+r.Torn != int64(len(data)) {
				t.Fatalf("%d sound and %d torn bytes of %d, error %v", r.size, r.Torn, len(data), err)
			}
			again, err := readBytes(data[:r.size])
			if err != nil || again.Torn != 0 || again.Tally != r.Tally || again.base.key != r.base.key {
				t.Fatalf("the sound part reads as %+v, %v, but was %+v", again.Summary, err, r.Summary)
			}
			fresh := newBase(2)
			if fresh.moveTo(r.base.x); fresh.key != r.base.key {
				t.Fatalf("the key of %v depends on the way there", r.base.x)
			}
		}
	})
}
