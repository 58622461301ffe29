package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

func TestNotesOnAFit(t *testing.T) {
	// With 10 degrees of freedom, the tables put 1% of χ² below 2.558 and 1% above 23.209.
	for want, change := range map[string]func(*run.Result, *roles.Spec){
		"what a good model gives":         func(r *run.Result, _ *roles.Spec) { r.F = 23.1 },
		"about as large as σ":             func(r *run.Result, _ *roles.Spec) { r.F = 2.6 },
		"1.53 times as large":             func(r *run.Result, _ *roles.Spec) { r.F = 23.3 },
		"only 0.5 times as large":         func(r *run.Result, _ *roles.Spec) { r.F = 2.5 },
		"scatter of the residuals":        func(_ *run.Result, s *roles.Spec) { s.Observed.Weights = nil },
		"penalty as prior knowledge":      func(r *run.Result, _ *roles.Spec) { r.H = 1 },
		"The fit is exact":                func(r *run.Result, _ *roles.Spec) { r.F = 0 },
		"proves nothing":                  func(r *run.Result, _ *roles.Spec) { r.Roles.DegreesOfFreedom = 0 },
		"the run ended before":            func(r *run.Result, _ *roles.Spec) { r.Roles.Sensitivities, r.Status = nil, solver.MaxEvals },
		"no variable is free":             func(r *run.Result, _ *roles.Spec) { r.Roles.Sensitivities = nil },
		"is not feasible":                 func(r *run.Result, _ *roles.Spec) { r.Roles.Sensitivities, r.Status = nil, solver.Infeasible },
		"not shown to be the best":        func(r *run.Result, _ *roles.Spec) { r.Status = solver.MaxEvals },
		"outliers beyond 2 σ: r and p.":   func(_ *run.Result, s *roles.Spec) { s.Huber = 2 },
		"still make up 66% of the misfit": func(r *run.Result, s *roles.Spec) { r.F, s.Huber = 23.6, 3.5 },
		"with --method paper the misfit":  func(r *run.Result, _ *roles.Spec) { r.Roles.Sensitivities, r.OneNumber = nil, "--method paper" },
		"the misfit was averaged": func(r *run.Result, _ *roles.Spec) {
			r.Roles.Sensitivities, r.Roles.ReducedChiSquare, r.Mean = nil, number.Nullable(math.NaN()), &solver.Mean{}
		},
		"cannot determine a and c, to":       func(r *run.Result, _ *roles.Spec) { r.Roles.Undetermined = [][]int{{0}, {2}} },
		"cannot tell a, b and c apart":       func(r *run.Result, _ *roles.Spec) { r.Roles.Undetermined = [][]int{{0, 1, 2}} },
		"hardly tell a and c apart":          func(r *run.Result, _ *roles.Spec) { r.Roles.Correlation[2][0] = -0.995 },
		"larger than the value itself for b": func(r *run.Result, _ *roles.Spec) { r.Roles.StandardErrors[1] = 2.5 },
	} {
		spec := roles.Spec{Observed: &roles.Observed{Values: []float64{0}, Weights: []float64{1}}}
		r := run.Result{
			Status: solver.Converged, F: 10, Names: []string{"a", "b", "c"}, X: []float64{1, -2, 3},
			Roles: &roles.Result{Fit: &roles.Fit{
				StandardErrors: []float64{0.5, 0.5, math.NaN()}, Sensitivities: []float64{1, 1, 1}, DegreesOfFreedom: 10,
				Correlation: []number.Nullables{{1, 0.98, 0}, {0.98, 1, -1}, {0, -1, 1}}, // b and c are tied
			}},
		}
		if notes := notesOn(t, r, spec); len(notes) != 1 {
			t.Fatalf("a good fit has the notes %q", notes)
		}
		if change(&r, &spec); r.Mean == nil {
			r.Roles.ReducedChiSquare = number.Nullable(r.F / 10)
		}
		if notes := strings.Join(notesOn(t, r, spec), " "); !strings.Contains(notes, want) {
			t.Errorf("%q lacks %q", notes, want)
		}
	}
}

// notesOn judges the fit of r as one of the outputs p, q and r.
func notesOn(t *testing.T, r run.Result, spec roles.Spec) []string {
	t.Helper()
	b, err := roles.Bind(spec, &shape.Shape{Names: []string{"p", "q", "r"}}, r.Names, nil)
	if err != nil {
		t.Fatal(err)
	}
	fit := r.Roles.Fit
	r.Roles = b.Result(solver.Result{X: r.X, Outputs: []float64{3, 1, -4}})
	r.Roles.Fit = fit
	return newFit(r, spec).Notes()
}

