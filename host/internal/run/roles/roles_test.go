package roles

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

func mustBind(t *testing.T, s Spec, names string) *Binding {
	t.Helper()
	b, err := Bind(s, &shape.Shape{Names: strings.Fields(names)}, []string{"width", "depth"}, []bool{false, true})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func values(v ...float64) *Observed { return &Observed{Values: v} }

func TestRolesFindTheirOutputs(t *testing.T) {
	limitB := []Constraint{{"b", "<=", 1}}
	for _, c := range []struct {
		name, names  string
		spec         Spec
		objective    int // or -1
		fitted, used []int
	}{
		{"no role", "f a", Spec{}, 0, nil, []int{0}},
		{"a lone output is f", "cost", Spec{Maximize: "f"}, 0, nil, []int{0}},
		{"a named objective", "f a b", Spec{Minimize: "b"}, 2, nil, []int{2}},
		{"constraints beside f", "a f b", Spec{Constraints: limitB}, 1, nil, []int{1, 2}},
		{"a range and a pattern", "a b c1 d c2", Spec{Constraints: []Constraint{{"a..b", "<=", 1}, {"c*", "=", 0}}}, -1, nil, []int{0, 1, 2, 4}},
		{"constraints alone", "a b", Spec{Constraints: limitB}, -1, nil, []int{1}},
		{"a fit leaves out f and limits", "f a b c", Spec{Observed: values(1, 2), Constraints: limitB}, -1, []int{1, 3}, []int{1, 2, 3}},
		{"a fit of f alone", "f b", Spec{Observed: values(1), Constraints: limitB}, -1, []int{0}, []int{0, 1}},
		{"residuals", "a b", Spec{Observed: values(0)}, -1, []int{0, 1}, []int{0, 1}},
		{"a table", "f a b c", Spec{Observed: &Observed{Names: []string{"C", "a", "f"}, Values: []float64{1, 2, 3}, Weights: []float64{1, 0, 1}}}, -1, []int{3, 0}, []int{0, 3}},
	} {
		b, objective := mustBind(t, c.spec, c.names), -1
		if o := b.Roles.Objective; o != nil {
			objective = o.Output
		}
		var fitted []int
		for _, o := range b.Roles.Observations {
			fitted = append(fitted, o.Output)
		}
		if objective != c.objective || !slices.Equal(fitted, c.fitted) || !slices.Equal(b.Used, c.used) {
			t.Errorf("%s: objective %d, fitted %v, used %v", c.name, objective, fitted, b.Used)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, s := range map[string]Spec{
		"--observed has 2 values for 3 outputs":                  {Observed: values(1, 2)},
		"--sigma has 2 values for 3 outputs":                     {Observed: &Observed{Values: []float64{0}, Weights: []float64{1, 2}}},
		"leaves out f and what --constraint or --forecast names": {Observed: values(1, 2, 3), Constraints: []Constraint{{"mass", "=", 1}}},
		"that is 2 outputs":                                      {Minimize: "stress*"},
		"did you mean mass?":                                     {Minimize: "mas"},
		"did you mean stress1?":                                  {Observed: &Observed{Names: []string{"stres1"}, Values: []float64{1}}},
		"--constraint 'strain <= 1': ":                           {Constraints: []Constraint{{"strain", "<=", 1}}},
		"width is a variable, not an output":                     {Constraints: []Constraint{{"width", "<=", 1}}},
		"nothing to fit":                                         {Observed: &Observed{Values: []float64{0}, Weights: []float64{0}}},
		"a weight must be zero or positive":                      {Observed: &Observed{Values: []float64{0}, Weights: []float64{-1}}},
		"the prior p does not suit":                              {Priors: []Prior{{Name: "p", Variables: []int{2}, Factors: []float64{1}, Weight: 1}}},
	} {
		if _, err := Bind(s, &shape.Shape{Names: []string{"mass", "stress1", "stress2"}}, []string{"width", "depth"}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheJacobianHasALimit(t *testing.T) {
	names := make([]string, 1000)
	for k := range names {
		names[k] = "y" + strconv.Itoa(k+1)
	}
	if _, err := Bind(Spec{Observed: values(0)}, &shape.Shape{Names: names}, make([]string, 100_000), nil); err != nil {
		t.Error(err)
	}
	if _, err := Bind(Spec{Observed: values(0)}, &shape.Shape{Names: names}, make([]string, 100_001), nil); err == nil {
		t.Error("one variable too many is accepted")
	}
}

var grouped = Spec{
	Observed: &Observed{
		Values: []float64{1, 2, 3, 4}, Weights: []float64{2, 0, 1, 1},
		Groups: []string{"head", "head", "l_flow", "=1+1"}, Relations: []string{"=", "=", "<=", "="},
	},
	Priors:        []Prior{{Name: "p", Group: "regul", Variables: []int{0, 1}, Factors: []float64{2, -1}, Value: 1, Weight: 0.5}},
	PenaltyGroups: []string{"regul"}, Huber: 2, Misfit: 7,
}

func TestPriorsFollowTheOutputs(t *testing.T) {
	b := mustBind(t, grouped, "a b c d")
	if got, want := b.Roles.Observations[3], (solver.Observation{Output: 4, Value: 1, Sigma: 2, Penalty: true, Derived: true}); got != want {
		t.Errorf("the prior is %+v", got)
	}
	own := []float64{1, 2, 3, 4, 99}
	box := solver.OutputFunc(func(x []float64) ([]float64, error) {
		if x[0] < 0 {
			return nil, errors.New("no value")
		}
		return own[:4], nil
	})
	batch := solver.Batch{Base: []float64{3, 100}, Offsets: []int{0, 0, 1, 2}, Index: []int{1, 0}, Value: []float64{0.1, -1}}
	out := make([]solver.Response, 3)
	if _, err := b.Simulator(box).Simulate(context.Background(), batch, 3, out); err != nil {
		t.Fatal(err)
	}
	if out[0].Y[4] != 4 || math.Abs(out[1].Y[4]-7) > 1e-15 || out[2].Y != nil || own[4] != 99 {
		t.Errorf("got %v, and the box's own slice is %v", out, own)
	}
}

// stored returns r as JSON, and as it is read back from that.
func stored(t *testing.T, r *Result) string {
	t.Helper()
	type whole struct{ *Result }
	text, err := json.Marshal(whole{r})
	var back whole
	if err == nil {
		err = json.Unmarshal(text, &back)
	}
	if again, _ := json.Marshal(back); err != nil || string(again) != string(text) {
		t.Fatalf("%s came back as %s: %v", text, again, err)
	}
	return string(text)
}

func TestAFitGivesItsResiduals(t *testing.T) {
	nan := math.NaN()
	r := mustBind(t, grouped, "a b;=c\x1b c d").Result(solver.Result{
		X: []float64{3, 100}, Outputs: []float64{1.5, nan, 2, 9, 4},
		Fit: &solver.Fit{StandardErrors: []float64{0.5, nan}, ReducedChiSquare: 17, DegreesOfFreedom: 1, RegFactor: 4},
	})
	r.Scores = nil
	text := stored(t, r)
	if want := `{"outputs":[1.5,null,2,9],"output_names":["a","b;=c\u001b","c","d"],"standard_errors":[0.5,null],` +
		`"reduced_chi_square":17,"degrees_of_freedom":1,"reg_factor":4,"prior_values":[4],"residual_autocorrelation":null}`; text != want {
		t.Errorf("got %s", text)
	}
	const want = `name,observed,simulated,residual,weight,scaled_residual,phi,group
a,1,1.5,0.5,2,1,1,head
b\x3b=c\x1b,2,,,0,0,0,head
c,3,2,-1,1,0,0,l_flow
d,4,9,5,1,5,16,group:=1+1
p,1,4,3,1,3,9,regul
`
	if got := string(ResidualsCSV(r.Residuals)); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestADesignIsDescribedWithOrWithoutTheSolver(t *testing.T) {
	b := mustBind(t, Spec{Maximize: "a", Constraints: []Constraint{{"b", "<=", 1}, {"c", ">=", 2}}}, "a b c")
	found := solver.Result{Outputs: []float64{7, 1.5, 3}, Rank: solver.Rank{Infeasibility: 1}}
	text := stored(t, b.Result(found))
	if want := `{"outputs":[7,1.5,3],"output_names":["a","b","c"],"maximized":"a","violation":0.5,"constraints":[` +
		`{"name":"b","relation":"\u003c=","limit":1,"value":1.5,"met":false,"active":false,"sensitivity":null},` +
		`{"name":"c","relation":"\u003e=","limit":2,"value":3,"met":true,"active":false,"sensitivity":null}]}`; text != want {
		t.Errorf("got %s", text)
	}
	found.Outputs[1], found.Constraints = 1, []solver.ConstraintState{{Met: true, Active: true, Sensitivity: 3}, {Met: true}}
	back := b.Result(found)
	if want := (&Design{0, []Limit{{"b", "<=", 1, 1, true, true, 3, 0}, {"c", ">=", 2, 3, true, false, 0, 0}}}); !reflect.DeepEqual(back.Design, want) {
		t.Errorf("got %+v", back.Design)
	}
	if text := stored(t, b.Result(solver.Result{})); !strings.Contains(text, `"violation":null`) {
		t.Errorf("without outputs: %s", text)
	}
}

func TestAForecastIsNotFitted(t *testing.T) {
	for _, data := range []*Observed{values(1, 3), values(1, 2, 3), values(0), {Names: []string{"a", "b", "c"}, Values: []float64{1, 2, 3}}} {
		b := mustBind(t, Spec{Observed: data, Forecasts: []string{"B"}}, "a b c")
		got := b.Result(solver.Result{X: []float64{1, 1}, Outputs: []float64{4, 5, 6}}).Forecasts
		if !slices.Equal(b.Used, []int{0, 2}) || len(got) != 1 || got[0].Name != "b" || got[0].Value != 5 {
			t.Errorf("%+v: used %v, forecasts %+v", data, b.Used, got)
		}
	}
}

func TestFormat3HasOneObservedColumn(t *testing.T) {
	for _, stored := range []string{`"h=level"`, `["h=level"]`} {
		var s Spec
		if err := json.Unmarshal([]byte(`{"observed_column": `+stored+`}`), &s); err != nil || len(s.Columns) != 1 || s.Columns[0] != "h=level" {
			t.Errorf("%s: got %q, %v", stored, s.Columns, err)
		}
	}
}
