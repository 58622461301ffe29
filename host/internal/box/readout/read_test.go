package readout

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
)

func reads(rules ...string) blackbox.Spec {
	var spec blackbox.Spec
	for _, rule := range rules {
		spec.Reads = append(spec.Reads, blackbox.Read{Rule: rule})
	}
	return spec
}

func TestReadRules(t *testing.T) {
	for _, c := range []struct{ rules, output, want string }{
		{"line:1", "\n 2.5 -20 1D1\nsolved in 3 steps\n", "2.5 -20 10"},
		{"line:2", "title\n\nx1 = 1, x2 = nan\n3\n", "1 NaN"},
		{"line:-1", "1 2\n3 4\n \n", "3 4"},
		{"line:-3", "1\n2\n\n3\n4", "2"},
		{"line:1", "1.5,,3.5\n", "1.5 NaN 3.5"},
		{"line:1", ";1.5; ;;3.5;\n", "NaN 1.5 NaN NaN 3.5"},
		{"line:1", "run1,1.5,-,3.5,NA\n", "1.5 NaN 3.5 NaN"},
		{"line:1", "| 1.5 || 3.5 |\n", "1.5 NaN 3.5"},
		{"line:1", "[None, 1.5]\n", "NaN 1.5"},
		{"line:1", "1.5 NA 3.5\n", "1.5 NaN 3.5"},
		{"line:1", "1.5\t\t3.5\n", "1.5 3.5"},
		{"line:1", "1.5 3.5 warnings: none\n", "1.5 3.5"},
		{"line:3", "1\n2\n", "broke: only 2 lines"},
		{"line:-3", "1\n2\n", "broke: only 2 lines"},
		{"line:1", "title\n2\n", "broke: has no number"},
		{"line:1", "V= 3*1.5\n", "broke: repeat count"},
		{`last:mass=m = (\S+)`, "m = 1\nm = 2.5kg\n", "mass=2.5"},
		{`last:mass=m = ([0-9.]+)`, "m = 1\nm = NA\n", "mass=NaN"},
		{`last:mass=m = (\S+)`, "done\n", "broke: cannot read last:mass=m"},
		{`last:f=m = (\S+)`, "m = nan\n", "refused: f is nan"},
		{`each:s=stress ([-0-9.]+)`, "stress 1 stress ****\nstress -3\n", "s1=1 s2=NaN s3=-3"},
		{`each:s=^(.*)$`, "1\n2\n", "s1=1 s2=2"},
		{`each:s=stress ([0-9.]+)`, "stress 1\nstress 2e3\n", "broke: only a part"},
		{`each:s=^\w+,([^,]*),`, "a,1,2.5\nb,,3\n", "s1=1 s2=NaN"},
		{`line:1 & last:f=f (\S+) & column:3 & each:s=s (\S+)`, "7 8\n1 2 3\n4 5 6\nf 9\ns 0\n", "y1=7 y2=8 f=9 y3=3 y4=6 s1=0"},
	} {
		if got := read(t, reads(strings.Split(c.rules, " & ")...), c.output).outcome(); !boxtest.Matches(got, c.want) {
			t.Errorf("%s of %q:\n got %s\nwant %s", c.rules, c.output, got, c.want)
		}
	}
}

