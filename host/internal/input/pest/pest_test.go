package pest

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
)

const classic = `pcf
* control data
restart regularisation
4 3 1 2 3
1 1 single point 1 0 0
10 2 0.3 0.03 10
3 3 0.001
0.1
30 0.01 3 3 0.01 3
1 1 1
* parameter groups
g relative 0.01 0 switch 2 parabolic
* parameter data
K     log   factor   2.0d0 0.1 10 g 1 0 1
s     none  relative -1    -5  5  g 2 1 1 # a comment
rate  fixed factor   3     9   1  g 1 0 1
k2    tied  factor   4     1   5  g 1 0 1
k2 k
* observation groups
Heads
* observation data
h1 1.5 2 Heads
h2 2.5 0 less_h
H3 3.5 1 g_h
* model command line
Bin\Model.sh
* model input/output
Files\A.TPL  a.in
a.ins  .\Out\a.out
* prior information
p1 1.0 * log(k) - 2 * s
& + -1e-1*LOG( rate ) = 0.5 3 regul_a
p2 -1 * log(k2) = 1 4 soft
* regularization
7.5 8 0.1
++ lambdas(1,10) max_n_super(4)
++# obscov(no.cov)
`

const version2 = `pcf version=2
* control data keyword
PESTMODE regularization # a comment
noptmax 30
phimlim 7.5
* parameter data external
par.csv sep=; missing_values=NA
* observation data external
OBS.txt sep w
* model command line
bin/model.sh
* model input external
in.csv
* model output
a.ins Out/a.out
* prior information external
prior.csv
`

var files = map[string]string{
	"files/a.tpl":  "ptf ~\n~k     ~ ~s     ~ ~rate  ~ ~k2    ~\n",
	"a.ins":        "pif ~\nl1 !h3! !h1! !h2!\n",
	"bin/model.sh": "",
	"par.csv": "# notes\nx;Name;partrans;parval1;parlbnd;parubnd;scale;offset;partied\n" +
		"0;k;log;2;0.1;10;1;0;NA\n;;;\n1;s;none;-1;-5;5;2;1;\n2;rate;fixed;3;9;1;1;0\n3;k2;tied;4;1;5;1;0;\"k\"\n",
	"obs.txt": "weight obsnme obsval obgnme\n2 h1 1.5 heads\n\n0\th2 2.5 less_h\n1 h3 3.5 g_h\n",
	"in.csv":  "model_file, pest_file\na.in, files/a.tpl\n",
	"prior.csv": "pilbl,equation,weight,obgnme\np1,1.0 * log(k) - 2 * s - 0.1 * log(rate) = 0.5,3,regul_a\n" +
		"p2,\"-1 * log(k2) = 1\",4,soft\n",
}

// save writes a dataset after the edits, which are pairs of old and new text.
func save(t testing.TB, control string, edits ...string) string {
	dir, all := t.TempDir(), maps.Clone(files)
	all["case.pst"] = control
	for name, text := range all {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(strings.NewReplacer(edits...).Replace(text)), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "case.pst")
}

func flags(names ...string) func(string) bool {
	return func(name string) bool { return slices.Contains(names, name) }
}

