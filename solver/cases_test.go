package solver

import (
	"math"
	"strings"
	"testing"
)

// TestAwkwardFunctions holds small inputs on which optimisers are known to fail their users.
func TestAwkwardFunctions(t *testing.T) {
	of := func(f func(x float64) float64) func([]float64) float64 {
		return func(x []float64) float64 { return f(x[0]) }
	}
	sixDigits := func(f func([]float64) float64) func([]float64) float64 {
		return func(x []float64) float64 { return printed(f(x), 'g', 6) }
	}
	parabola := of(func(x float64) float64 { return square(x - 3) })
	apart := func(x []float64) float64 {
		a, b, c := x[0]/2e-6-1, x[1]/3-1, x[2]/4e6-1
		return 1 + a*a + b*b + c*c + a*b/2 + b*c/2
	}
	smooth, rough := []Status{Converged}, []Status{Converged, NoiseLimit}
	for _, c := range []struct {
		name   string
		task   task
		want   []float64
		tol    float64
		status []Status
	}{
		{"float32 argument", task{f: of(func(x float64) float64 { return square(float64(float32(x))) }), x0: []float64{1}}, []float64{0}, 1e-6, rough},
		{"float32 throughout", task{f: func(x []float64) float64 {
			a, b := float32(x[0])-3, float32(x[1])+0.7
			return float64(a*a + 5*b*b + a*b + 2)
		}, x0: []float64{1, 1}}, []float64{3, -0.7}, 1e-3, rough},
		{"six digits", task{f: sixDigits(parabola), x0: []float64{1}}, []float64{3}, 1e-6, rough},
		{"six digits from f = 0", task{f: sixDigits(of(func(x float64) float64 { return x*x - 6*x })), x0: []float64{0}}, []float64{3}, 2e-3, rough},
		{"six digits and an offset", task{f: sixDigits(of(func(x float64) float64 { return 1000 + square(x-3) })), x0: []float64{1}}, []float64{3}, 0.03, []Status{NoiseLimit}},
		{"six decimals", task{f: func(x []float64) float64 { return printed(parabola(x), 'f', 6) }, x0: []float64{1}}, []float64{3}, 1e-3, rough},
		{"six digits of Rosenbrock", task{f: sixDigits(rosenbrock), x0: []float64{-1.2, 1}}, []float64{1, 1}, 1e-4, rough},
		{"six decimals of Rosenbrock", task{f: func(x []float64) float64 { return printed(rosenbrock(x), 'f', 6) }, x0: []float64{-1.2, 1}}, []float64{1, 1}, 1e-2, rough},
		{"ripples", task{f: func(x []float64) float64 {
			f := 1 + square(x[0]-3) + 4*square(x[1]-x[0]+1)
			return f + 1e-6*math.Sin(1e7*f)
		}, x0: []float64{1, 1}}, []float64{3, 2}, 3e-3, []Status{NoiseLimit}},
		{"three digits", task{f: func(x []float64) float64 { return printed(1+square(x[0]-3)+square(x[1]+2), 'g', 3) }, x0: []float64{0, 0}}, []float64{3, -2}, 0.05, []Status{NoiseLimit}},
		{"tiny f", task{f: of(func(x float64) float64 { return 1e-9 * square(x-4000) }), x0: []float64{2500}}, []float64{4000}, 1e-8, smooth},
		{"tiny f from 0", task{f: of(func(x float64) float64 { return 1e-9 * square(x-4000) }), x0: []float64{0}}, []float64{4000}, 1e-8, smooth},
		{"huge f", task{f: func(x []float64) float64 { return 1e100 * rosenbrock(x) }, x0: []float64{-1.2, 1}}, []float64{1, 1}, 1e-6, smooth},
		{"huge offset", task{f: func(x []float64) float64 { return 1e9 + rosenbrock(x) }, x0: []float64{-1.2, 1}}, []float64{1, 1}, 2e-2, rough},
		{"a start that means about zero", task{f: rosenbrock, x0: []float64{1e-12, 1e-12}}, []float64{1, 1}, 1e-6, smooth},
		{"one such start", task{f: rosenbrock, x0: []float64{2, 1e-12, 2}}, []float64{1, 1, 1}, 1e-6, smooth},
		{"a start far too large", task{f: func(x []float64) float64 { return square(x[0]-1e-3) + square(x[1]-1) }, x0: []float64{1e8, 2}}, []float64{1e-3, 1}, 1e-7, smooth},
		{"sizes apart, from 0", task{f: apart, x0: []float64{0, 0, 0}}, []float64{2e-6, 3, 4e6}, 1e-5, smooth},
		{"sizes apart, six digits", task{f: sixDigits(apart), x0: []float64{0, 0, 0}}, []float64{2e-6, 3, 4e6}, 1e-2, []Status{NoiseLimit}},
		{"steep at a bound", task{f: of(func(x float64) float64 { return math.Sqrt(1 - x) }), x0: []float64{1}, regs: []string{"box:lower=0,upper=1"}}, []float64{1}, 0, smooth},
		{"steep toward a bound", task{f: of(func(x float64) float64 { return math.Sqrt(1 - x) }), x0: []float64{0.3}, regs: []string{"box:lower=0,upper=1"}}, []float64{1}, 0, smooth},
		{"narrow bounds", task{f: parabola, x0: []float64{1}, regs: []string{"box:lower=1,upper=1.000000001"}}, []float64{1.000000001}, 0, smooth},
		{"linear in a box", task{f: func(x []float64) float64 { return x[0] - 2*x[1] }, x0: []float64{0, 0}, regs: []string{"box:lower=-50,upper=70"}}, []float64{-50, 70}, 0, smooth},
		{"a start outside", task{f: parabola, x0: []float64{-5}, regs: []string{"box:lower=0,upper=2"}}, []float64{2}, 0, smooth},
		{"NaN beyond 0", task{f: of(func(x float64) float64 { return x - math.Log(x) }), x0: []float64{10}}, []float64{1}, 1e-6, smooth},
		{"NaN just above the start", task{f: of(func(x float64) float64 { return square(x+2) + 0*math.Sqrt(1-x) }), x0: []float64{1}}, []float64{-2}, 1e-6, smooth},
		{"failures beyond the best point", task{f: func(x []float64) float64 { return square(x[0]-3) + square(x[1]) + 0*math.Sqrt(1.5-x[0]) }, x0: []float64{1, 2}}, []float64{1.5, 0}, 1e-4, []Status{Stalled}},
		{"failures below the best point", task{f: func(x []float64) float64 { return rosenbrock(x) + 0*math.Sqrt(x[0]-1.5) }, x0: []float64{3, 2}}, []float64{1.5, 2.25}, 1e-4, []Status{Stalled}},
		{"a start at the minimiser", task{f: func(x []float64) float64 { return 5 + rosenbrock(x) }, x0: []float64{1, 1}}, []float64{1, 1}, 1e-7, smooth},
		{"a start at a zero minimum", task{f: rosenbrock, x0: []float64{1, 1}}, []float64{1, 1}, 0, smooth},
		{"a start at 0, the minimiser", task{f: func(x []float64) float64 { return square(x[0]) + square(x[1]) }, x0: []float64{0, 0}}, []float64{0, 0}, 0, smooth},
		{"a minimiser at 0", task{f: func(x []float64) float64 { return square(x[0]) + 9*square(x[1]) }, x0: []float64{3, 4}}, []float64{0, 0}, 1e-8, smooth},
		{"no curvature at the minimiser", task{f: of(func(x float64) float64 { return square(square(x - 2)) }), x0: []float64{5}}, []float64{2}, 1e-4, smooth},
		{"a variable without effect", task{f: parabola, x0: []float64{1, 7}}, []float64{3, 7}, 1e-7, smooth},
		{"ten variables of Rosenbrock", task{f: rosenbrock, x0: make([]float64, 10)}, ones(10), 1e-6, smooth},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := c.task.solve(t, Settings{})
			t.Logf("%d evaluations: %s", res.Evaluations, res.Message)
			wantStatus(t, res, c.status...)
			wantNear(t, res.X, c.want, c.tol)
		})
	}
}

