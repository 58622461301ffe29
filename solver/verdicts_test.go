package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
)

// misfit is the sum of squares by which a model misses its own values at truth, at count times from first on.
func misfit(model func(x []float64, t float64) float64, truth []float64, first, spacing float64, count int) func([]float64) float64 {
	return func(x []float64) (sum float64) {
		for k := range count {
			t := first + spacing*float64(k)
			sum += square(model(x, t) - model(truth, t))
		}
		return sum
	}
}

func saturation(x []float64, t float64) float64 { return x[2] + x[0]*(1-math.Exp(-x[1]*t)) }

// gaussians has a height, a centre and a width for each.
func gaussians(x []float64, t float64) (y float64) {
	for ; len(x) > 0; x = x[3:] {
		y += x[0] * math.Exp(-square((t-x[1])/x[2])/2)
	}
	return y
}

func decays(x []float64, t float64) (y float64) {
	for ; len(x) > 0; x = x[2:] {
		y += x[0] * math.Exp(-x[1]*t)
	}
	return y
}

func withDigits(digits int, f func([]float64) float64) func([]float64) float64 {
	return func(x []float64) float64 { return printed(f(x), 'g', digits) }
}

func plus(offset float64, f func([]float64) float64) func([]float64) float64 {
	return func(x []float64) float64 { return offset + f(x) }
}

// dip is 0 at its centre, and 1 far from it.
func dip(centre, width float64) func([]float64) float64 {
	return func(x []float64) float64 { return 1 - math.Exp(-square((x[0]-centre)/width)) }
}