func TestAnEqualityGainsInOneDirection(t *testing.T) {
	l := roles.Limit{Relation: "=", Sensitivity: 2}
	if least, most := gainOf(l, false), gainOf(l, true); least != "2 if lowered" || most != "2 if raised" {
		t.Errorf("got %q for a minimum and %q for a maximum", least, most)
	}
}

func TestTop(t *testing.T) {
	weights := []float64{3, 9, 1, 7, 7, 8, 0}
	if got := Top(len(weights), 3, func(i int) float64 { return weights[i] }); !slices.Equal(got, []int{1, 5, 3}) {
		t.Errorf("got %v", got)
	}
}

func TestDuration(t *testing.T) {
	for seconds, want := range map[float64]string{
		0: "0 s", 1e-7: "100 ns", 0.0009996: "1 ms", 0.4224: "422 ms", 75: "75 s", 750: "12.5 min", 1e4: "2.78 h", 1e8: "1157 days",
	} {
		if got := Duration(seconds); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPlusMinus(t *testing.T) {
	for want, c := range map[string][2]float64{
		"54.32 ± 0.41": {54.3219, 0.412}, "0.012 ± 3.0": {0.0123, 3}, "0 ± 1.0": {0, 1}, "1.25 ± 0": {1.25, 0}, "-12346 ± 12": {-12345.6, 12},
		"3.60e+06 ± 1.3e+05": {3.6e6, 1.3e5}, "0.001230 ± 0.000021": {0.00123, 2.1e-5},
		"1.46 ± 0.16": {1.459708443, 0.16}, "32950 ± 860": {32950.8, 856}, "2.00 ± 0.10": {2.001, 0.0999}, "1.235e-07 ± 2.1e-09": {1.2346e-7, 2.1e-9},
	} {
		if got := plusMinus(c[0], c[1]); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCorrelatedResidualsAreNoSignOfAGoodModel(t *testing.T) {
	const m = 40
	for period, want := range map[float64]string{10: "correlated (0.81 at lag 1), so the model misses", 4: "what a good model gives"} {
		spec, names, y := roles.Spec{Observed: &roles.Observed{Values: []float64{0}, Weights: []float64{1}}}, []string{}, []float64{}
		for k := range m { // The lag's correlation is the cosine of its angle.
			names, y = append(names, fmt.Sprint("y", k+1)), append(y, math.Sqrt2*math.Sin(2*math.Pi*float64(k)/period))
		}
		b, err := roles.Bind(spec, &shape.Shape{Names: names}, []string{"a"}, nil)
		if err != nil {
			t.Fatal(err)
		}
		fit := &solver.Fit{StandardErrors: []float64{0.1}, Sensitivities: []float64{1}, DegreesOfFreedom: m - 1, ReducedChiSquare: 1}
		r := run.Result{Status: solver.Converged, F: m, Names: []string{"a"}, X: []float64{1}, Roles: b.Result(solver.Result{Outputs: y, Fit: fit})}
		notes := strings.Join(newFit(r, spec).Notes(), " ")
		if !strings.Contains(notes, want) || strings.Contains(notes, "good model") == strings.Contains(notes, "factor of about 3.1") {
			t.Errorf("with a period of %v: %s", period, notes)
		}
	}
}

func TestALogarithmicErrorReachesFurtherUp(t *testing.T) {
	if got := (Variable{Value: 10, Error: 10 * math.Ln2, Logged: true}).Spread(); got != "5.0 to 20" {
		t.Errorf("got %s", got)
	}
}

func TestOnlyAViolationThatShowsIsExcused(t *testing.T) {
	for value, want := range map[number.Nullable]string{
		1500 - 9e-13: "every constraint is met",
		1499.999:     "every constraint is met, as duty may pass its limit by 0.0015, which is a millionth of the limit",
	} {
		if got := allowed(roles.Limit{Name: "duty", Relation: ">=", Limit: 1500, Value: value, Tolerance: 1e-6 * 1500}, roles.Spec{}); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAlternativesShowAFewContinuousVariables(t *testing.T) {
	r := New(run.Result{
		Names: []string{"n", "length"}, X: []float64{2, 3}, Objective: 10, Discrete: []run.Discrete{{Step: 1}},
		Alternatives: []run.Alternative{{X: []float64{3, 2.5}, Objective: 11, Feasible: true}},
	}, roles.Spec{}, nil, nil, 5)
	if got := fmt.Sprint(r.AlternativeTable(5).Rows); got != "[[with objective change length] [n = 3 11 +1 2.5]]" {
		t.Error(got)
	}
}
