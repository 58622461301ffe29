package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// dormandPrince is the tableau of that method, whose last row gives the step and the next one its error.
var dormandPrince = [][]float64{
	{1. / 5},
	{3. / 40, 9. / 40},
	{44. / 45, -56. / 15, 32. / 9},
	{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
	{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
	{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40},
}

// lotkaVolterra returns both species at the times 0, 0.25, ..., 6, by adaptive steps to a relative tolerance.
func lotkaVolterra(rates []float64, tolerance float64) (path []float64) {
	const spacing, count, mostSteps = 0.25, 25, 10000
	slope := func(y []float64) []float64 {
		return []float64{y[0] * (rates[0] - rates[1]*y[1]), y[1] * (rates[3]*y[0] - rates[2])}
	}
	y, t, h := []float64{1, 1}, 0.0, 0.1
	for range mostSteps {
		k, stages := [][]float64{slope(y)}, [][]float64{}
		for _, row := range dormandPrince {
			z := []float64{y[0], y[1]}
			for j, a := range row {
				floats.AddScaled(z, h*a, k[j])
			}
			k, stages = append(k, slope(z)), append(stages, z)
		}
		next, miss := stages[5], 0.0
		for i := range y {
			miss = math.Hypot(miss, (stages[6][i]-y[i])/(math.Sqrt2*tolerance*max(math.Abs(y[i]), math.Abs(next[i]))))
		}
		if miss < 1 {
			for len(path) < 2*count && spacing*float64(len(path)/2) <= t+h {
				s := (spacing*float64(len(path)/2) - t) / h
				for i := range y { // Hermite's cubic
					rise := next[i] - y[i]
					path = append(path, y[i]+s*rise+s*(1-s)*((1-s)*(h*k[0][i]-rise)-s*(h*k[6][i]-rise)))
				}
			}
			if y, t = next, t+h; len(path) == 2*count {
				return path
			}
		}
		h *= min(max(0.9*math.Pow(miss, -0.2), 0.2), 10)
	}
	return nil
}

// TestDipsOfAnAdaptiveIntegrator fits rates through an integrator whose changes
// of step leave small minima all over f. The true rates set the bar.
func TestDipsOfAnAdaptiveIntegrator(t *testing.T) {
	truth := []float64{1.5, 1, 3, 1}
	observed := lotkaVolterra(truth, 1e-10)
	for k := range observed {
		observed[k] += 0.05 * math.Sin(7*float64(k*k))
	}
	f := func(x []float64) float64 {
		if path := lotkaVolterra(x, 1e-3); path != nil {
			return square(floats.Distance(path, observed, 2))
		}
		return math.NaN()
	}
	random, x0 := rand.New(rand.NewPCG(1, 2)), []float64{1.3, 1.1, 3.3, 0.9}
	for range 10 {
		if res := (task{f: f, x0: x0}).solve(t, Settings{}); res.F > f(truth) {
			t.Errorf("from %.3g: %s at f = %.3g, where the true rates give %.3g", x0, res.Status, res.F, f(truth))
		}
		x0 = floats.AddScaledTo(make([]float64, 4), []float64{1.3, 1.1, 3.3, 0.9}, 0.05, normals(random, 4))
	}
}

func TestRipplesAreSteppedOver(t *testing.T) {
	const height = 0.01
	for _, frequency := range []float64{1e3, 1e4, 1e5, 1e6, 1e7} {
		f := func(x []float64) float64 {
			return 1 + square(x[0]-3) + 4*square(x[1]-x[0]+1) + height*math.Sin(frequency*x[0])*math.Cos(1.3*frequency*x[1])
		}
		res := task{f: f, x0: ones(2)}.solve(t, Settings{})
		if wantStatus(t, res, NoiseLimit); res.F > 1 {
			t.Errorf("frequency %g: f = %g, and the floor is near %g", frequency, res.F, 1-height)
		}
	}
}

// TestFineRipplesInManyVariables has ripples that the final check alone would notice too late, or never.
func TestFineRipplesInManyVariables(t *testing.T) {
	const n = 15
	for seed := range uint64(9) {
		random, height := rand.New(rand.NewPCG(seed, 1)), []float64{1e-6, 1e-4, 1e-2}[seed%3]
		centre, frequency := make([]float64, n), make([]float64, n)
		for i := range centre {
			centre[i], frequency[i] = 1+3*random.Float64(), 1e6*(0.5+random.Float64())
		}
		smooth := func(x []float64) (f float64) {
			var last float64
			for i, v := range x {
				f, last = f+float64(1+i%3)*square(v-centre[i]-0.7*last), v-centre[i]
			}
			return f
		}
		res := task{x0: ones(n), f: func(x []float64) float64 {
			f := 1 + smooth(x)
			for i, v := range x {
				f += height * math.Sin(frequency[i]*(v+x[(i+1)%n]/3))
			}
			return f
		}}.solve(t, Settings{})
		if wantStatus(t, res, NoiseLimit); smooth(res.X) > 10*n*height {
			t.Errorf("seed %d: %g is left after %d evaluations, under ripples of %g", seed, smooth(res.X), res.Evaluations, height)
		}
	}
}