func TestEveryFormGivesTheSameSettings(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the names that are found depend on whether letter case counts")
	}
	inf := math.Inf(1)
	want := run.Settings{
		Dataset: "case", Names: []string{"k", "s", "rate", "k2"},
		X0: run.Vector{2, -1, 3, 4}, Lower: run.Vector{0.1, -5, 3, -inf}, Upper: run.Vector{10, 5, 3, inf},
		Log: []bool{true, false, true, true}, Ties: []run.Tie{{Child: 3, Parent: 0}},
		Box: blackbox.Spec{
			Wrap: "bin/model.sh", Outputs: true, Reads: []blackbox.Read{{Rule: "ins:a.ins", File: "Out/a.out"}},
			Model: &blackbox.Model{
				Inputs: []blackbox.Template{{Source: "files/a.tpl", Target: "a.in"}},
				Scale:  []float64{1, 2, 1, 1}, Offset: []float64{0, 1, 0, 0},
			},
		},
		Roles: roles.Spec{
			Misfit: 7.5, PenaltyGroups: []string{"regul_a"},
			Observed: &roles.Observed{
				Names: []string{"h1", "h2", "h3"}, Values: []float64{1.5, 2.5, 3.5}, Weights: []float64{2, 0, 1},
				Groups: []string{"heads", "less_h", "g_h"}, Relations: []string{"=", "<=", ">="},
			},
			Priors: []roles.Prior{
				{Name: "p1", Group: "regul_a", Variables: []int{0, 1, 2}, Factors: []float64{1, -2, -0.1}, Value: 0.5, Weight: 3, Relation: "="},
				{Name: "p2", Group: "soft", Variables: []int{3}, Factors: []float64{-1}, Value: 1, Weight: 4, Relation: "="},
			},
		},
	}
	for name, path := range map[string]string{
		"classic":      save(t, classic),
		"version 2":    save(t, version2),
		"from DOS":     save(t, "\ufeff"+classic+"\x1a", "\n", "\r\n", " 1 ", "\t1\t"),
		"2, from DOS":  save(t, version2, "\n", "\r\n"),
		"with tabs":    save(t, version2, " sep=;", "", ";", "\t"),
		"mixed":        save(t, version2, "* model input external\nin.csv\n* model output", "* model input/output\nfiles/a.tpl a.in"),
		"quoted":       save(t, classic, `Files\A.TPL`, `"Files\A.TPL"`, `Bin\Model.sh`, `'Bin\Model.sh'`),
		"NUMCOM of 2":  save(t, classic, "point 1 0 0", "point 2 0 0"),
		"wrong counts": save(t, classic, "4 3 1 2 3", "3 9 1 2 3"),
	} {
		got, notes, err := Read(path, run.Settings{}, flags())
		got.Study = nil // it has the form's own lines
		if want.Box.Dir = filepath.Dir(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v\n%+v\nwant\n%+v", name, err, got, want)
		}
		if counted := len(notes) > 1; counted != (name == "wrong counts") {
			t.Errorf("%s: the notes are %q", name, notes)
		}
	}
}

