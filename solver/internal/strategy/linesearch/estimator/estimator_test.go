package estimator

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// bowl is Σ cosh(xᵢ/sizeᵢ), and its gradient.
func bowl(size, x []float64) (f float64, g []float64) {
	for i, v := range x {
		f, g = f+math.Cosh(v/size[i]), append(g, math.Sinh(v/size[i])/size[i])
	}
	return f, g
}

func TestAdaptiveFindsTheGradient(t *testing.T) {
	random, ones := parttest.Seeded(1), []float64{1, 1, 1}
	exact := func(f float64) float64 { return f }
	for _, c := range []struct {
		name        string
		size, start []float64 // the start is in sizes
		blur        func(f float64) float64
		first, best float64 // tolerances
	}{
		{"exact", ones, []float64{1, -2, 0.5}, exact, 1e-6, 1e-9},
		{"sizes far apart", []float64{1e-8, 1, 1e8}, []float64{1, -2, 0.5}, exact, 1e-6, 1e-9},
		{"a tiny start", ones, []float64{1, -2, 1e-12}, exact, 1e-5, 1e-8},
		{"a start of 0 for a small size", []float64{1, 1, 1e-7}, []float64{1, -2, 0}, exact, 1e-5, 1e-8},
		{"six digits", ones, []float64{1, -2, 0.5}, func(f float64) float64 { return parttest.Printed(f, 'g', 6) }, 2e-3, 2e-3},
		{"noise", ones, []float64{1, -2, 0.5}, func(f float64) float64 { return f + 1e-6*random.NormFloat64() }, 2e-3, 2e-3},
		{"a large constant", ones, []float64{1, -2, 0.5}, func(f float64) float64 { return f + 1e8 }, 1e-3, 1e-3},
	} {
		x := vec.Product(c.start, c.size)
		o, f := parttest.At(t, func(x []float64) float64 { v, _ := bowl(c.size, x); return c.blur(v) }, nil, x)
		_, want := bowl(ones, c.start)
		a, e, tolerance := NewAdaptive(gradient.Forward, gradient.NewWorkingSet(f.H, true)), gradient.None(3, f.H.Movable), c.first
		for k := 0; k == 0 || a.Refine(o.Tally, f, e, false); k++ {
			var err error
			if e, f.Scales, err = a.Estimate(o, f, e, 0); err != nil || k == 5 {
				t.Fatalf("%s: estimate %d, with the error %v", c.name, k, err)
			}
			parttest.Near(t, c.name, tolerance, vec.Product(e.G, c.size), want...)
		}
		if parttest.Near(t, c.name+", at best", c.best, vec.Product(e.G, c.size), want...); !e.Accurate || e.Doubt != (gradient.Doubt{}) {
			t.Errorf("%s: accurate is %v, with the doubt %+v", c.name, e.Accurate, e.Doubt)
		}
	}
}

func TestAdaptiveOwnsToWhatItCannotMeasure(t *testing.T) {
	o, f := parttest.At(t, func(x []float64) float64 { return x[0]*x[0] + math.Sqrt(-math.Abs(x[1]-2)) }, nil, []float64{1, 2})
	f.Level.Given = 1e-15
	e, _, err := NewAdaptive(gradient.Forward, gradient.NewWorkingSet(f.H, true)).Estimate(o, f, gradient.None(2, f.H.Movable), 0)
	if parttest.Near(t, "the gradient", 1e-6, e.G, 2, 0); err != nil || e.Doubt.Unmeasured != 1 {
		t.Errorf("the doubt is %+v; error %v", e.Doubt, err)
	}
}

// TestOneRadius has f = ‖x‖², whose forward differences are too large by the radius.
func TestOneRadius(t *testing.T) {
	radius := func(r float64) func(int) float64 { return func(int) float64 { return r } }
	for _, c := range []struct {
		name            string
		estimator       Estimator
		bias, tolerance float64
	}{
		{"forward", NewDifferences(gradient.Forward, radius(0.25)), 0.25, 1e-14},
		{"central", NewDifferences(gradient.Central, radius(0.25)), 0, 1e-14},
		// The error of a mean of 4000 is about √(4/4000).
		{"gaussian", NewSmoothing(Gaussian, 4000, radius(1e-6), 1), 0, 0.1},
		{"spherical", NewSmoothing(Spherical, 4000, radius(1e-6), 1), 0, 0.1},
		{"double gaussian", NewSmoothing(DoubleGaussian, 4000, radius(1e-6), 1), 0, 0.1},
	} {
		o, f := parttest.At(t, func(x []float64) float64 { return floats.Dot(x, x) }, nil, []float64{1, -2, 3})
		e, _, err := c.estimator.Estimate(o, f, gradient.None(3, f.H.Movable), 0)
		if parttest.Near(t, c.name, c.tolerance, e.G, 2+c.bias, -4+c.bias, 6+c.bias); err != nil {
			t.Error(err)
		}
	}
}