func TestColumns(t *testing.T) {
	const listing = " MODEL RUN 3 OF 1998\n   MINUTES     MODEL\n   -------     -----\n     0.000    93.000\n     2.000    87.240\n"
	for _, c := range []struct{ columns, output, want string }{
		{"2 MODEL", listing + " SUM OF SQUARES = 0.1D+01\n END OF MODEL\n CPU 1 S\n", "93 87.24"},
		{"2 MODEL", listing + "\n PAGE 2\n   MINUTES     MODEL\n     4.000    80.000\n", "93 87.24 80"},
		{"2 MODEL", listing + "     TOTAL   180.240\n2 rows\n", "93 87.24"},
		{"2 MODEL", listing + "     4.000**********\n     6.000-90000.000\n", "93 87.24 NaN -90000"},
		{"2 MODEL", listing + "     4.000\n", "93 87.24 NaN"},
		{"MODEL", listing + "\n   MINUTES     OTHER\n     4.000    80.000\n", "93 87.24"},
		{"2 y", "# t y\n0 1.5\n1 2.5\n\n2 3.5\n", "1.5 2.5 3.5"},
		{"2", "2 3\n10 1.5 7\n11 2.5 8\n", "1.5 2.5"},
		{"2", "3\n10 1.5\n11 2.5\n12 3.5\n7.5\n", "1.5 2.5 3.5"},
		{"2 y", "Run 3, model A\nt,y,z\ns,m,m\n0,1.5,7\n1,2.5,8\ntotal,4,15\n", "1.5 2.5"},
		{"2 y", "t;y\r\n0;1,5\r\n1;2,5\r\n", "1.5 2.5"},
		{"2 y", "t,y,\n0,1.5,\n1,2.5,\n", "1.5 2.5"},
		{"2 y", "| t | y |\n|---|---|\n| 0 | 1.5 |\n| 1 | 2.5 |\n", "1.5 2.5"},
		{"2 y", "\"well\",\"y\"\n\"north, deep\",1.5\n\"south\",\"2.5\"\n", "1.5 2.5"},
		{"2 y", "well y\nw1 1.5\nw2 2.5\n\nelapsed 0.3\n", "1.5 2.5"},
		{"2 y", "date y\n2024-01-30 1.5\n2024-01-31 2.5\n", "1.5 2.5"},
		{"2 y", "step 1 residual 0.1\nstep 2 residual 0.01\nstep 3 residual 0.001\nt y\n0 1.5\n1 2.5\n", "1.5 2.5"},
		{"1 y", "y\n1.5\n2.5\ndone\n", "1.5 2.5"},
		{"2 y", "t y\n0 1.5\n", "1.5"},
		{"2 y", "\tt  y\n\t0  1.5\n\t1  2.5\n", "1.5 2.5"},
		{"2 y", "t y\n0 1.5\n1 2.5 *\n2 3.5\n3 4.5 (peak)\n", "1.5 2.5 3.5 4.5"},
		{"2 v(out)", "Index   v(out)\n------\n0\t1.5\t\n\f\nIndex   v(out)\n------\n1\t2.5\t\n", "1.5 2.5"},
		{"2 head_(m)", "time (s)  head (m)\n     0.0       1.5\n     1.0       2.5\n", "1.5 2.5"},
		{"2 head_(m)", "time (s)\thead (m)\n0\t1.5\n1\t2.5\n", "1.5 2.5"},
		{"2 y", "well,y\r\r\nw1,1.5\r\r\nw2,2.5\r\r\nw3,3.5\r\r\n", "1.5 2.5 3.5"},
		{"2 y", "well,y\nw1,1.5\n\nw2,2.5\nw3,3.5\n\ntotal,7.5\n", "1.5 2.5 3.5"},
		{"2", "Run 3\n\nw1 1.5\nw2 2.5\n", "1.5 2.5"},
		{"2 y", "well,y\n,m\nw1,1.5\nw2,2.5\n", "1.5 2.5"},
		{"2 y", "well,y\na;b,0.5\nw1,1.5\nw2,2.5\n\"c|d\",3.5\ne\tf,4.5\n", "0.5 1.5 2.5 3.5 4.5"},
		{"2 y", "t y\n0 1.5\n1 2.5 (peak, early)\n2 3.5\n", "1.5 2.5 3.5"},
		{"2 y", "\"well\" \"y\"\n\"north deep\" 1.5\n\"south\" 2.5\n", "1.5 2.5"},
		{"3 y", "date\tt\ty\n30 Jan 2024\t0\t1.5\n31 Jan 2024\t1\t2.5\n", "1.5 2.5"},
		{"2 y", "date,y\n30 Jan 2024,1.5\n31 Jan 2024,2.5\n", "1.5 2.5"},

		// An empty cell is never closed up.
		{"2 y", "t,y,z\n0,,7\n1,2.5,8\n2,,9\n3,4.5,\n4,,\n", "NaN 2.5 NaN 4.5 NaN"},
		{"2 y", "t\ty\tz\n0\t\t7\n1\t2.5\t8\n", "NaN 2.5"},
		{"2 y", "t,y\n0,1.5\n,\n2,NA\n3,ERROR\n4,2.5\n5,failed\n", "1.5 NaN NaN NaN 2.5 NaN"},
		{"2 y", "t y z\n0  7\n1 2.5 8\n2 9\n3 4.5 1\n4 2\n", "NaN 2.5 NaN 4.5 NaN"},
		{"2 y", "  t    y    z\n  0  1.5    7\n  1         8\n  2  3.5     \n  3  4.5    9\n", "1.5 NaN 3.5 4.5"},
		{"1 y", "y\n1.5\n\n3.5\nERROR\n5.5\n", "1.5 NaN 3.5 NaN 5.5"},
		{"2 y", "t,y\n#REF!,1.5\n1,2.5\n2,#DIV/0!\n", "1.5 2.5 NaN"},
		{"1 t", "t,y\n,1.5\n1,2.5\n", "NaN 1"},

		// Labels of any kind.
		{"2 y", "well,y\n101,1.5\nW2,2.5\nW3,3.5\n", "1.5 2.5 3.5"},
		{"2 y", "well y\nW1 1.5\nW2 2.5\n103 3.5\ntotal 7.5\n", "1.5 2.5 3.5"},
		{"2 y", "well y\n101 1.5\nOld mill 2.5\nW3 3.5\nW4 4.5\n", "1.5 2.5 3.5 4.5"},
		{"y", "t,y\ninitial,1.5\n1,2.5\n2,3.5\n", "1.5 2.5 3.5"},
		{"2 y", "well        y\nW1        1.5\nW2        2.5\nOld mill  3.5\n", "1.5 2.5 3.5"},
		{"y", "well y z\nOld mill 1.5 7\nNew bridge 2.5 8\nFord 3.5 9\n", "1.5 2.5 3.5"},
		{"y", "date y\n2024-01-30 12:00 1.5\n2024-01-31 12:00 2.5\n", "1.5 2.5"},
		{"2 y", "well,y\n#1,1.5\n#2,2.5\n%loss,3.5\n", "1.5 2.5 3.5"},
		{"2 y", "well,y\nW1,1.5\nW2,failed\nW3,3.5\n", "1.5 NaN 3.5"},

		// Lines that are no rows.
		{"2 y", "t y\n0 1.5\n#0.5 9\n1 2.5\n# 1.5 9\n#2 9\n%3 9\n4 3.5\n# 5 9\n", "1.5 2.5 3.5"},
		{"2 y", "t y\n# 0 9\n# 1 9\n2 1.5\n", "1.5"},
		{"2 y", "well y\nw1 1.5\n#w2 9\nw3 2.5\nw4 3.5\nelapsed 0.25\n", "1.5 2.5 3.5"},
		{"2 y", "date,y\n2024-01-30,1.5\n2024-01-31,2.5\ntotal,4\n", "1.5 2.5"},
		{"2 y", "t y\n0 1.5\nwarning at step 3\n1 2.5\n", "1.5 2.5"},
		{"2 y", "t,y,note\n-,-,\n0,1.5,\n1,2.5,\n,,\n,,\n", "1.5 2.5"},
		{"2 y", "t,y,note\n0,1.5,\"1, 2 and 3\"\n1,2.5,\"5,5\"\n", "1.5 2.5"},
		{"2 y", "t\ty\n0\t1,500\n0,5\t2,500\n", "1.5 2.5"},
		{"2 y", "t,y\n0,\"1,5\"\n1,\"2,5\"\n", "1.5 2.5"},

		{"1 2", "0,5 1,5\n1,5 2,5\n", "broke: "},
		{"2", "0\t1,500\n1\t2,500\n", "broke: comma"},
		{"2", "0 1.5-\n1 2.5\n", "broke: negative"},
		{"3", "0 1.5\n1 2.5\n", "broke: no table with numbers in column 3"},
		{"z", "t y\n0 1.5\n", "broke: no line has the header z"},
		{"y", "T Y\n0 1.5\n", "1.5"},
		{"air-temp", "the air temp follows\n\nT AIR_TEMP(K)\n0 1.5\n", "1.5"},
		{"t", "T t\n0 1.5\n", "1.5"},
		{"ab", "AB Ab\n0 1.5\n", "broke: may be AB or Ab"},
		{"y", "y y\n0 1.5\n", "broke: not clear"},
		{"y", "t,y\nr1,0,1.5\n", "broke: not clear"},
	} {
		for column := range strings.FieldsSeq(c.columns) {
			rule := "column:" + strings.ReplaceAll(column, "_", " ")
			if got := read(t, reads(rule), c.output).outcome(); !boxtest.Matches(got, c.want) {
				t.Errorf("%s of %q:\n got %s\nwant %s", rule, c.output, got, c.want)
			}
		}
	}
}

