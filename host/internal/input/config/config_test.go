package config

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
)

// load reads flags, written as name=value, with file as their config file.
func load(t testing.TB, file, flags string) (*Options, error) {
	t.Helper()
	f := Flags{Values: map[string][]string{}, Dir: filepath.FromSlash("/project")}
	for _, word := range strings.Fields(flags) {
		name, value, _ := strings.Cut(word, "=")
		f.Values[name] = append(f.Values[name], value)
	}
	if file != "" {
		path := filepath.Join(t.TempDir(), "zopn.toml")
		if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		f.Values["config"] = []string{path}
	}
	return Load(f, Defaults())
}

func resolve(t *testing.T, file, flags string, d blackbox.Description) (run.Settings, error) {
	t.Helper()
	o, err := load(t, file, flags)
	if err != nil {
		return run.Settings{}, err
	}
	return o.Resolve(d)
}

func TestNumbersAndTimes(t *testing.T) {
	o, err := load(t, "", "max-evals=1e3 max-iter=010 max-time=1h30m eval-timeout=0.25 tol=0 c2=0 radius=1d-6 seed=18446744073709551615")
	if err != nil {
		t.Fatal(err)
	}
	s := o.Settings
	if s.MaxEvals != 1000 || s.MaxIter != 10 || s.MaxSeconds != 5400 || s.Box.Timeout != 250*time.Millisecond ||
		s.Tol == nil || *s.Tol != 0 || !(0 < s.C2 && s.C2 < 1e-300) || s.Radius != "1e-06" || s.Seed != math.MaxUint64 {
		t.Errorf("got %+v", s)
	}
}

func TestBadFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"tol=NaN":                 `--tol NaN: "NaN" is not a number`,
		"tol=0,5":                 "write a decimal point",
		"target=inf":              "must be finite",
		"max-evals=0":             "at least 1",
		"max-evals=2.5":           "whole number",
		"max-evals=1e30":          "the limit is",
		"dim=1000001":             "the limit is 1000000",
		"workers=1025":            "the limit is 1024",
		"beta=0":                  "positive",
		"max-time=0":              "positive",
		"eval-timeout=soon":       "not a length of time",
		"radius=fast":             "or superlinear",
		"method=papre":            "did you mean paper?",
		"x0=1,inf":                "value 2 is +Inf",
		"lower=inf":               "finite or -inf",
		"scale=1,0":               "positive",
		"var=a=1:2:3:4":           "NAME=START",
		"var=a=1:2":               "NAME=START",
		"var=a=1:x:2":             "the lower bound",
		"exec=":                   "empty",
		"exec=a wrap=b":           "--exec and --wrap each name a black box",
		"exec=a result-field=2":   "goes with --wrap",
		"wrap=a template=deck":    "SOURCE:TARGET",
		"quiet=true verbose=true": "contradict",
	} {
		if _, err := load(t, "", flags); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flags, err, want)
		}
	}
}

func TestFilesEqualTheirFlags(t *testing.T) {
	want, err := resolve(t, "", "var=a=-1.5:-2: var=b=0.5 max-evals=1000 tol=1e-3 max-time=90", blackbox.Description{})
	if err != nil {
		t.Fatal(err)
	}
	const vars = "var = ['a=-1.5:-2:', 'b=0.5']\n"
	for _, file := range []string{
		vars + "max-evals = 1_000\ntol = 1e-3\nmax-time = 90",
		vars + "max_evals = 1e3\ntol = '0.001'\nmax_time = '1m30s'",
		"\xef\xbb\xbf# L\xe4nge\r\n" + vars + "\r\nmax-evals\u00a0= 1000 # it's \"a\r\ntol = 1D−3\rmax-time = 90.\r",
		"var = ['a=0:-2:', 'b=0']\nx0 = [−1.5, .5]\nmax-evals = 1000\ntol = 1e-3\nmax-time = 90",
		"max-evals = 1000\ntol = 1e-3\nmax-time = 90\n[[var]]\nname = 'a'\nstart = -1.5\nlower = -2\n[[var]]\nname = 'b'\nstart = 0.5",
	} {
		if got, err := resolve(t, file, "", blackbox.Description{}); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q:\ngot  %+v, %v\nwant %+v", file, got, err, want)
		}
	}
}

func TestStringsOfAFileStayAsTheyAre(t *testing.T) {
	o, err := load(t, `plugin = "a \" # 1d3"`+"\nargs = ['−1 # .5', '''x\n'1d3' #''', 7, 0.5]", "")
	if err != nil {
		t.Fatal(err)
	}
	if b := o.Settings.Box; b.Plugin != `a " # 1d3` || !slices.Equal(b.Args, []string{"−1 # .5", "x\n'1d3' #", "7", "0.5"}) {
		t.Errorf("got %+v", b)
	}
}

func TestBadFiles(t *testing.T) {
	for file, want := range map[string]string{
		"dim = 2\n\nmax_eval = 5":         `line 3: unknown key "max_eval"; did you mean max-evals?`,
		"dim = 2\nDim = 3":                `line 2: unknown key "Dim"; did you mean dim?`,
		"dim = 2\n[solver]\ntol = 1":      `line 2: unknown key "solver"; the file has no sections`,
		"config = 'other.toml'":           `unknown key "config"`,
		"max-evals = 1\nmax_evals = 2":    "line 2: max-evals is set twice",
		"dim = 1\ndim = 2":                "line 2",
		"\ntol = 0,5":                     "write a decimal point",
		"x0 = [1; 2]":                     "by commas",
		"x0 = ['1,5', 2]":                 "has a comma",
		"x0 = [1, nan]":                   "not a number",
		strings.Repeat(",", maxValues+1):  "the limit",
		"x0 = []":                         "line 1: x0",
		"exec = “run”":                    "straight quotes",
		`exec = "C:\sim"`:                 "single quotes",
		"exec = python3 box.py":           "put text in quotes",
		"exec = ['python3', 'box.py']":    "write one COMMAND",
		"My settings\ndim = 2":            "begin a comment with #",
		"\n\nworkers = 0":                 "line 3: workers: it must be at least 1",
		"workers = true":                  "write one N",
		"[[var]]\nname = 'a'\nlower_ = 1": `unknown key "lower_"`,
	} {
		if _, err := load(t, file, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", file, err, want)
		}
	}
}

