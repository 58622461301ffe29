package solver

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// simulation is a test problem with several outputs.
type simulation struct {
	y     func(x []float64) []float64
	x0    []float64
	regs  []string
	roles Roles
}

func (m simulation) problem(t testing.TB) Problem {
	h := task{x0: m.x0, regs: m.regs}.regularizer(t)
	lower, upper := h.Bounds()
	return Problem{H: h, X0: m.x0, Roles: m.roles, Y: OutputFunc(func(x []float64) ([]float64, error) {
		for i, v := range x {
			if !finite(v) || v < lower[i] || v > upper[i] {
				t.Fatalf("the black box was given x%d = %v", i+1, v)
			}
		}
		return m.y(x), nil
	})}
}

func (m simulation) solve(t testing.TB, s Settings) Result {
	t.Helper()
	res, err := Minimize(context.Background(), m.problem(t), s)
	if err != nil {
		t.Fatal(err)
	}
	if s.MaxEvals > 0 && res.Evaluations > s.MaxEvals {
		t.Errorf("%d evaluations, of %d allowed", res.Evaluations, s.MaxEvals)
	}
	return res
}

func observations(values []float64) (all []Observation) {
	for k, v := range values {
		all = append(all, Observation{Output: k, Value: v})
	}
	return all
}

// curve is a fit of y(x, t) at count times from first to last, to its values at truth plus errors of the given size.
func curve(y func(x []float64, t float64) float64, first, last float64, count int, truth, x0 []float64, errors float64) simulation {
	times := floats.Span(make([]float64, count), first, last)
	m := simulation{x0: x0, y: func(x []float64) (out []float64) {
		for _, t := range times {
			out = append(out, y(x, t))
		}
		return out
	}}
	observed := m.y(truth)
	for k := range observed {
		observed[k] += errors * math.Sin(7*float64(k*k))
	}
	m.roles.Observations = observations(observed)
	return m
}

func approach(x []float64, t float64) float64 { return x[2] + x[0]*(1-math.Exp(-x[1]*t)) }

// linear is the fit of Ax to random observations.
func linear(random *rand.Rand, m, n int) (simulation, *mat.Dense, []float64) {
	a, b := mat.NewDense(m, n, normals(random, m*n)), normals(random, m)
	y := func(x []float64) []float64 {
		var ax mat.VecDense
		ax.MulVec(a, mat.NewVecDense(n, x))
		return ax.RawVector().Data
	}
	return simulation{y: y, x0: make([]float64, n), roles: Roles{Observations: observations(b)}}, a, b
}

