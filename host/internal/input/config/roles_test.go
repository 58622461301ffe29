package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/solver"
)

// withFiles resolves flags in which @1, @2, ... stand for files of these texts.
func withFiles(t testing.TB, flags string, texts ...string) (run.Settings, string, error) {
	t.Helper()
	for i, text := range texts {
		path := filepath.Join(t.TempDir(), "f.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		flags = strings.ReplaceAll(flags, fmt.Sprint("@", i+1), "@"+path)
	}
	o, err := load(t, "", flags)
	if err != nil {
		return run.Settings{}, "", err
	}
	s, err := o.Resolve(blackbox.Description{})
	return s, strings.Join(o.Warnings(), "\n"), err
}

func TestRolesInAFileEqualTheirFlags(t *testing.T) {
	want, err := resolve(t, "", "wrap=sim var=k1=1 var=k2=2 var=c=0 log=k* starts=3 ok-exit=0,1 output-names=a,v(1,2),c read=line:1 "+
		"observed=1,2 sigma=0.5 loss=huber:2 misfit=3 reg=l2:1 constraint=c<=5 constraint=a..c≥−1 feasibility=1e-3", blackbox.Description{})
	if err != nil {
		t.Fatal(err)
	}
	got, err := resolve(t, `wrap = "sim"
var = ["k1=1", "k2=2", "c=0"]
log = ["k1", "k2"]
starts = 3
ok_exit = [0, 1]
output_names = ["a", "v(1,2)", "c"]
read = "line:1"
observed = [1, 2]
sigma = 0.5
loss = "huber:2"
misfit = 3
reg = "l2:1"
constraint = ["c <= 5", "a..c >= -1"]
feasibility = 1e-3`, "", blackbox.Description{})
	if got.Box.Dir = want.Box.Dir; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v, %v\nwant %+v", got, err, want)
	}
	b, r := want.Box, want.Roles
	if s := fmt.Sprint(want.Log, want.Starts, b.Outputs, b.OkExit, b.OutputNames, r.Observed.Weights, r.Huber, r.Misfit, r.Constraints, r.Feasibility); s !=
		"[true true false] 3 true [0 1] [a v(1,2) c] [2] 2 3 [{c <= 5} {a..c >= -1}] 0.001" {
		t.Errorf("got %s", s)
	}
}

func TestAReadMayNameItsOwnFile(t *testing.T) {
	o, err := load(t, "wrap = 'sim'\nread = ['line:1', {rule = 'column:2', file = 'heads.csv'}]", "")
	if err != nil || !reflect.DeepEqual(o.Settings.Box.Reads, []blackbox.Read{{Rule: "line:1"}, {Rule: "column:2", File: "heads.csv"}}) {
		t.Errorf("got %+v, %v", o, err)
	}
}