func TestLinesThatMayBeRowsAreNamed(t *testing.T) {
	for output, want := range map[string]string{
		"x y\n0 1.5\n1 2.5\ntip 3.5\n":                   "tip 3.5",
		"x y\ninitial 0.5\n0 1.5\n1 2.5\n":               "initial 0.5",
		"x,y\n0,1.5\n1,2.5\nOld mill,3.5\n":              "Old mill,3.5",
		"x y\nW1 1.5\nW2 2.5\nOld mill 3.5\n":            "Old mill 3.5",
		"x y\nW1 1.5\nW2 2.5\nWell 7 3.5\n":              "Well 7 3.5",
		"x y\nW1 1.5\nW2 2.5\n\nW3 3.5\n":                "W3 3.5",
		"x y\nW1 1.5\nW2 2.5\nelapsed 0.25\n":            "elapsed 0.25",
		"x y\nW1 1.5\nW2 2.5\nW3 flooded\nW4 4.5\n":      "W3 flooded",
		"x y\n0 1.5\nOld mill 2\n1 2.5\n":                "Old mill 2",
		"x y\n0 1.5\n# 0.5 9\n1 2.5\ntotal 4\nn = 2\n":   "",
		"Run 3 of 7\nx y\n0 1.5\n1 2.5\ndone in 0.3 s\n": "",
	} {
		if r := read(t, reads("column:y"), output); r.outcome() != "1.5 2.5" || strings.Join(r.Skipped, "|") != want {
			t.Errorf("%q gives %s, and names %q; want %q", output, r.outcome(), r.Skipped, want)
		}
	}
}

