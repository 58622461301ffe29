package journal

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// evaluatorFunc is a blackbox.Evaluator.
type evaluatorFunc func(b solver.Batch, emit blackbox.Emit) error

func (f evaluatorFunc) Evaluate(_ context.Context, b solver.Batch, emit blackbox.Emit) error {
	return f(b, emit)
}

// backwards reports f at one point after another, from the last to the first.
func backwards(f func(x []float64) blackbox.Result) blackbox.Evaluator {
	return evaluatorFunc(func(b solver.Batch, emit blackbox.Emit) error {
		for k := b.Len() - 1; k >= 0; k-- {
			x := make([]float64, len(b.Base))
			b.Point(x, k)
			if err := emit(k, []blackbox.Result{f(x)}); err != nil {
				return err
			}
		}
		return nil
	})
}

func always(r blackbox.Result) blackbox.Evaluator {
	return backwards(func([]float64) blackbox.Result { return r })
}

func at(x ...float64) solver.Batch { return solver.Batch{Base: x, Offsets: []int{0, 0}} }

func gradientAt(x []float64) solver.Batch {
	b := solver.Batch{Base: x, Offsets: []int{0}}
	for i, v := range x {
		b.Index, b.Value, b.Offsets = append(b.Index, i), append(b.Value, v+1.5e-8), append(b.Offsets, i+1)
	}
	return b
}

func randomPoint(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t testing.TB, n int) (*Journal, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "journal.tsv")
	j, err := Create(path, n)
	check(t, err)
	t.Cleanup(func() { j.Close() })
	return j, path
}

func reopen(t *testing.T, j *Journal, path string) *Journal {
	t.Helper()
	check(t, j.Close())
	j, err := Open(path, len(j.written.x), Visitor{})
	check(t, err)
	t.Cleanup(func() { j.Close() })
	return j
}

func evaluate(t testing.TB, e blackbox.Evaluator, b solver.Batch) []blackbox.Result {
	t.Helper()
	out := make([]blackbox.Result, b.Len())
	check(t, e.Evaluate(t.Context(), b, func(first int, results []blackbox.Result) error {
		copy(out[first:], results)
		return nil
	}))
	return out
}

func sizeOf(t *testing.T, path string) int64 {
	t.Helper()
	info, err := os.Stat(path)
	check(t, err)
	return info.Size()
}

func TestEveryCallIsReadBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	odd := []float64{0, math.Copysign(0, -1), 1, 5e-324, -math.MaxFloat64, 0.1, 1e21}
	pick := func() float64 {
		if rng.IntN(2) == 0 {
			return odd[rng.IntN(len(odd))]
		}
		return rng.NormFloat64()
	}
	type call struct {
		bits []uint64
		blackbox.Result
	}
	bitsOf := func(x []float64) (bits []uint64) {
		for _, v := range x {
			bits = append(bits, math.Float64bits(v))
		}
		return bits
	}
	var made, read []call
	box := backwards(func(x []float64) blackbox.Result {
		r := blackbox.Result{F: pick(), Elapsed: time.Duration(rng.Int64())}
		if rng.IntN(5) == 0 {
			r.F, r.Failure = 0, &blackbox.Failure{Kind: blackbox.Kind(1 + rng.IntN(3)), Message: "a\t\"b\"", Output: "é\r\n\x00"}
		}
		made = append(made, call{bitsOf(x), r})
		return r
	})

	const n = 5
	j, path := create(t, n)
	x := make([]float64, n)
	for range 200 {
		x[rng.IntN(n)] = pick()
		b := solver.Batch{Base: x, Offsets: []int{0}}
		for range 1 + rng.IntN(4) {
			for _, i := range rng.Perm(n)[:rng.IntN(n+1)] {
				b.Index, b.Value = append(b.Index, i), append(b.Value, pick())
			}
			b.Offsets = append(b.Offsets, len(b.Index))
		}
		evaluate(t, j.Recall(1, len(j.places)).Over(box), b)
		if rng.IntN(40) == 0 {
			j = reopen(t, j, path)
		}
	}
	_, err := Read(path, n, Visitor{Call: func(c *Call) { read = append(read, call{bitsOf(c.Point.Dense()), c.Result}) }})
	check(t, err)
	if len(made) < 200 || !reflect.DeepEqual(made, read) {
		t.Errorf("the %d calls that were read differ from the %d that were made", len(read), len(made))
	}
}

func TestResultIsInTheFileBeforeItIsPassedOn(t *testing.T) {
	j, path := create(t, 3)
	passed := 0
	check(t, j.Recall(1, len(j.places)).Over(always(blackbox.Result{F: 1})).Evaluate(t.Context(), gradientAt([]float64{1, 2, 3}),
		func(int, []blackbox.Result) error {
			passed++
			summary, err := Read(path, 3, Visitor{})
			if summary.Calls != passed {
				t.Errorf("result %d was passed on with %d in the file", passed, summary.Calls)
			}
			return err
		}))
}

