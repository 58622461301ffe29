package trustregion

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/jacobian"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

func TestCoordinates(t *testing.T) {
	x, all := []float64{2, -0.3, 5}, vec.Indices(3)
	lower, upper := []float64{0.1, -7, -9}, []float64{30, -0.01, 9}
	_, f := parttest.At(t, floats.Sum, parttest.Must(regularizers.Parse(regularizers.Space{N: 3, Lower: lower, Upper: upper})), x)
	c := newCoordinates(f.H, x, []bool{true, true, false}, &jacobian.Outputs{Units: []float64{1, 0.3, 4}, Norms: []float64{1, 50, 0.1}}, x)
	at := func(s []float64) []float64 { return c.point(all, vec.Sum(c.origin, vec.Product(s, c.unit))) }

	parttest.Near(t, "no step", 0, at(make([]float64, 3)), x...)
	parttest.Near(t, "logarithms", 1e-14, c.point(all, []float64{1, 0, -3}), math.E, -1, -3)
	parttest.Near(t, "far up", 0, c.point(all, []float64{99, 99, 5}), 30, -7, 5)
	parttest.Near(t, "far down", 0, c.point(all, []float64{-99, -99, 5}), 0.1, -0.01, 5)
	s := []float64{0.2, -0.4, 0.1}
	parttest.Near(t, "there and back", 1e-12, c.displacement(at(s)), s...)
	above, below := at(vec.Sum(s, vec.Filled(3, 1e-6))), at(vec.Sum(s, vec.Filled(3, -1e-6)))
	for i, v := range at(s) {
		parttest.Near(t, "dx/ds", 1e-7, []float64{c.perUnit(i, v)}, (above[i]-below[i])/2e-6)
	}
	for j, want := range [][]float64{{math.Log(0.1), math.Log(30)}, {math.Log(0.01), math.Log(7)}, {-9, 9}} {
		_, _, down := c.penalty(all).Piece(j, c.origin[j], false)
		_, _, up := c.penalty(all).Piece(j, c.origin[j], true)
		parttest.Near(t, "the bounds of w", 1e-14, []float64{down, up}, want...)
	}
}