// A value that is read stands in its own row and column, whatever cells are empty.
func TestPrintedTablesAreReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, columns := rapid.IntRange(3, 8).Draw(t, "rows"), rapid.IntRange(3, 5).Draw(t, "columns")
		separator := rapid.SampledFrom([]string{",", ", ", ";", "\t", " "}).Draw(t, "separator")
		k, hole := rapid.IntRange(0, columns-1).Draw(t, "k"), rapid.IntRange(0, 2*rows*columns).Draw(t, "hole")
		output := rapid.SampledFrom([]string{"", "Results of run 7\n", "sim 2.1, built 1998\n\n"}).Draw(t, "title")
		var want []float64
		for i := -1; i < rows; i++ {
			cells := make([]string, columns)
			for j := range cells {
				v := rapid.Float64Range(-1e6, 1e6).Draw(t, "v")
				switch cells[j] = strconv.FormatFloat(v, 'e', -1, 64); {
				case i < 0:
					cells[j] = fmt.Sprint("c", j)
				case i*columns+j == hole:
					cells[j], v = "", math.NaN()
				}
				if separator == " " {
					cells[j] = fmt.Sprintf("%25s", cells[j])
				}
				if i >= 0 && j == k {
					want = append(want, v)
				}
			}
			output += strings.Join(cells, separator) + "\n"
		}
		output += rapid.SampledFrom([]string{"", "done in 3 s\n", "\ntotal = 5\n"}).Draw(t, "footer")
		for _, c := range []column{{index: k}, {header: fmt.Sprint("c", k)}} {
			if got := c.read(output); fmt.Sprint(got.values) != fmt.Sprint(want) {
				t.Fatalf("%v of\n%s\ngot %v %s\nwant %v", c, output, got.values, got.problem, want)
			}
		}
	})
}

