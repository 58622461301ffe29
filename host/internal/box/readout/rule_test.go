package readout

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
)

// read gives output to a Pass in pieces, as a pipe does. It is the text of any file too.
func read(t testing.TB, spec blackbox.Spec, output string) Reading {
	t.Helper()
	rs, err := New(spec, true, false)
	if err != nil {
		t.Fatal(err)
	}
	pass := rs.Begin(func(error) {})
	for piece := range slices.Chunk([]byte(output), 4099) {
		_, _ = pass.Write(piece)
	}
	return pass.End(anyFile(output))
}

type anyFile string

func (f anyFile) Text(string) (string, error) { return string(f), nil }
func (f anyFile) Stream(string) (io.ReadCloser, error) {
	return io.NopCloser(strings.NewReader(string(f))), nil
}

func (r Reading) outcome() string { return boxtest.Outcome(r.Result) }

func TestReadingOutput(t *testing.T) {
	plain := blackbox.Spec{}
	field := func(k int) blackbox.Spec { return blackbox.Spec{ResultField: k} }
	regex := func(re string) blackbox.Spec { return blackbox.Spec{ResultRegex: re} }
	chatter := strings.Repeat("still working\n", chunkSize/10)
	for _, c := range []struct {
		spec         blackbox.Spec
		output, want string
	}{
		{plain, "0.1500D+04\n", "1500"},
		{plain, "1.5d3", "1500"},
		{plain, " +1500.\r\n\r\n", "1500"},
		{plain, "  0.1500+104\n", "1.5e+103"},
		{plain, "MYSIM 4.2, 1998\n2.5\n", "2.5"},
		{plain, "*** MYSIM ***\nf = 2.5\n*** done ***\n", "2.5"},
		{plain, strings.Repeat("1 ", 50_000) + "\n2.5\n", "2.5"},
		{plain, "\x1b[1;32m2.5\x1b[0m\n", "2.5"},
		{plain, "10%\r100%\r2.5\n", "2.5"},
		{plain, "\xff\xfe2\x00.\x005\x00\r\x00\n\x00", "2.5"},
		{plain, "\xef\xbb\xbf2.5\n", "2.5"},
		{plain, "f = 2.5\n" + chatter, "2.5"},
		{plain, "2.5" + strings.Repeat("\n", 2*chunkSize), "2.5"},
		{plain, "********\n", "refused: Fortran format"},
		{plain, "f = ********\n", "refused: Fortran format"},
		{plain, "RESULT ********\n", "refused: Fortran format"},
		{plain, "run 3\nf: ********\n", "broke: several numbers"},
		{plain, "********\nNote: *** slow\nf: 2.5\n", "2.5"},
		{plain, "step 1\n-nan\n", "refused: -nan"},
		{plain, "f = NaN\n", "refused: NaN"},
		{plain, "Infinity", "refused: Infinity"},
		{plain, "1.#INF\r\n", "refused: 1.#INF"},
		{plain, "1e999\n", "refused: 1e999"},
		{plain, "f = 2.5\nelapsed 0.3 s\n", `broke: "f = 2.5" and "elapsed 0.3 s"; say which is f with --result-regex`},
		{plain, "f = 2.5\n" + chatter + "elapsed 0.3 s\n", `broke: "f = 2.5" and "elapsed 0.3 s"`},
		{plain, "f = nan\nelapsed 0.3 s\n", "broke: several numbers"},
		{plain, "0 -20 20\n", "broke: --result-field"},
		{plain, "3,25\n", "broke: comma"},
		{plain, "1.5k\n", "broke: scale factor"},
		{plain, "1.5e-\n", "broke: runs into"},
		{plain, "1234.5-\n", "broke: may be a negative"},
		{plain, "(1234.5)\n", "broke: may be a negative"},
		{plain, "cost = - 1234.5\n", "broke: may be a negative"},
		{plain, "INFO - cost - 1234.5\n", "1234.5"},
		{plain, "np.float64(2.5)\n", "2.5"},
		{plain, "[1] NA\n", "broke: no number"},
		{plain, "[1] 2.5\n", "2.5"},
		{plain, "[1]\n", "1"},
		{plain, "1.250-10\n", "broke: runs into"},
		{plain, "150.0000-105\n", "1.5e-103"},
		{plain, "", "broke: --result-file"},
		{plain, "done\n", "broke: no number"},

		{field(2), "1236.567-900.000\n", "-900"},
		{field(1), "9 9\n0 -20 20\n \n", "0"},
		{field(2), "x1 = 3  f = 4.5D0", "4.5"},
		{field(3), "7,3,0.25", "0.25"},
		{field(2), "********   2.500", "2.5"},
		{field(2), "1236.567********", "refused: Fortran format"},
		{field(2), "****************   2.500", "refused: cannot be counted"},
		{field(2), "1236.5671234.000 7", "broke: runs into"},
		{field(2), "3,25", "broke: comma"},
		{field(1), " V= 3*1.5  ,", "broke: repeat count"},
		{field(2), " V= 3*1.5, 7", "broke: repeat count"},
		{field(1), "1.250-10", "broke: runs into"},
		{field(1), "1.5 * 10^3", "broke: power of ten"},
		{field(2), "(7) 2.5", "2.5"},
		{field(2), "[1] 2.5", "2.5"},
		{field(3), "1 2\n", "broke: only 2 numbers"},

		{regex(`f = (\S+)`), "f = 9\nf = 2.5\nelapsed 0.3 s\n", "2.5"},
		{regex(`f = (\S+)`), "f = 9\n" + chatter + "f = 2.5\n" + chatter, "2.5"},
		{regex(`^f = (.*)$`), "f = \x1b[1m2.5\x1b[m\r\ndf = 1\r\n", "2.5"},
		{regex(`RESULT\n\s*(\S+)`), strings.Repeat("-", chunkSize) + "\nRESULT\n" + strings.Repeat(" ", 5000) + "2.5\n", "2.5"},
		{regex(`(?i)cost (\S+)`), "Cost 2.5\n", "2.5"},
		{regex(`f = (\S+)|never`), "f = 2.5\n", "2.5"},
		{regex(`f = (\S+)`), "f = 3,25\n", "3.25"},
		{regex(`f = (\S+)`), "f = 2.5, g = 1\n", "2.5"},
		{regex(`f = (\S+)`), "f = 2.5V\n", "2.5"},
		{regex(`f = ([0-9.]+)`), "f = +2.5.\n", "broke: matches nothing"},
		{regex(`^.{8}(.{8})`), "1236.5671234.000\n", "1234"},
		{regex(`gain = -(\S+)`), "gain = -2.5\n", "2.5"},
		{regex(`f = (\S+)`), "f = 9\nf = NaN\n", "refused: NaN"},
		{regex(`f = ([0-9.]+)`), "f = 9\nf = NaN\n", "refused: NaN"},
		{regex(`(?i)^f\s*=\s*([-+0-9.eE]+)$`), "f = 9\nF = -nan(ind)\n", "refused: -nan(ind)"},
		{regex(`cost +(\d+(\.\d+)?) kg`), "cost 9 kg\ncost ****** kg\n", "refused: Fortran format"},
		{regex(`f = ([0-9.]+)`), "f = -Infinity\nf = 2.5\nf = infeasible\n", "2.5"},
		{regex(`([0-9.]+)`), "2.5\n*** inf norm ***\n", "2.5"},
		{regex(`f = (\S+)`), strings.Repeat("f = 9\n", chunkSize/2) + "f = 2.5\n" + chatter, "2.5"},
		{regex(`f = ([0-9.]+)`), "f = 3,25\n", "broke: comma"},
		{regex(`f = (\S+)`), "f = 1,234.5\n", "broke: not one number"},
		{regex(`f = ([0-9.]+)`), "f = 1.5e-07\n", `broke: only a part of "1.5e-07"`},
		{regex(`f = ([0-9.]+)`), "f = 1.#INF\n", "broke: only a part"},
		{regex(`f.*([0-9.]+)`), "f = 12.5\n", "broke: only a part"},
		{regex(`([0-9.]+)`), "f = -2.5\n", "broke: only a part"},
		{regex(`f = (\S+)`), "f = 1234.5-\n", "-1234.5"},
		{regex(`f = (.*)`), "f = - 1234.5\n", "-1234.5"},
		{regex(`f = (\S+)`), "f = - 1234.5\n", "broke: not one number"},
		{regex(`f = ([0-9.]+)`), "f = 1234.5-\n", "broke: may be a negative"},
		{regex(`(\S+)$`), "f = - 1234.5\n", "broke: may be a negative"},
		{regex(`f = (\S+)`), "f = (1234.5)\n", "broke: may be a negative"},
		{regex(`([0-9.]+)`), "f = (1234.5)\n", "broke: may be a negative"},
		{regex(`f = \((\S+)\)`), "f = (1234.5)\n", "1234.5"},
		{regex(`^- (\S+)`), "- 1234.5\n", "1234.5"},
		{regex(`V=\s*([-+0-9.E]+)`), " V= 3*1.5 ,\n", "broke: repeat count"},
		{regex(`V=\s*(\S+)`), " V= 3*1.5 ,\n", "broke: repeat count"},
		{regex(`([-+0-9.E]+)`), " V= 3*1.5 ,\n", "1.5"},
		{regex(`(\S+)`), "1.250-10\n", "broke: runs into"},
		{regex(`^(.{6})`), " 1.250-10\n", "1.25"},
		{regex(`f = ([0-9.]+)`), "f = 9\nf = NA\n", "refused: f is NA"},
		{regex(`f = (\d+)?`), "f = x\n", "broke: takes no part"},
	} {
		if got := read(t, c.spec, c.output).outcome(); !boxtest.Matches(got, c.want) {
			t.Errorf("field %d, regex %q, output %.60q:\n got %s\nwant %s", c.spec.ResultField, c.spec.ResultRegex, c.output, got, c.want)
		}
	}
}