func TestAwkwardFits(t *testing.T) {
	truth := []float64{4, 0.8, 1}
	with := func(m simulation, change func(m *simulation)) simulation {
		change(&m)
		return m
	}
	blurred := func(blur func(x []float64, y float64) float64) simulation {
		m := curve(approach, 0, 5, 30, truth, []float64{2, 2, 2}, 0)
		m.y = curve(func(x []float64, t float64) float64 { return blur(x, approach(x, t)) }, 0, 5, 30, truth, nil, 0).y
		return m
	}
	peaks := func(x []float64, t float64) float64 {
		return x[0]*math.Exp(-square((t-x[1])/x[2])) + x[3]*math.Exp(-square((t-x[4])/x[5]))
	}
	pulse := func(x []float64, t float64) float64 { return x[1] * math.Exp(-square((t-x[0])/60)) }
	random := rand.New(rand.NewPCG(1, 0))
	exact, rough := []Status{Converged}, []Status{Converged, NoiseLimit}
	for _, c := range []struct {
		name   string
		fit    simulation
		most   float64 // of f
		status []Status
	}{
		{"a saddle at 0", curve(approach, 0, 5, 30, truth, []float64{0, 0, 0}, 0), 1e-12, exact},
		{"a saddle at the bounds", with(curve(approach, 0, 5, 30, truth, []float64{0, 0, 0}, 0), func(m *simulation) { m.regs = []string{"nonneg"} }), 1e-12, exact},
		{"a product of three", simulation{y: func(x []float64) []float64 { return []float64{x[0] * x[1] * x[2]} }, x0: make([]float64, 3), roles: Roles{Observations: observations([]float64{-2})}}, 1e-12, exact},
		{"two peaks alike", curve(peaks, -6, 6, 60, []float64{2, -1.5, 0.8, 1.5, 1.5, 0.8}, []float64{1, 0, 1, 1, 0, 1}, 0), 1e-12, exact},
		{"a date", curve(pulse, 1.7e9-200, 1.7e9+200, 30, []float64{1.7e9, 3}, []float64{1.7e9 + 30, 1}, 0), 1e-9, rough},
		{"a start that means about zero", curve(approach, 0, 5, 30, truth, []float64{1e-12, 1, 1e-12}, 0), 1e-12, exact},
		{"sizes apart, from 0", curve(func(x []float64, t float64) float64 { return x[0]*1e7*t + x[1]*1e-7 }, 0, 5, 9, []float64{3e-7, 2e7}, []float64{0, 0}, 0), 1e-12, exact},
		{"a change of sign", curve(approach, 0, 5, 30, []float64{-4, 0.8, -300}, []float64{2, 2, 200}, 0), 1e-12, exact},
		{"three digits", blurred(func(_ []float64, y float64) float64 { return printed(y, 'g', 3) }), 1e-3, rough},
		{"two decimals", blurred(func(_ []float64, y float64) float64 { return printed(y, 'f', 2) }), 1e-3, rough},
		{"five digits in other units", blurred(func(_ []float64, y float64) float64 { return printed(y*math.Pi, 'g', 5) / math.Pi }), 1e-5, rough},
		{"float32", blurred(func(_ []float64, y float64) float64 { return float64(float32(y)) }), 1e-10, rough},
		{"jitter", blurred(func(_ []float64, y float64) float64 { return y * (1 + 1e-5*math.Sin(1e13*y)) }), 1e-6, rough},
		{"random errors", blurred(func(_ []float64, y float64) float64 { return y + 1e-3*random.NormFloat64() }), 3e-4, rough},
		{"failures by chance", blurred(func(x []float64, y float64) float64 {
			if x[0] != 2 && math.Mod(math.Abs(floats.Sum(x))*1e13, 1) < 0.2 {
				return math.NaN()
			}
			return y
		}), 1e-12, exact},
		{"failures beyond a rate of 2", blurred(func(x []float64, y float64) float64 { return y + 0*math.Sqrt(2-x[1]) }), 1e-12, exact},
		{"residuals that vanish with their slopes", simulation{y: func(x []float64) []float64 {
			return []float64{x[0] + 10*x[1], x[2] - x[3], square(x[1] - 2*x[2]), square(x[0] - x[3])}
		}, x0: []float64{3, -1, 0, 1}, roles: Roles{Observations: observations(make([]float64, 4))}}, 1e-12, exact},
		// Brown and Dennis's function, on which Gauss-Newton crawls.
		{"a large residual", with(curve(func(x []float64, t float64) float64 {
			return square(x[0]+t*x[1]-math.Exp(t)) + square(x[2]+x[3]*math.Sin(t)-math.Cos(t))
		}, 0.2, 4, 20, make([]float64, 4), []float64{25, 5, -5, -1}, 0), func(m *simulation) { m.roles.Observations = observations(make([]float64, 20)) }), 85822.3, exact},
		{"fewer observations than variables", curve(peaks, -1, 1, 3, []float64{2, -1.5, 0.8, 1.5, 1.5, 0.8}, []float64{1, -1, 1, 1, 1, 1}, 0), 1e-12, exact},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := c.fit.solve(t, Settings{})
			t.Logf("%d evaluations: %s", res.Evaluations, res.Message)
			if wantStatus(t, res, c.status...); !(res.F <= c.most) {
				t.Errorf("f = %g at %v, want at most %g", res.F, res.X, c.most)
			}
		})
	}
}

// TestFitWithEveryTerm compares with the default method, which sees only the sum of squares.
func TestFitWithEveryTerm(t *testing.T) {
	for k, specs := range termSums {
		for _, m := range []int{30, 8} {
			t.Run(fmt.Sprint(specs, "/", m), func(t *testing.T) {
				fit, _, b := linear(rand.New(rand.NewPCG(uint64(k), 2)), m, 12)
				straight := fit.y
				fit.regs, fit.y = strings.Fields(specs), func(x []float64) []float64 {
					y := straight(x)
					for j, v := range y {
						y[j] += 0.3 * math.Tanh(v)
					}
					return y
				}
				res := fit.solve(t, Settings{})
				plain := task{f: func(x []float64) float64 { return square(floats.Distance(fit.y(x), b, 2)) }, x0: fit.x0, regs: fit.regs}.solve(t, Settings{})
				wantStatus(t, res, Converged)
				if got, want := res.F+res.H, plain.F+plain.H; got > want*(1+1e-5)+1e-12 || res.Evaluations > plain.Evaluations {
					t.Errorf("F = %.10g after %d evaluations, against %.10g after %d", got, res.Evaluations, want, plain.Evaluations)
				}
			})
		}
	}
}