// TestVerdicts holds inputs on which it is easy to stop early with a confident status.
func TestVerdicts(t *testing.T) {
	const date = 1.7e9
	zeros := func(n int) []float64 { return make([]float64, n) }
	product := func(x []float64) float64 { return square(x[0]*x[1]-2) + square(x[2]-1) }
	growth := misfit(saturation, []float64{4, 0.8, 1}, 0, 1./6, 30)
	twoPeaks := misfit(gaussians, []float64{2, -1.5, 0.8, 1.5, 1.5, 0.8}, -6, 0.2, 61)
	threePeaks := misfit(gaussians, []float64{2, -2.5, 0.7, 1, 0, 0.7, 1.5, 2.5, 0.7}, -6, 0.2, 61)
	qaoa := func(x []float64) float64 { return -2 - math.Sin(4*x[0])*math.Sin(2*x[1]) }
	well := func(x []float64) float64 {
		return 5 - 3*math.Exp(-square((x[0]-512345)/80)-square((x[1]-4123456)/120)) + square(x[2]-2)
	}
	ramp := func(x []float64) float64 { return 150 + min(x[1], 150) }
	oneOfMany := func(x []float64) float64 {
		f := square(x[17]*x[140] + 2)
		for i, v := range x {
			if i != 17 && i != 140 {
				f += float64(1+i%7) * square(v-math.Sin(float64(i)))
			}
		}
		return f
	}
	positive := []string{"box:lower=0"}
	for _, c := range []struct {
		name   string
		task   task
		scale  []float64
		most   float64 // F
		status Status
	}{
		{"a product", task{f: product, x0: zeros(3)}, nil, 1e-12, Converged},
		{"a product at its bounds", task{f: product, x0: zeros(3), regs: positive}, nil, 1e-12, Converged},
		{"a product held by l1", task{f: product, x0: zeros(3), regs: []string{"l1:0.5"}}, nil, 1.83, Converged},
		{"a product with six digits", task{f: withDigits(6, plus(1, product)), x0: zeros(3)}, nil, 1.0001, NoiseLimit},
		{"a product of three", task{f: func(x []float64) float64 { return square(x[0]*x[1]*x[2]+2) + square(x[3]-1) }, x0: zeros(4)}, nil, 1e-12, Converged},
		{"a product among 200", task{f: oneOfMany, x0: zeros(200)}, nil, 1e-9, Converged},
		{"a start at the minimiser of 30", task{f: plus(5, rosenbrock), x0: ones(30)}, nil, 5, Converged},
		{"growth", task{f: growth, x0: zeros(3)}, nil, 1e-12, Converged},
		{"growth at its bounds", task{f: growth, x0: zeros(3), regs: positive}, nil, 1e-12, Converged},
		{"growth in other units", task{f: func(x []float64) float64 { return growth([]float64{x[0] / 1e4, x[1] * 1e3, x[2] / 1e4}) }, x0: zeros(3), regs: positive}, nil, 1e-12, Converged},
		{"growth from a rate far too high", task{f: growth, x0: []float64{1, 5000, 1}}, nil, 1e-12, Converged},
		{"a cubic saddle where f is 0", task{f: func(x []float64) float64 {
			return x[0]*(x[0]*x[0]-3*x[1]*x[1]) + square(floats.Dot(x, x))
		}, x0: zeros(2)}, nil, -27./256 + 1e-9, Converged},
		{"two peaks alike", task{f: twoPeaks, x0: []float64{1, 0, 1, 1, 0, 1}}, nil, 1e-12, Converged},
		{"three peaks alike", task{f: threePeaks, x0: []float64{1, 0, 1, 1, 0, 1, 1, 0, 1}}, nil, 1e-12, Converged},
		{"two decays alike", task{f: misfit(decays, []float64{3, 2, 1, 0.2}, 0, 0.25, 40), x0: ones(4)}, nil, 1e-12, Converged},
		{"the centre of a simplex", task{f: func(x []float64) float64 {
			return 3*square(x[0]+x[1]+x[2]) - square(x[0]-x[1]) - square(x[1]-x[2]) - square(x[2]-x[0])
		}, x0: ones(3), regs: []string{"simplex"}}, nil, 1 + 1e-9, Converged},
		{"angles with eight digits", task{f: withDigits(8, qaoa), x0: zeros(2)}, nil, -3 + 1e-6, NoiseLimit},
		{"angles with four digits", task{f: withDigits(4, qaoa), x0: zeros(2)}, nil, -3 + 2e-3, NoiseLimit},
		{"a date", task{f: dip(date, 60), x0: []float64{date + 30}}, nil, 1e-12, Converged},
		{"a date with its scale", task{f: dip(date, 60), x0: []float64{date + 30}}, []float64{60}, 1e-12, Converged},
		{"a date to the second", task{f: dip(date+0.1, 1), x0: []float64{date - 1}}, nil, 1e-12, Converged},
		{"a date to the day", task{f: dip(date, 86400), x0: []float64{date + 1e5}}, nil, 1e-12, Converged},
		{"a date with six digits", task{f: withDigits(6, plus(1, dip(date, 60))), x0: []float64{date + 30}}, nil, 1.00002, NoiseLimit},
		{"a narrow dip", task{f: dip(1, 1e-5), x0: []float64{1 + 1e-5}}, nil, 1e-12, Converged},
		{"map coordinates", task{f: well, x0: []float64{512300, 4123500, 1}}, nil, 2 + 1e-9, Converged},
		{"map coordinates with eight digits", task{f: withDigits(8, well), x0: []float64{512300, 4123500, 1}}, nil, 2 + 1e-6, NoiseLimit},
		{"an offset of 1e7", task{f: plus(1e7, rosenbrock), x0: []float64{-1.2, 1}}, nil, 1e7 + 1e-6, ""},
		{"an offset of 1e11", task{f: plus(1e11, rosenbrock), x0: []float64{-1.2, 1}}, nil, 1e11 + 1e-3, NoiseLimit},
		{"an offset of -1e11", task{f: plus(-1e11, rosenbrock), x0: zeros(4)}, nil, -1e11 + 1e-3, NoiseLimit},
		{"a plateau", task{f: ramp, x0: []float64{0, 300}, regs: []string{"box:lower=0,upper=300", "simplex:300"}}, nil, 150, Converged},
		{"a plateau above a bowl", task{f: func(x []float64) float64 { return min(9, 1+square(x[0]-1)+square(x[1]-2)) }, x0: []float64{4, 2}}, nil, 1 + 1e-9, Converged},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := c.task.solve(t, Settings{Scale: c.scale})
			t.Logf("%d evaluations: %s", res.Evaluations, res.Message)
			if !(res.F+res.H <= c.most) {
				t.Errorf("F = %.15g at %.10g, want at most %.15g", res.F+res.H, res.X[:min(len(res.X), 9)], c.most)
			}
			if c.status != "" {
				wantStatus(t, res, c.status)
			}
		})
	}
}