func TestReplayGoesByThePoint(t *testing.T) {
	calls := 0.0
	counter := backwards(func([]float64) blackbox.Result { calls++; return blackbox.Result{F: calls} })
	j, path := create(t, 2)
	evaluate(t, j.Recall(1, len(j.places)).Over(counter), solver.Batch{Base: []float64{1, 2}, Offsets: []int{0, 1}, Index: []int{1}, Value: []float64{7}})
	evaluate(t, j.Recall(1, len(j.places)).Over(counter), at(0, 5))
	evaluate(t, j.Recall(1, len(j.places)).Over(counter), at(1, 7))

	layer := reopen(t, j, path).Recall(1, 0).Over(counter)
	split := solver.Batch{Base: []float64{9, 5}, Offsets: []int{0, 1, 3, 4}, Index: []int{0, 1, 0, 0}, Value: []float64{3, 7, 1, 0}}
	for _, c := range []struct {
		name string
		b    solver.Batch
		want []float64
	}{
		{"coordinates swapped", at(7, 1), []float64{4}},
		{"a negative zero", at(math.Copysign(0, -1), 5), []float64{5}},
		{"a new point, and two in another order and split", split, []float64{6, 1, 2}},
		{"the second call at a point", at(1, 7), []float64{3}},
		{"a third call", at(1, 7), []float64{7}},
	} {
		var got []float64
		for _, r := range evaluate(t, layer, c.b) {
			got = append(got, r.F)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got calls %v, want %v", c.name, got, c.want)
		}
	}
}

func TestOnlyFailuresThatEndedARunAreTriedAgain(t *testing.T) {
	failing := always(blackbox.Result{Failure: &blackbox.Failure{Kind: blackbox.Refused, Message: "no licence"}})
	working := always(blackbox.Result{F: 1})
	for status, wantAgain := range map[solver.Status]bool{solver.Failed: true, solver.Interrupted: false} {
		j, path := create(t, 1)
		evaluate(t, j.Recall(1, len(j.places)).Over(failing), at(1))
		evaluate(t, j.Recall(1, len(j.places)).Over(working), at(2))
		evaluate(t, j.Recall(1, len(j.places)).Over(failing), at(3))
		check(t, j.End(0, End{Status: status}))

		j = reopen(t, j, path)
		if j.Earlier.Tally != (Tally{Calls: 3, Failures: 2}) {
			t.Errorf("%s: the tally is %+v", status, j.Earlier.Tally)
		}
		if evaluate(t, j.Recall(1, 0).Over(working), at(1))[0].Failure == nil {
			t.Errorf("%s: a failure before the last value was not replayed", status)
		}
		if again := evaluate(t, j.Recall(1, 0).Over(working), at(3))[0].Failure == nil; again != wantAgain {
			t.Errorf("%s: the last failure was tried again: %v", status, again)
		}
	}
}

func TestSpaceOfAProbeIsConstant(t *testing.T) {
	const n = 2000
	x := randomPoint(rand.New(rand.NewPCG(2, 2)), n)
	j, path := create(t, n)
	evaluate(t, j.Recall(1, len(j.places)).Over(always(blackbox.Result{F: math.Pi})), gradientAt(x))
	size := sizeOf(t, path)
	if size > 110*n {
		t.Errorf("a probe takes %d bytes", size/n)
	}
	x[7]++
	check(t, j.Iterate(&Iterate{Start: 1, Iteration: solver.Iteration{X: x}}))
	if more := sizeOf(t, path) - size; more > 120 {
		t.Errorf("an iterate that moved one variable takes %d bytes", more)
	}
}

func TestFailuresAreBounded(t *testing.T) {
	flood := strings.Repeat("é", 20_000)
	failure := &blackbox.Failure{Kind: blackbox.Broke, Message: "first " + flood, Output: flood + " last"}
	j, path := create(t, 1)
	for range 3 * manyFailures {
		evaluate(t, j.Recall(1, len(j.places)).Over(always(blackbox.Result{Failure: failure})), at(1))
	}
	if size := sizeOf(t, path); size > 10<<20 {
		t.Errorf("the journal has %d bytes", size)
	}
	_, err := Read(path, 1, Visitor{Call: func(c *Call) {
		if !strings.HasPrefix(c.Failure.Message, "first é") || !strings.HasSuffix(c.Failure.Output, "é last") {
			t.Fatalf("the wrong part was kept: %.300v", c.Failure)
		}
	}})
	check(t, err)
}

func TestOneWriterAtATime(t *testing.T) {
	t.Parallel()
	j, path := create(t, 1)
	if _, err := Open(path, 1, Visitor{}); !errors.Is(err, ErrBusy) {
		t.Errorf("a second writer got %v", err)
	}
	if _, err := Create(path, 1); !errors.Is(err, os.ErrExist) {
		t.Errorf("a second creator got %v", err)
	}
	reopen(t, j, path)
}

// BenchmarkProbe measures all that the journal adds to a probe of a gradient at
// n = 1000, when results come in chunks and when they come one by one.
func BenchmarkProbe(b *testing.B) {
	const n = 1000
	for _, c := range []struct {
		name  string
		chunk int
	}{{"chunks", 100}, {"single", 1}} {
		b.Run(c.name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(3, 3))
			batches := []solver.Batch{gradientAt(randomPoint(rng, n)), gradientAt(randomPoint(rng, n))}
			results := make([]blackbox.Result, n)
			for k := range results {
				results[k] = blackbox.Result{F: rng.Float64(), Elapsed: 1234}
			}
			j, _ := create(b, n)
			layer := j.Recall(1, len(j.places)).Over(evaluatorFunc(func(_ solver.Batch, emit blackbox.Emit) (err error) {
				for k := 0; k < n && err == nil; k += c.chunk {
					err = emit(k, results[k:k+c.chunk])
				}
				return err
			}))
			for i := 0; b.Loop(); i++ {
				check(b, layer.Evaluate(b.Context(), batches[i%2], func(int, []blackbox.Result) error { return nil }))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/probe")
		})
	}
}
