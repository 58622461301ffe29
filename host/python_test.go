//go:build unix

package host_test

import (
	"encoding/json"
	"math"
	"os/exec"
	"testing"
)

const odeModel = `import pandas as pd
from scipy.integrate import solve_ivp

def decay(a=1.0, k=1.0):
    s = solve_ivp(lambda t, y: -k * y, (0, 4), [a], t_eval=[0, 0.5, 1, 2, 3, 4])
    return pd.DataFrame({"time": s.t, "level": s.y[0]})
`

func TestODEIsFittedToATableWithTimes(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import pandas, scipy").Run() != nil {
		t.Skip(python + " lacks SciPy or pandas")
	}
	t.Parallel()
	p := newProject(t)
	p.limits = "export ZOPN_PYTHON=" + python + "; "
	p.write("model.py", odeModel)
	p.write("data.csv", "time,level\n4,0.41\n3,0.66\n2,1.12\n1,1.79\n0,3.02\n")
	e := p.host("--python", "model.py:decay", "--observed", "@data.csv", "--json")
	var fit struct {
		Errors []float64 `json:"standard_errors"`
	}
	if json.Unmarshal([]byte(e.stdout), &fit) != nil || len(fit.Errors) != 2 {
		t.Fatalf("got %+v", e)
	}
	// These are of the closed form, a·exp(−kt).
	for i, want := range []struct{ x, error float64 }{{3.010527, 0.02086}, {0.503881, 0.00681}} {
		if math.Abs(e.X[i]-want.x) > 0.2*want.error || math.Abs(fit.Errors[i]/want.error-1) > 0.05 {
			t.Errorf("variable %d is %v ± %v, want %v", i+1, e.X[i], fit.Errors[i], want)
		}
	}
}