func TestAFlagDisplacesTheFilesObjective(t *testing.T) {
	o, err := load(t, "observed = 0\nsigma = 2\nconstraint = 'a = 1'", "maximize=b")
	if err != nil {
		t.Fatal(err)
	}
	if r := o.Settings.Roles; r.Observed != nil || r.Maximize != "b" || len(r.Constraints) != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestObservations(t *testing.T) {
	for _, c := range []struct{ flags, observed, sigma, want, warning string }{
		{"observed=@1", "head\n1\n2", "", "a=1±1 b=2±1", ""},
		{"observed=@1", "name,value,sigma\nb,1,0.5\na,2,4", "", "b=1±0.5 a=2±4", ""},
		{"observed=@1", "weight;value\n0;1\n0,5;2", "", "b=2±2", ""},
		{"observed=@1", "name,value,error\na,1,2", "", "a=1±1", `"error" are not used`},
		{"observed=@1", "# b,a\n1,2", "", "a=1±1 b=2±1", "in order"},
		{"observed=@1 sigma=@2", "b,1\na,2", "a,4\nb,2", "b=1±2 a=2±4", ""},
		{"observed=@1 sigma=@2", "well,head\nb,1\na,2", "a,4\nb,2", "b=1±2 a=2±4", ""},
		{"observed=@1 sigma=@2", "1,2", "a,4\nb,2", "a=1±4 b=2±2", "names in the file are not used"},
		{"observed=@1 sigma=2", "name,value,sigma\na,1,4", "", "a=1±2", "replaces"},
		{"observed=0 sigma=2,4", "", "", "a=0±2 b=0±4", ""},
		{"observed=0 sigma=@2", "", "b,2\na,4", "b=0±2 a=0±4", ""},
		{"observed=10,-20 sigma=5%", "", "", "a=10±0.5 b=-20±1", ""},
		{"observed=0,20 sigma=1e+0+5%", "", "", "a=0±1 b=20±2", ""},
		{"observed=NA,2 sigma=3,4", "", "", "b=2±4", ""},
		{"observed=-9,2 missing=-9.0", "", "", "b=2±1", ""},
		{"observed=1,2,3 observed=4,5", "", "", "a=4±1 b=5±1", "replaces"},
		{"observed=@1 observed=@2", "name,value\na,1\nb,2", "name,value\na,3", "b=2±1 a=3±1", "replaces 1 observation"},
	} {
		s, warning, err := withFiles(t, "dim=1 "+c.flags, c.observed, c.sigma)
		if err != nil {
			t.Errorf("%+v: %v", c, err)
			continue
		}
		outputs := []string{"a", "b"}
		b, err := roles.Bind(s.Roles, &shape.Shape{Names: outputs}, s.Names, nil)
		if err != nil {
			t.Errorf("%+v: %v", c, err)
			continue
		}
		got := strings.Join(collect.Map(b.Roles.Observations, func(o solver.Observation) string { return fmt.Sprint(outputs[o.Output], "=", o.Value, "±", o.Sigma) }), " ")
		for _, note := range b.Notes {
			if note.Warning {
				warning += note.Text
			}
		}
		if got != c.want || !strings.Contains(warning, c.warning) || c.warning == "" && warning != "" {
			t.Errorf("%+v: got %s, %q", c, got, warning)
		}
	}
}

func TestFaultsAreFoundBeforeTheRun(t *testing.T) {
	for _, c := range []struct{ flags, file, want string }{
		{"observed=@1", "name,value,sigma\na,1,1\n\nb,2,0", "line 4: σ is 0, but a sigma must be positive"},
		{"observed=@1", "name,value,weight\na,1,-1", "line 2: the weight is -1, but a weight"},
		{"observed=@1", "name,value,weight\na,1,0", "every weight is 0"},
		{"observed=@1", "name,value,sigma,weight\na,1,1,1", "both sigma and weight"},
		{"observed=@1", "a,1\nb,2\na,3", `line 1 and the value on line 3 are both named "a"`},
		{"observed=@1", "a,1\nh\xf6he,1", "save the file as UTF-8"},
		{"observed=1,inf", "", "value 2 is +Inf"},
		{"observed=1,2 sigma=1,0", "", "value 2 is 0, but it must be positive"},
		{"observed=1,2 sigma=1,2,3", "", "3 values for 2 observations"},
		{"observed=@1", "time,value\n1,2\n2,oops", `line 3: "oops" is not a number`},
		{"observed=@1 sigma=5%", "time,value\n1,2\n2,0", "line 3: a share of 0 is no σ"},
		{"observed=@1 transform=log", "time,value\n1,2\n2,0", "line 3: 0 has no log"},
		{"observed=1 sigma=x%", "", "such as 5%"},
		{"observed=1 transform=lg", "", "did you mean log?"},
		{"observed=1 period=2", "", "FROM..TO"},
		{"observed=1,2 validate=2..", "", "needs --observed @FILE"},
		{"observed=@1 key=none key=t", "t,value\n1,2", "contradict"},
		{"sigma=1", "", "goes with --observed"},
		{"loss=huber:1 minimize=a", "", "goes with --observed"},
		{"observed=0 loss=huber", "", "huber:D"},
		{"observed=0 loss=huber:0", "", "positive"},
		{"observed=0 maximize=a", "", "--observed and --maximize each say"},
		{"minimize=a maximize=b", "", "--minimize and --maximize each say"},
		{"dim=2 observed=0 misfit=1", "", "no penalty"},
		{"dim=2 observed=0 misfit=1 lower=0 reg=l2ball:9 reg=simplex reg=l1:0", "", "no penalty"},
		{"constraint=stress", "", "in quotes"},
		{"constraint=0<=a>=1", "", "write a range as"},
		{"constraint=5>=a", "", "the limit, on the right"},
		{"constraint=a=>1", "", "NAMES <= V"},
		{"x0=1,0 log=all", "", "x2 starts at 0"},
		{"x0=1 upper=0 log=x1", "", "upper bound of x1"},
		{"var=rate=1 log=rat", "", "did you mean rate?"},
		{"output-names=a,b,a", "", `two outputs are named "a"`},
		{"output-names=a,,b", "", "item 2: the value is empty"},
		{"wrap=a ok-exit=0,x", "", "item 2"},
		{"exec=a read=line:1", "", "goes with --wrap"},
		{"starts=0", "", "at least 1"},
		{"var=@1", "1,2", "no names"},
		{"var=@1", "name,start\na,1\na,2", "both named"},
		{"var=@1 var=a=1", "name,start\na,1", `two variables are named "a"`},
		{"var=@1", "name,start,lower\na,1,inf", "line 2 is +Inf, but a lower bound"},
		{"var=@1", "name,start,lower,upper\na,1,3,2", "the lower bound of a"},
		{"var=@missing", "", "missing"},
	} {
		if _, _, err := withFiles(t, c.flags, c.file); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestATableOfVariablesEqualsItsFlags(t *testing.T) {
	want, _, err := withFiles(t, "var=a=1:0:2 var=hk:0=3::4 var=@c=5")
	if err != nil {
		t.Fatal(err)
	}
	got, warning, err := withFiles(t, "var=@1 var=@c=5", "name,start,lower,upper,note\na,1,0,2,first\nhk:0,3,,4")
	if err != nil || warning != "" || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v, %q, %v\nwant %+v", got, warning, err, want)
	}
}