// TestStaleCurvatureIsNotConvergence descends 100 orders of magnitude, over which
// the model's curvature goes so far out of date that its steps vanish.
func TestStaleCurvatureIsNotConvergence(t *testing.T) {
	f := func(x []float64) float64 { return math.Cosh(100*x[0]-300) + math.Cosh(x[1]) }
	res := task{f: f, x0: []float64{0.5, 0.3}}.solve(t, Settings{MaxEvals: 2000})
	wantStatus(t, res, Converged)
	wantNear(t, res.X, []float64{3, 0}, 1e-4)
}

func TestSaddlesAreLeft(t *testing.T) {
	for name, f := range map[string]func(x []float64) float64{
		"along an axis":  func(x []float64) float64 { return square(x[0]*x[0]-1) + square(x[1]) },
		"between axes":   func(x []float64) float64 { return square(x[0]*x[1]-1) + square(x[0]-x[1]) },
		"from a plateau": func(x []float64) float64 { return 1 - math.Exp(-square(x[0]-5)) + square(x[1]) },
	} {
		res := task{f: f, x0: []float64{0, 0}}.solve(t, Settings{})
		if res.F > 1e-12 {
			t.Errorf("%s: %s at f = %g, want 0", name, res.Status, res.F)
		}
	}
}

func TestFixedVariableIsNeverProbed(t *testing.T) {
	// task.solve fails on any call outside the bounds, so this one is never moved.
	p := task{f: rosenbrock, x0: []float64{0, 0, 0}, regs: []string{"box:lower=2,upper=2,on=3"}}
	res := p.solve(t, Settings{})
	wantStatus(t, res, Converged)
	a, b := res.X[0], res.X[1]
	wantNear(t, []float64{-400*a*(b-a*a) - 2*(1-a), 200*(b-a*a) - 400*b*(2-b*b) - 2*(1-b)}, []float64{0, 0}, 1e-4)
}

