package solver

import (
	"context"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// shaken returns m with normal errors on its outputs. With repeat, an x always gets the same.
func (m simulation) shaken(deviation float64, seed uint64, repeat bool) simulation {
	mean, random := m.y, rand.New(rand.NewPCG(seed, 3))
	m.y = func(x []float64) []float64 {
		if repeat {
			sum := fnv.New64a()
			fmt.Fprint(sum, x)
			random = rand.New(rand.NewPCG(seed, sum.Sum64()))
		}
		y := mean(x)
		return floats.AddScaledTo(y, y, deviation, normals(random, len(y)))
	}
	return m
}

func decayCurve(x0 ...float64) simulation {
	return curve(func(x []float64, t float64) float64 { return x[0] * math.Exp(-x[1]*t) }, 0, 5, 12, []float64{10, 0.5}, x0, 0)
}

// TestNoisyOutputs has errors that no digits betray, and that swamp the first Jacobian.
func TestNoisyOutputs(t *testing.T) {
	line := func(x []float64, t float64) float64 { return (x[0]-2)*t + x[1] - 1 }
	for seed := range uint64(30) {
		deviation := []float64{1e-5, 5e-3, 5e-2}[seed%3]
		fit := curve(line, 0, 7, 8, []float64{2, 1}, [][]float64{{0, 0}, {1, 5}}[seed%2], 0)
		res := fit.shaken(deviation, seed, false).solve(t, Settings{})
		if wantStatus(t, res, Converged, NoiseLimit); floats.Norm(fit.y(res.X), 2) > 5*deviation {
			t.Errorf("seed %d: %v after %d evaluations, with errors of %g", seed, res.X, res.Evaluations, deviation)
		}
	}
}

// TestLoudOutputsNeverConverge has noise that, over a short step, looks like a very steep slope.
func TestLoudOutputsNeverConverge(t *testing.T) {
	for seed := range uint64(16) {
		res := decayCurve(5, 1).shaken(0.7, seed, true).solve(t, Settings{})
		if wantStatus(t, res, NoiseLimit, MaxEvals); res.Mean != nil || res.Fit.Withheld == "" && res.Fit.StandardErrors[0] < 0.05 {
			t.Errorf("seed %d: mean %v and standard errors %v", seed, res.Mean, res.Fit.StandardErrors)
		}
	}
}

func TestRandomFitHasAMean(t *testing.T) {
	for _, c := range []struct {
		deviation float64
		averaged  bool
	}{{0.01, false}, {0.7, true}} {
		for seed := range uint64(6) {
			fit := decayCurve([][]float64{{5, 1}, {10, 0.5}}[seed%2]...)
			res := fit.shaken(c.deviation, seed, false).solve(t, Settings{})
			variance := square(c.deviation)
			excess := square(floats.Distance(fit.y(res.X), fit.y([]float64{10, 0.5}), 2))
			if wantStatus(t, res, NoiseLimit); res.Mean == nil || (res.Fit == nil) != c.averaged {
				t.Fatalf("errors of %g, seed %d: mean %v, fit %v", c.deviation, seed, res.Mean, res.Fit)
			}
			// One draw of all outputs would leave an excess of two variances.
			if math.Abs(res.Mean.Value-excess-12*variance) > 5*res.Mean.Error || c.averaged && excess > variance || excess > 20*variance {
				t.Errorf("errors of %g, seed %d: x = %v, with the mean %v", c.deviation, seed, res.X, *res.Mean)
			}
		}
	}
}

// TestRandomFitResumes draws by the number of the call, as a journal would answer.
func TestRandomFitResumes(t *testing.T) {
	fit, calls := decayCurve(5, 1), 0
	p := fit.problem(t)
	p.Y = OutputFunc(func(x []float64) ([]float64, error) {
		calls++
		return fit.shaken(0.7, uint64(calls), false).y(x), nil
	})
	states := map[int][]byte{}
	whole, err := Minimize(context.Background(), p, Settings{Save: func(encode func() []byte) { states[calls] = encode() }})
	if err != nil || whole.Mean == nil || len(states) < 10 {
		t.Fatalf("%+v, from %d states; error %v", whole, len(states), err)
	}
	for made, state := range states {
		calls = made
		rest, err := Minimize(context.Background(), p, Settings{State: state})
		if err != nil || !slices.Equal(rest.X, whole.X) || rest.Evaluations != whole.Evaluations {
			t.Fatalf("after %d calls: %+v, error %v; want %+v", made, rest, err, whole)
		}
	}
}

// TestRandomFitMeetsATargetByItsMean sets targets about the least mean, which lucky draws undercut.
func TestRandomFitMeetsATargetByItsMean(t *testing.T) {
	const deviation = 0.01
	least, fit := 12*square(deviation), decayCurve(5, 1)
	for seed := range uint64(6) {
		wantStatus(t, fit.shaken(deviation, seed, false).solve(t, Settings{Target: new(0.6 * least)}), NoiseLimit)
		res := fit.shaken(deviation, seed, false).solve(t, Settings{Target: new(5 * least)})
		if wantStatus(t, res, Target); res.Mean == nil || res.Mean.Value > 5*least {
			t.Errorf("seed %d: the mean is %v, and the target %g", seed, res.Mean, 5*least)
		}
	}
}

// TestNoiseOfAWildStartIsForgotten is Brown's almost-linear function, whose last output falls from 1e17 to 0.
func TestNoiseOfAWildStartIsForgotten(t *testing.T) {
	const n = 10
	fit := simulation{x0: slices.Repeat([]float64{50}, n), roles: Roles{Observations: observations(make([]float64, n))}}
	fit.y = func(x []float64) (y []float64) {
		for _, v := range x[:n-1] {
			y = append(y, printed(v+floats.Sum(x)-(n+1), 'g', 6))
		}
		return append(y, printed(floats.Prod(x)-1, 'g', 6))
	}
	res := fit.solve(t, Settings{})
	if misfit := floats.Norm(fit.y(res.X), 2); misfit > 1e-5 {
		t.Errorf("%s after %d evaluations, with residuals of length %g", res.Status, res.Evaluations, misfit)
	}
}