func TestOneLineNamesWhatIsIgnored(t *testing.T) {
	_, notes, err := Read(save(t, classic+"++a(1) b(1) c(1) d(1) e(1) f(1) g(1)\n* lsqr\n1\n"), run.Settings{}, flags())
	if err != nil || len(notes) != 1 || !strings.HasSuffix(notes[0], "* lsqr, a, b, c, d, e, f, g, lambdas, max_n_super") {
		t.Errorf("got %q, %v", notes, err)
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct{ control, old, new, want string }{
		{classic, "++# obscov", "++ parcov", "line 37: parcov is not used"},
		{version2, "x;Name", "standard_deviation;Name", "par.csv: line 3: the column standard_deviation is not used"},
		{classic, "++# obscov(no.cov)", "++forecasts(h2,h7)", "line 37: h7 is no observation"},
		{classic, "g relative", "g relatve", "line 12: a group's line is"},
	} {
		if _, notes, err := Read(save(t, c.control, c.old, c.new), run.Settings{}, flags()); err != nil || !strings.Contains(notes[0], c.want) {
			t.Errorf("with %q: got %q, %v", c.new, notes, err)
		}
	}
}

func TestForecasts(t *testing.T) {
	for _, path := range []string{
		save(t, classic+"++forecasts(H2, h3)\n"),
		save(t, classic+"++predictions(h2,h3)\n"),
		save(t, version2, "noptmax 30", "forecasts h2, h3"),
		save(t, classic+"++forecasts(in.csv)\n", files["in.csv"], "h2\nH3\n"),
	} {
		if s, notes, err := Read(path, run.Settings{}, flags()); err != nil || len(notes) != 1 || !slices.Equal(s.Roles.Forecasts, []string{"h2", "h3"}) {
			t.Errorf("got %q, %q, %v", s.Roles.Forecasts, notes, err)
		}
	}
}

func TestOneSidedObservations(t *testing.T) {
	const table = "obsnme obsval weight obgnme less_than greater_than\n"
	for rows, want := range map[string]string{
		"h1 1 1 >@a - -\nh2 2 1 <@a - -\nh3 3 1 a - -\n":     "[h1 h2 h3] [<= >= =] [1 2 3]",
		"h1 1 1 a 5 -\nh2 2 1 a NaN 6\nh3 3 1 a 8 7\n":       "[h1 h2 h3 h3] [<= >= >= <=] [5 6 7 8]",
		"h1 1 1 greater_a 5 -\nh2 2 0 a 6 -\nh3 3 1 a - -\n": "[h1 h2 h3] [>= = =] [1 2 3]",
		"h1 1 1 a 5 6\n":   "OBS.txt: line 2: h1 cannot be greater than 6 and less than 5",
		"h1 1 1 a low -\n": "OBS.txt: line 2: less_than",
	} {
		s, _, err := Read(save(t, version2, files["obs.txt"], table+rows, "sep w", "sep w missing_value -"), run.Settings{}, flags())
		got := fmt.Sprint(err)
		if o := s.Roles.Observed; err == nil {
			got = fmt.Sprint(o.Names, o.Relations, o.Values)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q gives %s, want %s", rows, got, want)
		}
	}
}

func TestIncrements(t *testing.T) {
	for line, want := range map[string][2]float64{
		"G relative 0.02 0.5": {0.5, 0.02}, "g absolute 0.02 0.5": {0.02, 0}, "g rel_to_max 0.25 0.5": {1, 0}, "other relative 0.02 0": {0, 0},
	} {
		s, _, err := Read(save(t, classic, "g relative 0.01 0", line), run.Settings{}, flags())
		if err != nil {
			t.Fatal(err)
		}
		if g := s.Study.Groups[s.Study.GroupOf[0]]; g.Name != "g" || [2]float64{g.Absolute, g.Relative} != want {
			t.Errorf("%s gives %+v", line, g)
		}
	}
}

func TestNOPTMAX(t *testing.T) {
	for _, c := range []struct {
		noptmax, flag string
		want          int
		slopes        bool
	}{{"0", "", 1, false}, {"-1", "", 0, true}, {"-2", "workers", 0, true}, {"1", "", 0, false}, {"0", "max-iter", 0, false}, {"-1", "max-time", 0, false}} {
		s, _, err := Read(save(t, classic, "30 0.01", c.noptmax+" 0.01"), run.Settings{}, flags(c.flag))
		if err != nil || s.MaxEvals != c.want || s.SlopesOnly != c.slopes {
			t.Errorf("%+v: the limit is %d, for slopes only %v, %v", c, s.MaxEvals, s.SlopesOnly, err)
		}
	}
	if s, _, err := Read(save(t, version2, "noptmax 30", ""), run.Settings{}, flags()); err != nil || s.MaxEvals != 1 {
		t.Errorf("by default the limit is %d, %v", s.MaxEvals, err)
	}
}

func TestOptionsThatChangeTheProblem(t *testing.T) {
	options := "++enforce_tied_bounds(true) tpl_force_decimal(True)\n++fill_tpl_zeros(1) additional_ins_delimiters(,;)\n"
	s, _, err := Read(save(t, classic+options, "single point", "double nopoint"), run.Settings{}, flags())
	if err != nil {
		t.Fatal(err)
	}
	if m := s.Box.Model; s.Lower[0] != 0.5 || s.Upper[0] != 2.5 || !m.NoPoint || !m.NoExponent || !m.ZeroFill || s.Box.Reads[0].Separators != ",;" {
		t.Errorf("got %+v with %+v", s, m)
	}
}

func TestFaultsAreNamedWithTheirLines(t *testing.T) {
	for _, c := range []struct{ control, old, new, want string }{
		{classic, "restart regularisation", "restart prediction", "case.pst: line 3: prediction mode"},
		{version2, "regularization", "pareto", "line 3: Pareto mode"},
		{classic, "g 2 1 1", "g 2 1 2", "line 15: DERCOM is 2"},
		{version2, "x;Name", "cycle;Name", "par.csv: line 3: the cycles of data assimilation (the column cycle)"},
		{version2, "noptmax 30", "opt_decision_variable_groups g", "line 4: the management problem of PESTPP-OPT (opt_decision_variable_groups)"},
		{classic, "point 1 0 0", "point obsreref", "line 5: observation re-referencing"},
		{classic, "\nHeads\n", "\nHeads h.cov\n", "line 20: the group Heads has a covariance file"},
		{classic, "++#", "++", "line 37: an observation covariance file"},
		{classic, "* parameter groups", "* svd assist", "line 11: SVD-assist"},

		{classic, "pcf", "ptf", "line 1: a PEST control file begins"},
		{classic, "* control data", "* lsqr", "there must be one section"},
		{classic, "* prior information", "* prior informaton", "line 30: PEST has no section * prior informaton; did you mean * prior information?"},
		{version2, "information external", "information extrnal", "line 16: PEST has no section * prior information extrnal; did"},
		{classic, "restart regularisation", "restart", `line 3: PESTMODE is ""`},
		{classic, "30 0.01", "many 0.01", "line 9: NOPTMAX"},
		{classic, "2.0d0", "2,5", "line 14: PARVAL1: \"2,5\" has a comma"},
		{classic, "2.0d0", "2 000", "line 14: SCALE"},
		{classic, "2.0d0", "20", "line 14: k starts at 20, outside"},
		{classic, "0.1 10 g", "0 10 g", "line 14: k is log-transformed"},
		{classic, "-5  5  g 2", "-5  5  g 0", "line 15: SCALE is 0"},
		{classic, "s     none", "k     none", "line 15: the parameter k is on line 14"},
		{classic, "k2 k\n", "", "line 17: k2 is tied, but"},
		{classic, "k2 k\n", "k2 rate\n", "line 18: k2 is tied to rate, which is fixed"},
		{classic, "h1 1.5 2", "h1 1 500 2", "line 22: h1 needs a value, a weight and a group"},
		{classic, "h1 1.5 2", "h1 1.5 -2", "line 22: the weight of h1 is negative"},
		{classic, "H3", "H1", "line 24: the name h1 is on line 22"},
		{classic, "log(k) -", "k -", "line 31: k is log-transformed, so a prior"},
		{classic, "- 2 * s", "2 * s", "line 31: \"2 * s"},
		{classic, "2 * s", "2 * log(s)", "line 31: s is not log-transformed"},
		{classic, "log(k2)", "log(k3)", `line 33: there is no parameter "k3"`},
		{classic, "regul_a", "a", "line 3: regularisation mode needs a penalty"},
		{classic, "7.5 8", "0 8", "line 35: PHIMLIM"},

		{classic, "a.ins ", "b.ins ", "line 29: there is no file b.ins"},
		{classic, "  a.in\n", " " + strings.Repeat("../", 50) + "a.in\n", `../a.in lies outside`},
		{classic, `.\Out`, `C:\Out`, `line 29: C:\Out\a.out lies outside`},
		{classic, "~rate  ~", "", "case.pst: line 16: no template has a field for the parameter rate"},
		{classic, "~rate  ~", "~rat  ~", `a.tpl: line 2: the control file has no parameter "rat"`},
		{classic, "!h2!", "", "case.pst: line 23: no instruction file reads the observation h2"},
		{classic, "!h2!", "!h2! !h4!", `a.ins: line 2: the control file has no observation "h4"`},

		{version2, " sep w", "", "OBS.txt: line 1: the header has no column obsnme"},
		{version2, ";\"k\"", ";", "par.csv: line 7: k2 is tied, but"},
		{version2, "k;log;2;", "k;log;NA;", "par.csv: line 3: PARVAL1 is missing"},
		{version2, "1.5 heads", "1 5 heads", "OBS.txt: line 2: the row has 5 cells"},
		{version2, "in.csv", "none.csv", "case.pst: line 13: "},
	} {
		if _, _, err := Read(save(t, c.control, c.old, c.new), run.Settings{}, flags()); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q for %q: got %v, want %q", c.new, c.old, err, c.want)
		}
	}
}

