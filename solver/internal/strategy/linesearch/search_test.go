package linesearch

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// searchFrom searches from x with the gradient g and the model H = I, and returns the move and the task.
func searchFrom(t *testing.T, search Search, f func([]float64) float64, x, g []float64, specs ...string) (strategy.Move, *Task) {
	o, at := parttest.At(t, f, parttest.Must(regularizers.Parse(regularizers.Space{N: len(x)}, specs...)), x)
	p := &subproblem.Problem{H: at.H, At: at.At, G: g, Vars: at.H.Movable}
	task := &Task{
		Frame: at, Options: Options{C1: 1e-4, C2: 1e-8, Beta: 0.5, Step: 1}, Gradient: gradient.Estimate{G: g, Vars: p.Vars},
		Solve: func(t float64) subproblem.Step { return subproblem.ProximalGradient(p, t) },
	}
	return parttest.Must(search(o, task, task.Solve(1))), task
}

// For f = c‖x − 1‖²/2, the paper's test holds up to t = 2(1 − c₁)/c, and the minimum is at t = 1/c.
func TestSearchesOnAParabola(t *testing.T) {
	for _, c := range []float64{1e-4, 0.03, 0.6, 1, 1.9999, 7, 1e3, 1e7} {
		f := func(x []float64) float64 { return c * ((x[0]-1)*(x[0]-1) + (x[1]-1)*(x[1]-1)) / 2 }
		x, g := []float64{3, -2}, []float64{2 * c, -3 * c}
		want := min(math.Exp2(math.Floor(math.Log2(2*(1-1e-4)/c))), 1)
		if m, _ := searchFrom(t, Backtrack, f, x, g); m.T != want || floats.Distance(m.To.X, vec.Along(x, -want, g), 2) > 1e-9 {
			t.Errorf("c = %g: Backtrack goes to %v at t = %g, want %g", c, m.To.X, m.T, want)
		}
		if m, _ := searchFrom(t, Interpolate, f, x, g); !m.Found() || m.To.F > 0.1*f(x) {
			t.Errorf("c = %g: Interpolate lowers f from %g to %g, at t = %g", c, f(x), m.To.F, m.T)
		}
	}
}

func TestSearchesOnOtherShapes(t *testing.T) {
	for _, c := range []struct {
		name  string
		f     func(x float64) float64
		slope float64 // as given, at x = 1
		specs []string
		most  float64 // F after Interpolate, which the model's own step does not reach; NaN for no move
	}{
		{"a steep wall", func(x float64) float64 { return math.Exp(40*(x-1.2))/40 - x }, math.Exp(-8) - 1, nil, -1.14},
		{"a slope that levels off", func(x float64) float64 { return math.Hypot(x-30, 1) }, -29 / math.Hypot(29, 1), nil, 25},
		{"failures", func(x float64) float64 { return -x + 0*math.Sqrt(1.01-x) }, -1, nil, -1.001},
		{"an exact zero", func(x float64) float64 { return x * x / 100 }, 0.02, []string{"l1:0.1"}, 0},
		{"a bound", func(x float64) float64 { return -x / 64 }, -1. / 64, []string{"box:lower=0,upper=2"}, -1. / 32},
		{"a wrong slope", func(x float64) float64 { return x }, -1, nil, math.NaN()},
	} {
		f := func(x []float64) float64 { return c.f(x[0]) }
		if m, _ := searchFrom(t, Interpolate, f, []float64{1}, []float64{c.slope}, c.specs...); m.Found() == math.IsNaN(c.most) || m.To.Objective() > c.most {
			t.Errorf("%s: Interpolate goes to %v, where F is %g", c.name, m.To.X, m.To.Objective())
		}
		if m, task := searchFrom(t, Backtrack, f, []float64{1}, []float64{c.slope}, c.specs...); m.Found() == math.IsNaN(c.most) || m.Found() && !(m.To.Objective() < task.At.Objective()) {
			t.Errorf("%s: Backtrack goes to %v, where F is %g", c.name, m.To.X, m.To.Objective())
		}
	}
}