// manyValues prints 0.5, 1.5, ... for each rule, in several chunks.
func manyValues(n, width int) map[string]string {
	outputs := map[string]string{}
	for rule, format := range map[string]string{"line:1": "%*d.5 ", "column:2": "7 %*d.5\n", `each:y=v +(\S+)`: "v %*d.5\n", `each:y=(\S+)`: "%*d.5 "} {
		var out strings.Builder
		for i := range n {
			fmt.Fprintf(&out, format, width, i)
		}
		outputs[rule] = out.String()
	}
	return outputs
}

func TestManyValuesAreEachReadOnce(t *testing.T) {
	const n = 20_000
	for rule, output := range manyValues(n, 120) {
		r := read(t, reads(rule), output)
		if len(r.Y) != n || !slices.IsSorted(r.Y) || r.Y[n-1] != n-0.5 {
			t.Errorf("%s gives %d values, %v", rule, len(r.Y), r.Failure)
		}
	}
}

func BenchmarkMillionValues(b *testing.B) {
	for rule, output := range manyValues(blackbox.MaxOutputs, 20) {
		b.Run(rule, func(b *testing.B) {
			for b.Loop() {
				if r := read(b, reads(rule), output); len(r.Y) != blackbox.MaxOutputs {
					b.Fatal(len(r.Y), r.Failure)
				}
			}
		})
	}
}

func TestForms(t *testing.T) {
	plain, field := blackbox.Spec{}, func(k int) blackbox.Spec { return blackbox.Spec{ResultField: k} }
	regex := func(re string) blackbox.Spec { return blackbox.Spec{ResultRegex: re} }
	const anError = "ERROR 3: mesh did not converge"
	for _, c := range []struct {
		spec       blackbox.Spec
		first      string
		kept, lost []string
	}{
		{plain, "24.2", []string{"3", "warning 7\n1.5", "1.5\nslow"}, []string{anError, "STOP 3", "3 cells are inverted", "0.5 is too small", "size 0.5"}},
		{plain, "24.2\ndone", []string{"3"}, []string{"0.5 is too small"}},
		{field(1), "51.2,0.25", []string{"3,n/a", "3.5,1,failed"}, []string{"0.25", ",0.25"}},
		{field(1), "51.2 -", []string{"3.5 slow"}, nil},
		{regex(`([0-9.]+)`), "[1] 24.2", []string{"[1] 3"}, []string{"[1] NA"}},
		{regex(`([0-9.]+)`), "a,51.2,0.25", []string{"a,b,c,1.5,2.5"}, []string{"a,51.2,"}},
		{plain, "100\n24.2", []string{"100\n200\n3", "3"}, []string{"100\nno convergence"}},
		{plain, "f = 24.2\ndone", []string{"f =    3", "slow, but f = 3 (no error)"}, []string{anError, "t = 0.35", "3", "f = unknown after 3 steps"}},
		{plain, "cost 24.2", []string{"high cost 3", "price 3", "rather low 1.5", "low 1.5 again"}, []string{"error 17", "gave up after step 17", "mesh 3 is bad", "cost - 2.5", "ValueError: 0.5"}},
		{plain, "24.2 ok", []string{"3 not quite ok"}, []string{"3 errors"}},
		{field(1), "run1,51.2,0.25", []string{"run22,3,0.25", "slow run,3,", "x,3,0.25,note"}, []string{"run1,,0.25", "run1,NA,0.25", anError}},
		{field(3), "1;2;3;4", []string{"1;2;3;"}, []string{"1;;3;4"}},
		{field(1), "run1\t51.2\t0.25", []string{"run2\t3\t1"}, []string{"run1\t\t0.25"}},
		{field(1), "run1 51.2 0.25", []string{"slow 3 1", "run2 3 1", "run1 3 1 retried 2 times"}, []string{"cells 3 7 of 9 are bad", "run1       0.25", "run1 n/a 0.25", anError}},
		{field(1), "51.2 0.25", []string{"3 1 7", "3.5 1 slow"}, []string{"0.25", "3 of 7 cells are bad"}},
		{field(1), "a=51.2 b=0.25", []string{"a=3 b="}, []string{"a= b=0.25", "b=0.25 a=51.2"}},
		{field(1), "f1=51.2 f2=0.25", nil, []string{"f1= f2=0.25", "f2=0.25 f1=51.2"}},
		{plain, "f12 = 51.2", []string{"f7 = 3"}, nil},
		{field(2), "a 1 b 2 c 3", nil, []string{"a b 2 c 3", "b 2 c 3"}},
		{field(1), "51.2 after 3 restarts", []string{"1.5"}, nil},
		{regex(`(\S+)$`), "24.2", []string{"3"}, []string{"ERROR 3"}},
		{regex(`(\S+)$`), "step 1 2 24.2", []string{"last, at 3"}, []string{"failed at 3"}},
		{regex(`f =\s*(\S+)`), "f = 24.2", []string{"error small, f = 3"}, []string{"f = \n0.25"}},
		{reads("line:1"), "24.2 -20 20", []string{"1 2 3"}, []string{"ERROR 3 in line 7, column 2"}},
		{reads("line:1"), "1.5,2.5,3.5", []string{"1.5,,3.5"}, nil},
		{reads("column:2"), "1 2\n3 4", []string{"title\n5 6\n7 8"}, []string{"it 1 bad\nit 2 bad"}},
	} {
		// The first form comes back from a run folder.
		var first blackbox.Form
		stored, _ := json.Marshal(read(t, c.spec, c.first).Form)
		if err := json.Unmarshal(stored, &first); err != nil {
			t.Fatal(err)
		}
		for _, later := range slices.Concat(c.kept, c.lost) {
			r := read(t, c.spec, later)
			if r.Failure != nil {
				t.Errorf("%q: %v", later, r.Failure)
				continue
			}
			err := first.Admit(r.Form)
			if (err == nil) != slices.Contains(c.kept, later) {
				t.Errorf("after %q, %q gives %v", c.first, later, err)
			} else if err != nil && !strings.Contains(err.Error(), fmt.Sprintf("%q at the first good point, and now from %q", first.Places[0].Line, r.Form.Places[0].Line)) {
				t.Errorf("both lines are not shown in: %v", err)
			}
		}
	}
}