func TestCommandsFromWindows(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the shell and the file system decide the translation")
	}
	dir := filepath.Dir(save(t, classic))
	for line, want := range map[string]string{
		`.\BIN\model.sh A.INS > out\log.txt`: `bin/model.sh a.ins > out/log.txt`,
		`"sh bin\model.sh /q"`:               `sh bin/model.sh /q`,
		`""Bin\model.sh" "files\a.tpl""`:     `bin/model.sh files/a.tpl`,
		dir + `/bin/model.sh 1.5 ./ ../x`:    `bin/model.sh 1.5 ./ ../x`,
		`printf "a.b\n" | tr '\n' x; BIN`:    `printf "a.b\n" | tr '\n' x; BIN`,
	} {
		if got := translate(dir, line, false); got != want {
			t.Errorf("%s becomes %s, want %s", line, got, want)
		}
	}
}

func TestSizeIsLimited(t *testing.T) {
	c := control{rows: maxRows, sections: map[string][]row{}}
	if err := c.add(obsData, row{}); !errors.Is(err, errTooLong) {
		t.Errorf("one row too many gives %v", err)
	}
	path := save(t, version2)
	if err := os.Truncate(filepath.Join(filepath.Dir(path), "par.csv"), 1<<30); err != nil {
		t.Fatal(err)
	}
	if _, _, err := Read(path, run.Settings{}, flags()); err == nil || !strings.Contains(err.Error(), "larger than the limit") {
		t.Errorf("a table of 1 GiB gives %v", err)
	}
}

