package config

import (
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// firstSteps returns the early iterates on a curved valley, and the warnings.
func firstSteps(t *testing.T, flags string) (path []float64, warnings []string) {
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
	p.F = solver.Func(func(x []float64) (float64, error) {
		a, b, c := x[1]-x[0]*x[0], 1-x[0], x[2]-x[1]
		return (10*a*a + b*b + c*c) / 100, nil
	})
	method.Observe = func(it solver.Iteration) { path = append(path, it.X...) }
	if _, err := solver.Minimize(t.Context(), p, method); err != nil {
		t.Fatal(err)
	}
	return path, o.Warnings()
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
	} {
		plain, warnings := firstSteps(t, settings)
		if warnings != nil {
			t.Errorf("%s: got %q", settings, warnings)
		}
		for flag := range strings.FieldsSeq("c1=0.49 c2=1e30 beta=0.1 gamma=0.01 step=0.3 seed=7 noise=1e-4 scale=100,0.01,1 tol=0.5") {
			option, _, _ := strings.Cut(flag, "=")
			path, warnings := firstSteps(t, settings+" "+flag)
			if want := slices.Contains(strings.Fields(idle), option); want != (len(warnings) == 1) {
				t.Errorf("%s %s: got %q", settings, flag, warnings)
			} else if want && !slices.Equal(path, plain) {
				t.Errorf("%s %s: it has an effect, in spite of %q", settings, flag, warnings)
			}
		}
	}
}