// A format that is right at one point is right at all, whatever its values.
func TestOneFormatKeepsItsForm(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		n := rapid.IntRange(1, 40).Draw(t, "n")
		spec := blackbox.Spec{ResultField: rapid.IntRange(1, n).Draw(t, "field")}
		format := rapid.SampledFrom([]string{"%g", "%.17g", "%12.3f", "%.0f", "%+.4E"}).Draw(t, "format")
		between := rapid.SliceOfN(rapid.SampledFrom([]string{" ", " ", " ", "\t", ", ", ";", " f=", " cost: ", " x2 "}), n, n).Draw(t, "between")
		form := func() *blackbox.Form {
			line := ""
			for _, text := range between {
				line += text + fmt.Sprintf(format, rapid.Float64Range(-1e9, 1e9).Draw(t, "v"))
			}
			r := read(outer, spec, line)
			if r.Failure != nil {
				t.Fatalf("%q: %v", line, r.Failure)
			}
			return r.Form
		}
		if err := form().Admit(form()); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzRules(f *testing.F) {
	for _, seed := range []string{"t,y\n0,1.5\n1,\n", "  t   y\n  1 2.5-3.5\n#\n", "|\"y\"|\n|1|", "f = (1)- 3*2\n[1] NA", "1 y\n[ 2 ]\n3 f"} {
		f.Add(seed)
	}
	specs := []blackbox.Spec{{}, {ResultField: 2}, {ResultRegex: `(\S*)$`}, {ResultFile: "results"}, {ResultFile: "results", ResultField: 2}}
	for _, rule := range []string{"line:1", "line:-2", "column:1", "column:2", "column:y", `last:y=f =(.*)`, `each:y=([0-9.]+)`} {
		specs = append(specs, reads(rule))
	}
	f.Fuzz(func(t *testing.T, output string) {
		for _, spec := range specs {
			r := read(t, spec, output)
			if r.Failure == nil && (math.IsNaN(r.F) == (len(r.Y) == 0) || r.Names != nil && len(r.Names) != len(r.Y) || r.Form.Admit(r.Form) != nil) {
				t.Fatalf("%+v gives %+v in the form %+v", spec, r, r.Form)
			}
		}
	})
}
