package config

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

// valley has the residuals of a curved valley, and their misfit as f.
func valley(x []float64) ([]float64, error) {
	a, b, c := x[1]-x[0]*x[0], 1-x[0], x[2]-x[1]
	return []float64{(10*a*a + b*b + c*c) / 100, a * math.Sqrt(0.1), b / 10, c / 10, (x[0] + x[2]) / 100}, nil
}

var valleyOutputs = []string{"f", "a", "b", "c", "d"}

// minimize runs the solver on the valley, with the roles of s.
func minimize(t *testing.T, s run.Settings, p solver.Problem, method solver.Settings) (solver.Result, error) {
	t.Helper()
	b, err := roles.Bind(s.Roles, &shape.Shape{Names: valleyOutputs}, s.Names, nil)
	if err != nil {
		t.Fatal(err)
	}
	p.Y, p.Roles = solver.OutputFunc(valley), b.Roles
	return solver.Minimize(t.Context(), p, method)
}

// firstSteps returns the early iterates on the valley, the warnings, and the result.
func firstSteps(t *testing.T, flags string) (path []float64, warnings []string, result solver.Result) {
	t.Helper()
	o, err := load(t, "", "x0=-1.2,1,0.5 max-iter=8 "+flags)
	if err != nil {
		t.Fatal(err)
	}
	s, err := o.Resolve(blackbox.Description{})
	if err != nil {
		t.Fatal(err)
	}
	p, method, err := s.Problem()
	if err != nil {
		t.Fatal(err)
	}
	method.Observe = func(it solver.Iteration) { path = append(path, it.X...) }
	if result, err = minimize(t, s, p, method); err != nil {
		t.Fatal(err)
	}
	return path, o.Warnings(), result
}

func TestIdleOptionsGetAWarningAndAreIdle(t *testing.T) {
	for settings, idle := range map[string]string{
		"":                                "c2 gamma",
		"reg=l1:0.001":                    "c2 gamma",
		"reg=tv:0.001":                    "c2",
		"hessian=bfgs":                    "c2",
		"radius=1e-6":                     "gamma",
		"gradient=gaussian":               "gamma",
		"method=paper":                    "seed noise scale",
		"method=paper hessian=rescaled":   "gamma seed",
		"method=paper gradient=spherical": "noise scale tol",
		"method=paper-lazy":               "seed",
		"method=fd-proxgd hessian=bfgs":   "c1 c2 seed noise scale",
		"method=gs-proxgd":                "c1 c2 gamma noise scale tol",
		"maximize=d method=paper":         "seed noise scale",
		"minimize=f":                      "c2 gamma",
		"observed=0":                      "c2 beta gamma step",
		"observed=0 reg=tv:0.001":         "c2 beta gamma step",
		"observed=0 gradient=central":     "c2 beta gamma step",
		"constraint=d<=0.01":              "c2 beta gamma step",
	} {
		plain, warnings, _ := firstSteps(t, settings)
		if warnings != nil {
			t.Errorf("%s: got %q", settings, warnings)
		}
		for flag := range strings.FieldsSeq("c1=0.49 c2=1e30 beta=0.1 gamma=0.01 step=0.3 seed=7 noise=1e-4 scale=100,0.01,1 tol=0.5") {
			option, _, _ := strings.Cut(flag, "=")
			path, warnings, _ := firstSteps(t, settings+" "+flag)
			if want := slices.Contains(strings.Fields(idle), option); want != (len(warnings) == 1) {
				t.Errorf("%s %s: got %q", settings, flag, warnings)
			} else if want && !slices.Equal(path, plain) {
				t.Errorf("%s %s: it has an effect, in spite of %q", settings, flag, warnings)
			}
		}
	}
}

var oneNumber = []string{"method=paper", "hessian=bfgs", "radius=1e-06", "gradient=gaussian"}

func TestAFitIsWarnedIfItWillHaveNoStandardErrors(t *testing.T) {
	for _, flag := range slices.Concat(oneNumber, []string{"method=zopn", "hessian=rescaled", "gradient=central"}) {
		_, warnings, result := firstSteps(t, "observed=0 "+flag)
		judged := result.Fit != nil && result.Fit.Sensitivities != nil
		warned := len(warnings) == 1 && strings.HasPrefix(warnings[0], "--"+strings.Replace(flag, "=", " ", 1)+": the misfit")
		if want := slices.Contains(oneNumber, flag); warned != want || judged == want {
			t.Errorf("%s: got the fit %+v, and the warnings %q", flag, result.Fit, warnings)
		}
	}
}

func TestWhatTheSolverWouldRefuseIsRefusedBeforeTheRun(t *testing.T) {
	for role, spec := range map[string]roles.Spec{
		"--constraint":          {Constraints: []roles.Constraint{{Names: "d", Relation: "<=", Limit: 1}}},
		"--misfit":              {Observed: &roles.Observed{}, Misfit: 1},
		"regularisation groups": {Observed: &roles.Observed{Groups: []string{"o", "o", "o", "regul"}}, PenaltyGroups: []string{"regul"}},
	} {
		for _, flag := range oneNumber {
			s, err := resolve(t, "", "x0=1,2,3 reg=l2:1 "+flag, blackbox.Description{})
			if err != nil {
				t.Fatal(err)
			}
			p, method, _ := s.Problem()
			s.Roles = spec
			if _, err := minimize(t, s, p, method); err == nil {
				t.Errorf("%s with %s: the solver takes it", role, flag)
			}
			if err := s.Validate(); err == nil || !strings.Contains(err.Error(), role) || !strings.Contains(err.Error(), strings.Replace(flag, "=", " ", 1)) {
				t.Errorf("%s with %s: got %v", role, flag, err)
			}
		}
	}
}

func TestTooManyVariablesForConstraintsAreRefusedBeforeTheRun(t *testing.T) {
	const flags = "constraint=d<=1 dim=3001"
	if _, err := resolve(t, "", "exec=box "+flags, blackbox.Description{}); err == nil || !strings.Contains(err.Error(), "at most 3000 variables") {
		t.Errorf("got %v", err)
	}
	// Only those that can move count, and the black box may fix some itself.
	d := blackbox.Description{Lower: make([]float64, 3001), Upper: slices.Repeat([]float64{1}, 3001)}
	d.Upper[0] = 0
	o, err := load(t, "", "exec=box "+flags)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := o.Resolve(d); err != nil || o.Precheck() != nil {
		t.Errorf("got %v and %v", err, o.Precheck())
	}
}
