package edge

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// search stands at x, for a black box that fails where fails holds.
func search(t *testing.T, x []float64, fails func(x []float64) bool) Search {
	o, f := parttest.At(t, func(y []float64) float64 {
		if !slices.Equal(x, y) && fails(y) {
			return math.NaN()
		}
		return 1
	}, nil, x)
	return Search{Oracle: o, Frame: &f, Barred: func(v oracle.Value) bool { return v.Y == nil }}
}

func unit(v []float64) []float64 { return vec.Scaled(1/floats.Norm(v, 2), v) }

// TestLocate has a plane or a ball of radius 3, in variables of very different sizes. It is met at a slant.
func TestLocate(t *testing.T) {
	for seed := range uint64(40) {
		random, bend := parttest.Seeded(seed), float64(seed%2)/3
		n := 2 + random.IntN(4)
		x, normal := make([]float64, n), unit(parttest.Normals(random, n))
		for i := range x {
			x[i] = math.Pow(10, 2*random.NormFloat64())
		}
		// beyond returns the function that is 0 on the edge, and its gradient in scaled variables.
		beyond := func(y []float64) (float64, []float64) {
			s := vec.Along(floats.DivTo(make([]float64, n), vec.Difference(y, x), x), -0.01, normal)
			return floats.Dot(s, normal) + bend*floats.Dot(s, s)/2, vec.Along(normal, bend, s)
		}
		s := search(t, x, func(y []float64) bool { v, _ := beyond(y); return v > 0 })
		d := vec.Scaled(0.03, vec.Product(vec.Along(normal, 0.7, unit(parttest.Normals(random, n))), x))
		p := parttest.Must(s.Locate(d))
		if p == nil {
			t.Fatalf("seed %d: no edge", seed)
		}
		gap, want := beyond(p.Through)
		if parttest.Near(t, "the normal", 5e-3, unit(vec.Product(p.Normal, x)), unit(want)...); gap > 0 || gap < -1e-4 {
			t.Errorf("seed %d: the plane is %g beyond the edge", seed, gap)
		}

		// A point a little beyond comes back, and not much further than it must.
		back := parttest.Must(s.Retract(p, vec.Along(p.Through, 0.005, p.Out), 0.1))
		if back.Y == nil || s.Frame.StepLength(back.X, p.Through) > 0.003 {
			t.Errorf("seed %d: retracted to %v, and the edge is at %v", seed, back.X, p.Through)
		}
		if far := parttest.Must(s.Retract(p, vec.Along(p.Through, 0.5, p.Out), 0.1)); far.Y != nil {
			t.Errorf("seed %d: retracted by more than the step, to %v", seed, far.X)
		}
	}
}

func TestChanceIsNoEdge(t *testing.T) {
	for _, chance := range []float64{0, 0.05, 0.2} {
		edges := 0
		for seed := range uint64(100) {
			random := parttest.Seeded(seed)
			s := search(t, []float64{1, 2, 3}, func([]float64) bool { return random.Float64() < chance })
			if parttest.Must(s.Locate([]float64{0.01, -0.01, 0})) != nil {
				edges++
			}
		}
		if edges > 0 {
			t.Errorf("failures with the chance %g gave %d edges in 100 searches", chance, edges)
		}
	}
}