func FuzzControl(f *testing.F) {
	f.Add(classic, "")
	f.Add(version2, files["par.csv"])
	f.Fuzz(func(t *testing.T, text, table string) {
		d, err := parse(text, "case.pst", run.Settings{}, flags(), func(name string) (string, error) {
			if name == "par.csv" {
				return table, nil
			}
			return files[strings.ToLower(name)], nil
		})
		if err != nil {
			return
		}
		_, _, _ = d.fileRows()
		for _, r := range d.sections[commandLines] {
			translate("testdata", r.text, true)
		}
		if n := len(d.s.Names); n == 0 || len(d.s.X0) != n || len(d.s.Log) != n || slices.ContainsFunc(d.s.X0, math.IsNaN) {
			t.Errorf("the variables are %+v", d.s)
		}
	})
}

// BenchmarkLargeDataset loads 10,000 parameters, most of them tied, and fills their template.
func BenchmarkLargeDataset(b *testing.B) {
	var rows, fields strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&rows, "p%d tied factor 1.%[1]d 1 5 g 1 0 1\np%[1]d k\n", i)
		fmt.Fprintf(&fields, "~p%-12d~\n", i)
	}
	path := save(b, classic, "k2 k\n", "k2 k\n"+rows.String(), "ptf ~\n", "ptf ~\n"+fields.String())
	for b.Loop() {
		s, _, err := Read(path, run.Settings{}, flags())
		if err != nil {
			b.Fatal(err)
		}
		templates, err := pestio.ReadTemplates(s.Box, s.Names)
		if err == nil {
			_, err = templates.Fill(s.X0)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
