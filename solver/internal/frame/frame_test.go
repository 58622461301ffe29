package frame_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

func TestInitialSizes(t *testing.T) {
	x := []float64{-30, 0, 0, 1e-200, 5}
	box := parttest.Must(regularizers.Parse(regularizers.Space{N: 5}, "box:lower=0,upper=0.01,on=3"))
	h := parttest.Must(penalty.New(box, penalty.Variables{Start: x, Log: []bool{4: true}}))
	parttest.Near(t, "from the start", 0, frame.InitialSizes(x, nil, h), 30, 1, 0.01, 1, math.Log10E)
	parttest.Near(t, "as given", 0, frame.InitialSizes(x, vec.Filled(5, 7), h), 7, 7, 7, 7, math.Log10E)
}

// A length is the same in any units of x, and a tolerance follows those of f.
func TestUnitsDoNotMatter(t *testing.T) {
	for _, c := range []struct{ x, f float64 }{{1, 1}, {1e-9, 1e12}, {1e9, 1e-12}} {
		o, f := parttest.At(t, func(x []float64) float64 { return c.f * x[1] / c.x }, nil, vec.Scaled(c.x, []float64{2, 10}))
		f.Tol = 1e-6
		f = f.MovedTo(parttest.Must(o.Try(vec.Scaled(c.x, []float64{8, 4}))))
		// The first variable has outgrown its size, and the second keeps it.
		parttest.Near(t, "lengths", 1e-14, []float64{f.Length([]float64{-2 * c.x, c.x}), f.Length([]float64{0, c.x}), f.StepLength(f.First.X, f.At.X)}, 0.25, 0.1, 0.75)
		parttest.Near(t, "the forward step", 1e-14, []float64{f.ForwardStep(1)}, 0x1p-26*4*c.x)
		parttest.Near(t, "enough", 1e-14, []float64{f.Enough(1)}, 4e-6*c.f)
		lower := func(by float64) bool {
			return f.Improves(f.At, parttest.Must(o.Look(vec.Scaled(c.x, []float64{9, 4 - by}))))
		}
		if !lower(5e-6) || lower(3e-6) || f.Rough() || f.Loud() {
			t.Errorf("%+v: gains count: %v, %v; rough %v, loud %v", c, lower(5e-6), lower(3e-6), f.Rough(), f.Loud())
		}
		if f.Level.Given = 0.1 * c.f; lower(0.5) || !lower(2) || !f.Rough() || !f.Loud() {
			t.Errorf("%+v with noise: gains count: %v, %v; rough %v, loud %v", c, lower(0.5), lower(2), f.Rough(), f.Loud())
		}
	}
}

func TestADateCountsFromItsOrigin(t *testing.T) {
	o, f := parttest.At(t, floats.Sum, nil, []float64{2000})
	f = f.MovedTo(parttest.Must(o.Try([]float64{2003})))
	f.Size = []float64{1}
	plain, learnt, given := f, f, f
	learnt.Origin, given.Given = []float64{2001}, f.Size
	parttest.Near(t, "typical x", 0, []float64{plain.TypicalX(0), learnt.TypicalX(0), given.TypicalX(0)}, 2003, 2, 3)
}

func TestFVanishesOnlyInAPlunge(t *testing.T) {
	for _, c := range []struct {
		to   float64
		want bool
	}{{1e-3, false}, {1e-12, true}} {
		o, f := parttest.At(t, func(x []float64) float64 { return x[0] * x[0] }, nil, []float64{1})
		f.Tol = 1e-10
		if f = f.MovedTo(parttest.Must(o.Try([]float64{c.to}))); f.Vanished() != c.want {
			t.Errorf("at %g: |f| counts as %g", c.to, f.AbsF)
		}
	}
}
