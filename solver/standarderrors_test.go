package solver

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// textbookErrors are the roots of the diagonal of s²(JᵀJ)⁻¹ for a smooth fit, at the end of Gauss-Newton steps from x.
func textbookErrors(t *testing.T, fit simulation, x []float64) (errors []float64) {
	t.Helper()
	m, n := len(fit.roles.Observations), len(x)
	at, residuals, jacobian := mat.NewVecDense(n, slices.Clone(x)), mat.NewVecDense(m, nil), mat.NewDense(m, n, nil)
	misses := func(r, x []float64) {
		for k, y := range fit.y(x) {
			r[k] = y - fit.roles.Observations[k].Value
		}
	}
	for range 4 {
		misses(residuals.RawVector().Data, at.RawVector().Data)
		fd.Jacobian(jacobian, misses, at.RawVector().Data, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-4})
		var step mat.VecDense
		if err := step.SolveVec(jacobian, residuals); err != nil {
			t.Fatal(err)
		}
		at.SubVec(at, &step)
	}
	var normal mat.Dense
	normal.Mul(jacobian.T(), jacobian)
	if err := normal.Inverse(&normal); err != nil {
		t.Fatal(err)
	}
	for i := range n {
		errors = append(errors, math.Sqrt(normal.At(i, i)*mat.Dot(residuals, residuals)/float64(m-n)))
	}
	return errors
}

// wantErrors expects these standard errors of the first variables, each within a share of itself.
func wantErrors(t *testing.T, res Result, want []float64, share float64) {
	t.Helper()
	if res.Fit == nil || res.Fit.Withheld != "" {
		t.Fatalf("%s (%s) without standard errors: %+v", res.Status, res.Message, res.Fit)
	}
	t.Logf("%s after %d evaluations, with the errors %.3g for %.3g", res.Status, res.Evaluations, res.Fit.StandardErrors, want)
	wantNear(t, floats.DivTo(make([]float64, len(want)), res.Fit.StandardErrors[:len(want)], want), ones(len(want)), share)
}

func TestErrorsOfOneParameter(t *testing.T) {
	decay := func(y func(x []float64, t float64) float64) simulation {
		return fitTo(sampled(y, 0, 1, 2, 3, 4), []float64{2}, 1, 0.61, 0.36, 0.23, 0.13)
	}
	// The slope is Σty/Σt² = 29.99/30, and leaves f = Σy² − 29.99²/30.
	const slope, slopeError = 29.99 / 30, 0.003328
	line := func(x0 []float64, limits ...Observation) simulation {
		m := fitTo(sampled(func(x []float64, t float64) float64 { return x[0] * t }, 1, 2, 3, 4, 20), x0, 1.01, 1.98, 3.02, 3.99)
		m.roles.Observations = append(m.roles.Observations, limits...)
		return m
	}
	for _, c := range []struct {
		name         string
		fit          simulation
		x, error     float64
		freedom      int
		undetermined [][]int
	}{
		{"a decay", decay(func(x []float64, t float64) float64 { return math.Exp(-x[0] * t) }), 0.5012, 0.00474, 4, nil},
		{"an output that varies in its last bit", decay(func(x []float64, t float64) float64 { return math.Exp(x[0]-x[0]*t) * math.Exp(-x[0]) }), 0.5012, 0.00474, 4, nil},
		{"variables that do nothing", line([]float64{2, 1, 1, 1}), slope, slopeError, 3, [][]int{{1}, {2}, {3}}},
		{"limits on their free side", line([]float64{2}, Observation{Output: 4, Value: 25, Relation: AtMost}, Observation{Output: 4, Value: 3, Relation: AtLeast}), slope, slopeError, 3, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := c.fit.solve(t, Settings{})
			wantStatus(t, res, Converged)
			wantNear(t, res.X, []float64{c.x}, 1e-4)
			wantErrors(t, res, []float64{c.error}, 2e-3)
			if res.Fit.DegreesOfFreedom != c.freedom || !reflect.DeepEqual(res.Fit.Undetermined, c.undetermined) {
				t.Errorf("%d degrees of freedom and %v undetermined, want %d and %v", res.Fit.DegreesOfFreedom, res.Fit.Undetermined, c.freedom, c.undetermined)
			}
		})
	}
}

func TestHuberErrorsIgnoreAWildValue(t *testing.T) {
	const sigma = 0.05
	truth := []float64{4, 0.8, 1}
	for _, wild := range []float64{5, -100, 1e4} {
		t.Run(fmt.Sprint(wild), func(t *testing.T) {
			fit := curve(approach, 0, 5, 30, truth, []float64{2, 2, 2}, math.Sqrt2*sigma)
			want := textbookErrors(t, fit, truth)
			for k := range fit.roles.Observations {
				fit.roles.Observations[k].Sigma = sigma
			}
			fit.roles.Huber = 2
			fit.roles.Observations[17].Value += wild
			wantErrors(t, fit.solve(t, Settings{}), want, 1./3)
		})
	}
}

