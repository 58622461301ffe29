package certify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Escape looks for a gain that the central differences show and the model has
// missed. It returns the lower point, or nil.
func Escape(o *oracle.Oracle, e *Evidence) (*oracle.Point, error) {
	g := &e.Gradient
	// A model with too much curvature left over from elsewhere sees no gain.
	y, steps := vec.Gather(e.At.X, g.Vars), make([]float64, len(g.Vars))
	for j, i := range g.Vars {
		steps[j] = 1 / max(g.CurvatureBound[i], e.Noise()/(e.Widest(i)*e.Widest(i)))
		if g.CurvatureBound[i] > 0 {
			y[j] -= steps[j] * g.G[i]
		}
	}
	direction, gain := make([]float64, len(g.G)), 0.0
	if e.H.Scalable() && vec.AllFinite(y) && vec.AllFinite(steps) {
		e.H.PartialProx(e.At.X, g.Vars)(y, steps)
		for j, i := range g.Vars {
			move := y[j] - e.At.X[i]
			direction[i], gain = move/float64(len(y)), gain+move*move/(2*steps[j])
		}
	}
	if gain > e.negligible(math.Inf(1)) {
		if p, err := Walk(o, e, direction); p != nil || err != nil {
			return p, err
		}
	}
	// Where f is concave, as at a saddle or the edge of a plateau, the slope
	// may be too small to show that F can fall.
	for _, i := range g.Vars {
		if g.Curvature[i] < 0 {
			clear(direction)
			direction[i] = math.Copysign(2*g.Step[i], -g.G[i])
			if p, err := Walk(o, e, direction); p != nil || err != nil {
				return p, err
			}
		}
	}
	return nil, nil
}

// Walk goes ever further along direction for as long as F falls, and returns
// the last point if the gain is worth having.
func Walk(o *oracle.Oracle, e *Evidence, direction []float64) (*oracle.Point, error) {
	const growth = 3 // the point found is then within a factor of 3 of the best on the line
	best, t := e.At, 1.0
	for range search.MostTrials {
		x := e.H.Project(floats.AddScaledTo(make([]float64, len(direction)), e.At.X, t, direction))
		if o.Same(x, e.At) {
			break
		}
		p, err := o.Try(x)
		if err != nil {
			return nil, err
		}
		if !(p.Objective() < best.Objective()) {
			break
		}
		best, t = p, growth*t
	}
	if !e.Improves(e.At, best) {
		return nil, nil
	}
	return &best, nil
}

// Kink reports whether step selection has mistaken a kink for a great curvature,
// which then fades at a wider step.
func Kink(o *oracle.Oracle, e *Evidence) (bool, error) {
	const (
		wider, slack = 16, 3 // a kink's curvature falls in proportion to the step
		smooth       = 1e-9  // with more relative noise the two cannot be told apart
		narrow       = 100   // a step this far below the textbook's is suspect
	)
	g := &e.Gradient
	sharpest := vec.Select(g.Vars, func(i int) bool {
		return e.RelativeNoise() <= smooth && g.Curvature[i] > 0 && g.Step[i] <= e.CentralStep(i)/narrow
	})
	samples, err := gradient.Probe(o, e.At, sharpest, func(i int) float64 { return wider * g.Step[i] }, gradient.Central)
	for j, s := range samples {
		if _, c := s.Fit(); s.Count == 2 && c < slack*g.Curvature[sharpest[j]]/wider {
			return true, nil
		}
	}
	return false, err
}