func TestDakotaResults(t *testing.T) {
	for _, c := range []struct {
		field      int
		text, want string
	}{
		{0, "  2.42e+01 obj_fn\n", "24.2"},
		{0, "2.42D+01\n", "24.2"},
		{0, "24.2 f1\n[ -215.6 -88 ]\n[[ 1 2\n3 4 ]]", "24.2"},
		{0, "nan f", "refused: nan"},
		{0, "1 mass\n2 c1.5\nnan c2\n[ 3 ]", "mass=1 c1.5=2 c2=NaN"},
		{0, "1 2\n3 c", "1 2 3"},
		{0, "1 f\n2 f", "1 2"},
		{0, "f 24.2", "broke: not with a number"},
		{0, "24,2 f", "broke: comma"},
		{0, "\n", "broke: empty"},
		{1, "24.2 f\n-3 c1\n[ 1 2 ]", "24.2"},
		{2, "24.2 f\n-3 c1\n[ 1 2 ]", "-3"},
		{3, "24.2 f\n-3 c1\n[ 1 2 ]", "broke: only 2 values"},
		{2, "steps 7\ncost 1 24.2", "24.2"},
	} {
		if got := read(t, blackbox.Spec{ResultFile: "results", ResultField: c.field}, c.text).outcome(); !boxtest.Matches(got, c.want) {
			t.Errorf("field %d of %q: got %s; want %s", c.field, c.text, got, c.want)
		}
	}
}

func BenchmarkLongOutput(b *testing.B) {
	output := strings.Repeat("still working on it\n", 1<<20) + "f = 2.5\n"
	for name, spec := range map[string]blackbox.Spec{"plain": {}, "field": {ResultField: 1}, "regex": {ResultRegex: `^f = (\S+)`}} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(output)))
			for b.Loop() {
				if r := read(b, spec, output); r.outcome() != "2.5" {
					b.Fatal(r.outcome())
				}
			}
		})
	}
}