// TestRepeatableNoiseKeepsTheErrors has noise that swamps short differences, well below the scatter of the data.
func TestRepeatableNoiseKeepsTheErrors(t *testing.T) {
	truth := []float64{4, 0.8, 1}
	fit := curve(approach, 0, 5, 30, truth, []float64{2, 2, 2}, 0.05)
	want := textbookErrors(t, fit, truth)
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			res := fit.shaken(2e-3, seed, true).solve(t, Settings{})
			wantStatus(t, res, Converged, NoiseLimit)
			wantErrors(t, res, want, 1./3)
		})
	}
}

// integrate returns the states at the times 0.75, 1.5, ..., 12, or nil.
// It takes Bogacki and Shampine's adaptive steps.
func integrate(slope func(y []float64) []float64, y []float64, tolerance float64) (path []float64) {
	const spacing, count, mostSteps = 0.75, 16, 100000
	t, h, due := 0.0, 0.01, spacing
	ahead := func(by float64, k []float64) []float64 { return floats.AddScaledTo(make([]float64, len(y)), y, by, k) }
	for range mostSteps {
		step := min(h, due-t)
		a := slope(y)
		b := slope(ahead(step/2, a))
		c := slope(ahead(0.75*step, b))
		next, miss := ahead(2*step/9, a), 0.0
		floats.AddScaled(next, step/3, b)
		floats.AddScaled(next, 4*step/9, c)
		for i, d := range slope(next) {
			miss = max(miss, step*math.Abs(-5*a[i]+6*b[i]+8*c[i]-9*d)/72/(tolerance*(1e-3+math.Abs(next[i]))))
		}
		if miss < 1 && step < h {
			if y, t, due, path = next, due, due+spacing, append(path, next...); len(path) == len(y)*count {
				return path
			}
			continue
		}
		if miss < 1 {
			y, t = next, t+step
		}
		h = step * min(max(0.9/math.Cbrt(miss), 0.2), 5)
	}
	return nil
}

// TestErrorsThroughALooseIntegrator compares with the same model on a tight tolerance.
func TestErrorsThroughALooseIntegrator(t *testing.T) {
	for _, c := range []struct {
		name    string
		model   func(x []float64, tolerance float64) []float64
		truth   []float64
		scatter float64
	}{
		{"predators", lotkaVolterra, []float64{1.5, 1, 3, 1}, 0.05},
		{"a saturated clearance", func(x []float64, tolerance float64) []float64 {
			return integrate(func(y []float64) []float64 {
				return []float64{-x[0] * y[0], x[0]*y[0] - x[1]*y[1]/(x[2]+y[1])}
			}, []float64{10, 0}, tolerance)
		}, []float64{1.2, 2, 3}, 0.1},
	} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(c.name, "/", seed), func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 5))
				tight := func(x []float64) []float64 { return c.model(x, 1e-8) }
				observed, x0 := tight(c.truth), slices.Clone(c.truth)
				floats.AddScaled(observed, c.scatter, normals(random, len(observed)))
				for i := range x0 {
					x0[i] *= 0.85 + 0.35*random.Float64()
				}
				res := fitTo(func(x []float64) []float64 {
					if floats.Min(x) > 0 && floats.Max(x) < 100 {
						if path := c.model(x, 1e-3); path != nil {
							return path
						}
					}
					return slices.Repeat([]float64{math.NaN()}, len(observed))
				}, x0, observed...).solve(t, Settings{})
				wantStatus(t, res, Converged, NoiseLimit)
				wantErrors(t, res, textbookErrors(t, fitTo(tight, nil, observed...), c.truth), 1./3)
			})
		}
	}
}

// TestForecastsOfALine compares with the textbook's s·√(1/m + (t − mean)²/Σ(tᵢ − mean)²).
func TestForecastsOfALine(t *testing.T) {
	times, observed := []float64{1, 2, 3, 4, 5, 3, 12}, []float64{3.1, 4.8, 7.2, 8.9, 11}
	fit := fitTo(sampled(func(x []float64, t float64) float64 { return x[0] + x[1]*t }, times...), []float64{3, 3}, observed...)
	fit.roles.Forecasts = []int{6, 5, 0}
	res := fit.solve(t, Settings{})
	if wantStatus(t, res, Converged); len(res.Fit.Forecasts) != 3 || res.Fit.DegreesOfFreedom != 3 || res.Fit.BoundsAsPrior {
		t.Fatalf("%+v", res.Fit)
	}
	// The line is 7 + 1.99(t − 3), and leaves f = 39.7 − 10·1.99².
	const variance = (39.7 - 10*1.99*1.99) / 3
	for k, got := range res.Fit.Forecasts {
		lead := times[fit.roles.Forecasts[k]] - 3
		wantNear(t, []float64{got.Value, got.StandardError / math.Sqrt(variance*(1./5+lead*lead/10))}, []float64{7 + 1.99*lead, 1}, 1e-4)
		if !math.IsNaN(got.PriorError) {
			t.Errorf("a prior error of %g without bounds", got.PriorError)
		}
	}
}