// TestStandardErrors compares with the textbook's s²(AᵀA + ridge)⁻¹ over the free variables.
func TestStandardErrors(t *testing.T) {
	const m, n = 20, 5
	for _, c := range []struct {
		regs  []string
		ridge float64
	}{{nil, 0}, {[]string{"l2:6"}, 3}, {[]string{"nonneg"}, 0}, {[]string{"l1:4"}, 0}, {[]string{"l2:6", "l2ball:100", "box:lower=-0.1"}, 3}} {
		fit, a, _ := linear(rand.New(rand.NewPCG(3, 0)), m, n)
		fit.regs = c.regs
		res := fit.solve(t, Settings{})
		var free []int
		for i, v := range res.X {
			if v != 0 && v != -0.1 {
				free = append(free, i)
			} else if !math.IsNaN(res.Fit.StandardErrors[i]) {
				t.Errorf("%v: the pinned x%d has a standard error", c.regs, i+1)
			}
		}
		normal := mat.NewDense(len(free), len(free), nil)
		normal.Apply(func(j, k int, _ float64) float64 { return mat.Dot(a.ColView(free[j]), a.ColView(free[k])) }, normal)
		for j := range free {
			normal.Set(j, j, normal.At(j, j)+c.ridge)
		}
		if err := normal.Inverse(normal); err != nil {
			t.Fatal(err)
		}
		s2 := res.F / float64(m-len(free))
		for j, i := range free {
			got := []float64{res.Fit.StandardErrors[i] / math.Sqrt(s2*normal.At(j, j)), res.Fit.ReducedChiSquare / s2, res.Fit.Correlation[i][free[0]]}
			wantNear(t, got, []float64{1, 1, normal.At(j, 0) / math.Sqrt(normal.At(j, j)*normal.At(0, 0))}, 2e-3)
		}
	}
}

func TestStandardErrorsInOtherVariables(t *testing.T) {
	fit := curve(approach, 0, 5, 30, []float64{4, 0.8, 1}, []float64{2, 2, 2}, 0.05)
	want := fit.solve(t, Settings{}).Fit.StandardErrors
	fit.x0 = []float64{2, 2, 2, -6}
	p := fit.problem(t)
	p.H, p.Log, p.Ties = nil, []bool{true, true, false, false}, []Tie{{Child: 3, Parent: 1}}
	res, err := Minimize(context.Background(), p, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, floats.DivTo(make([]float64, 4), res.Fit.StandardErrors, append(want, 3*want[1])), ones(4), 2e-3)
}

func TestUndetermined(t *testing.T) {
	y := func(x []float64, t float64) float64 { return x[0]*x[2]*t + math.Exp(-x[3]*t) }
	res := curve(y, 0, 5, 30, []float64{1, 1, 2, 0.7}, ones(4), 0.01).solve(t, Settings{})
	wantStatus(t, res, Converged)
	errors := res.Fit.StandardErrors
	if !reflect.DeepEqual(res.Fit.Undetermined, [][]int{{0, 2}, {1}}) || !math.IsNaN(errors[0]) || !(errors[3] < 0.02) {
		t.Errorf("undetermined are %v, with the standard errors %v", res.Fit.Undetermined, errors)
	}
}

func TestOneJacobianGivesStandardErrors(t *testing.T) {
	res := curve(approach, 0, 5, 30, []float64{4, 0.8, 1}, []float64{2, 2, 2}, 0).solve(t, Settings{MaxEvals: 4})
	if wantStatus(t, res, MaxEvals); res.Evaluations != 4 || !(floats.Min(res.Fit.StandardErrors) > 0) {
		t.Errorf("%d evaluations gave %+v", res.Evaluations, res.Fit)
	}
}

// TestLosses fits a constant, for which each loss has a closed form.
func TestLosses(t *testing.T) {
	for name, c := range map[string]struct {
		roles   Roles
		x, f, h float64
	}{
		"sigma":     {Roles{Observations: []Observation{{Value: 0}, {Value: 5, Sigma: 2}}}, 1, 5, 0},
		"huber":     {Roles{Huber: 1, Observations: []Observation{{Value: 0}, {Value: 0}, {Value: 100}}}, 0.5, 198.5, 0},
		"one-sided": {Roles{Observations: []Observation{{Value: 0}, {Value: 4, Relation: AtLeast}, {Value: 3, Relation: AtMost}}}, 2, 8, 0},
		"a prior":   {Roles{Observations: []Observation{{Value: 0}, {Value: 5, Sigma: 2, Penalty: true}}}, 1, 1, 4},
	} {
		t.Run(name, func(t *testing.T) {
			res := simulation{y: slices.Clone[[]float64], x0: []float64{7}, roles: c.roles}.solve(t, Settings{})
			wantStatus(t, res, Converged)
			wantNear(t, []float64{res.X[0], res.F, res.H}, []float64{c.x, c.f, c.h}, 2e-4)
		})
	}
}