// TestNarrowDips ends where f is 0 but rounded like 1, which is no reason to stall.
func TestNarrowDips(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		centre := math.Pow(10, 12*random.Float64())
		width := centre * math.Pow(10, -3-6*random.Float64())
		res := task{f: dip(centre, width), x0: []float64{centre + width*(4*random.Float64()-2)}}.solve(t, Settings{})
		if res.F > 1e-12 || res.Status != Converged && res.Status != NoiseLimit {
			t.Errorf("centre %g, width %g: %s at f = %g: %s", centre, width, res.Status, res.F, res.Message)
		}
	}
}

func TestPaperConvergesWhereItsDifferencesVanish(t *testing.T) {
	res := task{f: func(x []float64) float64 { return square(x[0]-3) + 10 }, x0: []float64{1}}.solve(t, Settings{Method: "paper"})
	wantStatus(t, res, Converged)
	wantNear(t, res.X, []float64{3}, 1e-5)
}

// doubled is twice the Sum that it embeds.
type doubled struct{ *regularizers.Sum }

func (h doubled) Value(x []float64) float64           { return 2 * h.Sum.Value(x) }
func (h doubled) Prox(dst, v []float64, step float64) { h.Sum.Prox(dst, v, 2*step) }

// doubledScaled leaves only its pieces to the Sum.
type doubledScaled struct{ doubled }

func (h *doubledScaled) ScaledProx(dst, v, steps []float64) {
	h.Sum.ScaledProx(dst, v, floats.ScaleTo(make([]float64, len(v)), 2, steps))
}

// capped adds x ≤ 40 to a separable Sum, far from any start.
type capped struct{ *regularizers.Sum }

func (h capped) Value(x []float64) float64 {
	if floats.Max(x) > 40 {
		return math.Inf(1)
	}
	return h.Sum.Value(x)
}

func (h capped) Prox(dst, v []float64, step float64) {
	h.Sum.Prox(dst, v, step)
	for i := range dst {
		dst[i] = min(dst[i], 40)
	}
}

// unfinished says that each prox has reached its cap.
type unfinished struct {
	*regularizers.Sum
	calls int
}

func (h *unfinished) Inexact() int { h.calls++; return h.calls }

func TestEmbeddedSum(t *testing.T) {
	sum := func(reg string) *regularizers.Sum { return task{x0: ones(3), regs: []string{reg}}.regularizer(t) }
	f := Func(func(x []float64) (float64, error) {
		return square(floats.Distance(x, []float64{50, -3, 1.5}, 2)) / 2, nil
	})
	for _, c := range []struct {
		h      Regularizer
		want   []float64
		status Status
	}{
		{doubled{sum("l1:1")}, []float64{48, -1, 0}, Converged},
		{doubled{sum("tv:0.5")}, []float64{49, -1, 0.5}, Converged},
		{&doubledScaled{doubled{sum("l1:1")}}, []float64{48, -1, 0}, Converged},
		{capped{sum("l1:1")}, []float64{40, -2, 0.5}, Converged},
		{&unfinished{Sum: sum("tv:1")}, []float64{49, -1, 0.5}, Stalled},
	} {
		res, err := Minimize(t.Context(), Problem{F: f, H: c.h, X0: ones(3)}, Settings{})
		if err != nil {
			t.Fatal(err)
		}
		wantStatus(t, res, c.status)
		wantNear(t, res.X, c.want, 1e-5)
	}
}