// TestWithheldErrorsHaveAReason stops a fit on every budget that is too small for it.
func TestWithheldErrorsHaveAReason(t *testing.T) {
	fit := curve(approach, 0, 5, 30, []float64{4, 0.8, 1}, []float64{2, 2, 2}, 0.05)
	late := false
	for budget := 1; budget <= 12; budget++ {
		res := fit.solve(t, Settings{MaxEvals: budget})
		wantStatus(t, res, MaxEvals)
		withheld := res.Fit.Withheld != ""
		if withheld != (res.Fit.StandardErrors == nil) || budget <= len(fit.x0) && !withheld {
			t.Errorf("%d evaluations gave the errors %v, and the reason %q", budget, res.Fit.StandardErrors, res.Fit.Withheld)
		}
		late = late || withheld && res.Fit.Jacobian != nil
	}
	if !late {
		t.Error("the slopes of an earlier point always passed for those of the result")
	}
}

// TestIncrementsAreTheFirstSteps has a model that reads its variables to 0.01, and so is flat over short steps.
func TestIncrementsAreTheFirstSteps(t *testing.T) {
	truth, x0 := []float64{4, 0.8, 1}, []float64{2, 2, 2}
	smooth := curve(approach, 0, 5, 30, truth, x0, 0.2)
	fit, steps := smooth, []float64{0.05, 0.06, 0.1}
	var points [][]float64
	fit.y = func(x []float64) []float64 {
		points = append(points, slices.Clone(x))
		return smooth.y([]float64{printed(x[0], 'f', 2), printed(x[1], 'f', 2), printed(x[2], 'f', 2)})
	}
	res := fit.solve(t, Settings{Increments: []Increment{{Absolute: 0.05}, {Relative: 0.03}, {Absolute: 0.1, Relative: 0.01}}})
	for i, step := range steps {
		first := points[slices.IndexFunc(points, func(x []float64) bool { return x[i] != x0[i] })]
		wantNear(t, []float64{math.Abs(first[i] - x0[i])}, []float64{step}, 1e-9)
	}
	wantErrors(t, res, textbookErrors(t, smooth, truth), 1./3)
	wantNear(t, res.X, smooth.solve(t, Settings{}).X, 0.03)

	for _, unusable := range [][]Increment{{{}}, {{}, {Absolute: -1}, {}}, {{}, {}, {Relative: math.NaN()}}} {
		if (Settings{Increments: unusable}).Validate(3) == nil {
			t.Errorf("the increments %v are accepted", unusable)
		}
	}
}

// TestYearAsAVariable has a variable that is large and varies little, so that
// a line of a few percent of it runs from a plateau to an overflow.
func TestYearAsAVariable(t *testing.T) {
	decay := func(x []float64, t float64) float64 { return x[0]*math.Exp(-x[1]*t) + x[2] }
	times := floats.Span(make([]float64, 12), 1./3, 4)
	for _, year := range []float64{300, 1000, 2000, 5000} {
		y := sampled(func(x []float64, t float64) float64 { return decay([]float64{x[0], x[1] - year, x[2]}, t) }, times...)
		res := fitTo(y, []float64{2.1, year + 0.7, 1.3}, y([]float64{3, year + 1, 1})...).solve(t, Settings{})
		if wantStatus(t, res, Converged); math.Abs(res.X[1]-year-1) > 1e-6 {
			t.Errorf("from the year %g: x = %v", year, res.X)
		}
	}
}

// TestRipplesDoNotNarrowTheErrors has a slight error that is smooth over far more
// than a difference, and whose slope is twice the true one along the weakest axis.
func TestRipplesDoNotNarrowTheErrors(t *testing.T) {
	times := floats.Span(make([]float64, 20), 0, 1)
	line := func(x []float64, t float64) float64 { return x[0] + x[1]*(1+0.1*t) }
	observed := sampled(line, times...)([]float64{1, 1})
	for k := range observed {
		observed[k] += 0.01 * float64(1-2*((k+1)/2%2)) // orthogonal to both columns
	}
	want := textbookErrors(t, fitTo(sampled(line, times...), ones(2), observed...), ones(2))
	rippled := sampled(func(x []float64, t float64) float64 {
		return line(x, t) + 0.0016*(t-0.5)*math.Atan(125*(x[1]-1))
	}, times...)
	res := fitTo(rippled, []float64{1.001, 0.999}, observed...).solve(t, Settings{})
	wantErrors(t, res, want, 0.35)
}