func TestMisfit(t *testing.T) {
	for _, spec := range []string{"l2:1", "l1:1000", "tv:1e-4"} {
		fit, _, b := linear(rand.New(rand.NewPCG(5, 0)), 15, 8)
		straight := fit.y
		fit.y = func(x []float64) []float64 {
			bent := slices.Clone(x)
			for i, v := range x {
				bent[i] = math.Expm1(v)
			}
			return straight(bent)
		}
		best, loosest := fit.solve(t, Settings{}).F, floats.Dot(b, b)
		fit.regs, fit.roles.Misfit = []string{spec}, 0.7*best+0.3*loosest
		res := fit.solve(t, Settings{})
		wantStatus(t, res, Converged)
		wantNear(t, []float64{res.F / fit.roles.Misfit}, []float64{1}, 1e-3)

		// The same point minimises f plus the scaled penalty.
		scaled, weight := fit, 0.0
		name, text, _ := strings.Cut(spec, ":")
		if _, err := fmt.Sscan(text, &weight); err != nil {
			t.Fatal(err)
		}
		scaled.regs, scaled.roles.Misfit = []string{fmt.Sprint(name, ":", weight*res.Fit.RegFactor)}, 0
		again := scaled.solve(t, Settings{})
		wantNear(t, append(res.X, res.H), append(again.X, again.H), 3e-3)

		for target, mention := range map[float64]string{best / 2: "cannot be reached", 2 * loosest: "most regular"} {
			fit.roles.Misfit = target
			res := fit.solve(t, Settings{})
			if wantStatus(t, res, Converged); !strings.Contains(res.Message, mention) || target < best && res.F > best*1.001 || target > best && res.H > 1e-6*res.Fit.RegFactor {
				t.Errorf("%s at the misfit %g: f = %g and h = %g; %s", spec, target, res.F, res.H, res.Message)
			}
		}
	}
}

func TestFitStatuses(t *testing.T) {
	roles := Roles{Observations: observations([]float64{3, 1})}
	for want, y := range map[Status]func(x []float64) []float64{
		Flat:    func([]float64) []float64 { return []float64{1, 2} },
		Failed:  func([]float64) []float64 { return []float64{1} },
		Stalled: func(x []float64) []float64 { return []float64{x[0] + 0*math.Sqrt(2-x[0]), x[1]} },
	} {
		res := simulation{y: y, x0: []float64{1, 2}, roles: roles}.solve(t, Settings{})
		wantStatus(t, res, want)
	}
}

func TestFitIsResumable(t *testing.T) {
	fit := curve(approach, 0, 5, 30, []float64{4, 0.8, 1}, []float64{0, 0, 0}, 0.05)
	wantResumable(t, func() Problem { return fit.problem(t) }, Settings{})
	fit.regs, fit.roles.Misfit = []string{"tv:1"}, 1
	wantResumable(t, func() Problem { return fit.problem(t) }, Settings{})
}

// TestFitOfManyVariables has too many for a factorisation, and so shares the default method's subproblem solver.
func TestFitOfManyVariables(t *testing.T) {
	const m, n = 5, 1600
	random := rand.New(rand.NewPCG(8, 0))
	box := newBent(random, m, n)
	p := Problem{Y: box, H: task{x0: ones(n), regs: []string{"l2:1e-3"}}.regularizer(t), X0: make([]float64, n), Roles: Roles{Observations: observations(ones(m))}}
	res, err := Minimize(context.Background(), p, Settings{MaxEvals: n + 12})
	// The least x that fits has a squared length of about m.
	if err != nil || res.F > 1e-4 || res.H > 1e-3*m {
		t.Errorf("f = %g and h = %g after %d evaluations; error %v", res.F, res.H, res.Evaluations, err)
	}
}

func TestCoarseVariablesEndAFit(t *testing.T) {
	for decimals := 1; decimals < 6; decimals++ {
		fit := curve(approach, 0, 5, 30, []float64{4, 0.8, 1}, []float64{2, 2, 2}, 0.05)
		best, p := fit.solve(t, Settings{}), fit.problem(t)
		p.Round = func(_ int, v float64) float64 { return printed(v, 'f', decimals) }
		res, err := Minimize(context.Background(), p, Settings{})
		if wantStatus(t, res, Converged, NoiseLimit); err != nil || res.Evaluations > 80 {
			t.Errorf("%d decimals: %d evaluations, error %v", decimals, res.Evaluations, err)
		}
		wantNear(t, res.X, best.X, max(2*math.Pow10(-decimals), 1e-4))
	}
}

func TestOtherMethodsFitOneNumber(t *testing.T) {
	fit := curve(approach, 0, 5, 30, []float64{4, 0.8, 1}, []float64{2, 2, 2}, 0)
	wantNear(t, fit.solve(t, Settings{Method: "paper"}).X, []float64{4, 0.8, 1}, 1e-5)
	fit.roles.Constraints = []Constraint{{}}
	if _, err := Minimize(context.Background(), fit.problem(t), Settings{Method: "paper"}); err == nil || !strings.Contains(err.Error(), "default method") {
		t.Errorf("constraints with the paper's method gave the error %v", err)
	}
}