func TestLegacyCodePageInAStringIsNamed(t *testing.T) {
	if _, err := load(t, "dim = 1\nwrap = \"./pr\xfcf\"", ""); err == nil || !strings.Contains(err.Error(), "line 2") ||
		!strings.HasSuffix(err.Error(), "save the file as UTF-8") {
		t.Errorf("got %v", err)
	}
}

func TestFlagsWin(t *testing.T) {
	const file = "wrap = 'sim'\ntemplate = 'a:b'\nreg = ['l1:1', 'nonneg']\nworkers = 2\nquiet = true"
	o, err := load(t, file, "exec=box reg=l2:1 workers=3 workers=4 verbose=true")
	if err != nil {
		t.Fatal(err)
	}
	s := o.Settings
	if !reflect.DeepEqual(s.Box, blackbox.Spec{Dir: filepath.FromSlash("/project"), Exec: "box"}) ||
		!slices.Equal(s.Regs, []string{"l2:1"}) || s.Workers != 4 || o.Quiet || !o.Verbose {
		t.Errorf("got %+v", o)
	}
	if o, err = load(t, file, "template=mine:b"); err != nil || o.Settings.Box.Templates[0].Source != filepath.FromSlash("/project/mine") {
		t.Errorf("a flag's path is not relative to the working directory: %+v, %v", o, err)
	}
}

func TestResolve(t *testing.T) {
	inf := math.Inf(1)
	own := blackbox.Description{Dim: 2, Names: []string{"a", "b"}, X0: []float64{1, 2}, Lower: []float64{-5, -5}}
	for _, c := range []struct {
		file, flags string
		own         blackbox.Description
		names       string
		x0, lower   run.Vector
	}{
		{"", "x0=3", blackbox.Description{}, "x1", run.Vector{3}, nil},
		{"", "dim=2 x0=3", blackbox.Description{}, "x1 x2", run.Vector{3, 3}, nil},
		{"", "lower=1,2", blackbox.Description{}, "x1 x2", run.Vector{0, 0}, run.Vector{1, 2}},
		{"", "", own, "a b", run.Vector{1, 2}, run.Vector{-5, -5}},
		{"", "x0=3 lower=-9", own, "a b", run.Vector{3, 3}, run.Vector{-9, -9}},
		{"", "dim=1", own, "x1", run.Vector{0}, run.Vector{-5}},
		{"", "var=p=3:0: var=q=4", own, "p q", run.Vector{3, 4}, run.Vector{0, -5}},
		{"", "var=b=3 var=a=4", own, "a b", run.Vector{4, 3}, run.Vector{-5, -5}},
		{"", "var=p=3:0: var=q=4", blackbox.Description{}, "p q", run.Vector{3, 4}, run.Vector{0, -inf}},
		{"", "var=p=3:0: var=q=4:-2: x0=7,8 lower=-1", own, "p q", run.Vector{7, 8}, run.Vector{0, -1}},
		{"var = 'p=3:0:'", "x0=7 lower=-1", blackbox.Description{}, "p", run.Vector{7}, run.Vector{-1}},
		{"x0 = 7\nlower = 1", "var=p=3:0:", blackbox.Description{}, "p", run.Vector{3}, run.Vector{0}},
	} {
		s, err := resolve(t, c.file, c.flags, c.own)
		if err != nil || strings.Join(s.Names, " ") != c.names || !slices.Equal(s.X0, c.x0) || !slices.Equal(s.Lower, c.lower) {
			t.Errorf("%q with %s: got %v %v %v, %v", c.file, c.flags, s.Names, s.X0, s.Lower, err)
		}
	}
}

func FuzzParseFile(f *testing.F) {
	f.Add("x0 = [1d3, −2] # c\nexec = \"a\"\n[[var]]\nname = 'a'")
	f.Add("tol = 0,5\n[a.b]\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := parseFile(text, "name", ""); err != nil && !strings.HasPrefix(err.Error(), "name: line ") {
			t.Errorf("%q: the error has no line: %v", text, err)
		}
	})
}

func TestFlagsDropNothingOfAFileUnsaid(t *testing.T) {
	const file = `var = ["a=1", "b=2", "c=3", "d=4"]
values = ["a=1,2", "b=2,4"]
integer = "c"
constraint = ["duty >= 15", "dp<=45"]`
	for flags, want := range map[string]string{
		"values=a=1,3 integer=d":           "",
		"constraint=dp<=45 constraint=v<1": "line 4: constraint: --constraint replaces this whole list, and so drops 'duty >= 15';",
		"var=a=2 var=b=2 var=c=0":          "drops 'd=4';",
	} {
		o, err := load(t, file, flags)
		if err != nil {
			t.Fatal(err)
		}
		s, err := o.Resolve(blackbox.Description{})
		if got := strings.Join(o.Warnings(), ""); err != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, %v", flags, got, err)
		}
		all := []run.Discrete{{Values: []float64{1, 3}}, {Variable: 1, Values: []float64{2, 4}}, {Variable: 2, Step: 1}, {Variable: 3, Step: 1}}
		if want == "" && !reflect.DeepEqual(s.Discrete, all) {
			t.Errorf("%s: got %v", flags, s.Discrete)
		}
	}
}