func TestHonestStatus(t *testing.T) {
	zeroTol := 0.0
	for _, c := range []struct {
		name     string
		task     task
		settings Settings
		status   []Status
		mention  string
	}{
		{"always 7", task{f: func([]float64) float64 { return 7 }, x0: []float64{1, 2}}, Settings{}, []Status{Flat}, "wiring"},
		{"always 0, under l1", task{f: func([]float64) float64 { return 0 }, x0: []float64{0, 2}, regs: []string{"l1:1"}}, Settings{}, []Status{Flat}, "wiring"},
		{"always 7, with known noise", task{f: func([]float64) float64 { return 7 }, x0: []float64{1, 2}}, Settings{Noise: 1e-6}, []Status{Flat}, "wiring"},
		{"always 7, for the paper", task{f: func([]float64) float64 { return 7 }, x0: []float64{1}}, Settings{Method: "paper"}, []Status{Flat}, "wiring"},
		{"always 7, for a baseline", task{f: func([]float64) float64 { return 7 }, x0: []float64{1}}, Settings{Method: "gs-proxgd"}, []Status{Flat}, "wiring"},
		{"always infinite", task{f: func([]float64) float64 { return math.Inf(1) }, x0: []float64{1}}, Settings{}, []Status{Failed}, "+Inf"},
		{"a value at the start only", task{f: func(x []float64) float64 { return math.Sqrt(-square(x[0]-1)-square(x[1])) + 1 }, x0: []float64{1, 0}}, Settings{}, []Status{Failed}, "NaN"},
		{"a variable that cannot be probed", task{f: func(x []float64) float64 { return square(x[0]-3) + math.Sqrt(-square(x[1]-1)) }, x0: []float64{1, 1}}, Settings{}, []Status{Stalled}, "both sides"},
		{"a minimum where f fails", task{f: func(x []float64) float64 { return x[0] + 0*math.Sqrt(x[0]-1) }, x0: []float64{3}}, Settings{}, []Status{Stalled}, ""},
		{"a valley with a kink for its floor", task{f: func(x []float64) float64 { return 10*math.Abs(x[1]-x[0]*x[0]) + square(1-x[0]) }, x0: []float64{0.5, 0.3}}, Settings{}, []Status{Stalled, MaxEvals}, ""},
		{"too small a budget", task{f: rosenbrock, x0: make([]float64, 50)}, Settings{MaxEvals: 10}, []Status{MaxEvals}, "needs 51 evaluations"},
		{"no tolerance, at the minimiser", task{f: rosenbrock, x0: []float64{1, 1}}, Settings{Tol: &zeroTol}, []Status{NoiseLimit}, "noise"},
		{"no minimum", task{f: func(x []float64) float64 { return -x[0] }, x0: []float64{1}}, Settings{}, []Status{Stalled}, "without limit"},
		{"every variable fixed", task{f: rosenbrock, x0: []float64{0, 0}, regs: []string{"box:lower=2,upper=2"}}, Settings{}, []Status{Converged}, "fix"},
		{"six digits, for the paper", task{f: func(x []float64) float64 { return printed(square(x[0]-3), 'g', 6) }, x0: []float64{1}}, Settings{Method: "paper"}, []Status{Flat, Stalled}, "digits"},
		{"two iterations", task{f: rosenbrock, x0: []float64{-1.2, 1}}, Settings{MaxIter: 2}, []Status{MaxIter}, "2 iterations"},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := c.task.solve(t, c.settings)
			t.Logf("%d evaluations: %s", res.Evaluations, res.Message)
			wantStatus(t, res, c.status...)
			if !strings.Contains(res.Message, c.mention) {
				t.Errorf("the message %q does not mention %q", res.Message, c.mention)
			}
		})
	}
}

func TestRoundedInput(t *testing.T) {
	f := func(x []float64) float64 { return 2 + square(x[0]-1.23456) + 3*square(x[1]-x[0]+40) }
	for _, c := range []struct {
		format   byte
		decimals int
		regs     []string
		want     []float64
		tol      float64
	}{
		{'e', 5, nil, []float64{1.23456, -38.76544}, 1e-3},
		{'f', 3, nil, []float64{1.23456, -38.76544}, 2e-3},
		{'f', 2, []string{"box:lower=-99,upper=0.996"}, []float64{0.99, -39.01}, 1e-9}, // 0.996 would be written as 1.00
	} {
		round := func(_ int, v float64) float64 { return printed(v, c.format, c.decimals) }
		res := task{f: f, x0: []float64{0, 0}, regs: c.regs, round: round}.solve(t, Settings{})
		wantStatus(t, res, Converged, NoiseLimit)
		wantNear(t, res.X, c.want, c.tol)
		if res.F != f(res.X) {
			t.Errorf("f is reported as %v, and is %v", res.F, f(res.X))
		}
	}
}

// TestAnIdleVariableStaysNear has one that may be the length of a simulation.
func TestAnIdleVariableStaysNear(t *testing.T) {
	var farthest float64
	y := func(x []float64) []float64 {
		farthest = max(farthest, math.Abs(x[1]))
		return []float64{x[0] - 1, x[0] - 3}
	}
	fitTo(y, []float64{5, 10}, 0, 0).solve(t, Settings{})
	task{f: func(x []float64) float64 { return 1 + square(y(x)[0]) }, x0: []float64{5, 10}}.solve(t, Settings{})
	if farthest > 250 {
		t.Errorf("it started at 10, and was tried at %g", farthest)
	}
}
