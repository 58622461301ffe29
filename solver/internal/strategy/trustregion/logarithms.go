package trustregion

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/jacobian"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Rates, conductivities and thicknesses multiply, and so are simpler in
// logarithms. This file chooses the variables for which those are taken.

// likeliest returns the local model in the coordinates under which the data are most likely:
// the last one, or that with all or none of the logarithms that may be taken.
func (m *Memory) likeliest(g *goal.Goal, f *frame.Frame, e *jacobian.Estimate) *localModel {
	const surprise = 1 // the evidence, in nats, that it takes to go against the bounds' hint for a variable
	open, log := m.mayTakeLog(g, f, e), m.carriedLogarithms(g, f, e)
	cost := func(v *localModel) float64 {
		sum := v.surrogate.Cost()
		for _, i := range open {
			if v.log[i] != spansDecades(g, f.H, i) {
				sum += surprise
			}
		}
		return sum
	}
	best := m.fitIn(g, f, e, log)
	for _, take := range []bool{false, true} {
		other := make([]bool, len(log))
		for _, i := range open {
			other[i] = take
		}
		if !slices.Equal(other, log) {
			if v := m.fitIn(g, f, e, other); cost(v) < cost(best) {
				best = v
			}
		}
	}
	// A fit has the curvature of its squares, but a design has only the surrogate's.
	if g.Sign != 0 && len(m.Jacobians) > 1 {
		other := *m
		other.Quadratic = !m.Quadratic
		if v := other.fitIn(g, f, e, best.log); cost(v) < cost(best) {
			best, m.Quadratic = v, other.Quadratic
		}
	}
	return best
}

// carriedLogarithms returns those of the last coordinates that may still be taken.
func (m *Memory) carriedLogarithms(g *goal.Goal, f *frame.Frame, e *jacobian.Estimate) []bool {
	log := make([]bool, len(f.At.X))
	for _, i := range m.mayTakeLog(g, f, e) {
		log[i] = m.Log == nil && spansDecades(g, f.H, i) || m.Log != nil && m.Log[i]
	}
	return log
}

// spansDecades reports whether the bounds of a fit keep variable i from 0, over a wide range.
func spansDecades(g *goal.Goal, h *penalty.Penalty, i int) bool {
	const wide = 3 // over less, the logarithm is nearly a line
	return len(g.Observations) > 0 && h.Lower[i] > 0 && h.Upper[i] > wide*h.Lower[i]
}

// mayTakeLog returns the variables that h leaves alone, and that will not want
// to reach 0: bounds forbid that, or it would change the outputs by more than they are off.
func (m *Memory) mayTakeLog(g *goal.Goal, f *frame.Frame, e *jacobian.Estimate) []int {
	h := f.H
	if !h.Separable() || m.Movable > mostDirect || len(m.Edges) > 0 {
		return nil
	}
	return vec.Select(h.Movable, func(i int) bool {
		slope, curvature, end := h.Piece(i, max(h.Lower[i], -math.MaxFloat64), true)
		crosses := func(x []float64) bool { return !(x[i]/f.At.X[i] > 0) || f.At.X[i] == 0 }
		switch {
		case h.IsLog(i) || slope != 0 || curvature != 0 || end != h.Upper[i]:
			return false
		case h.Lower[i] > 0 || h.Upper[i] < 0:
			return true
		case len(g.Observations) == 0 || len(g.Constraints) > 0,
			slices.ContainsFunc(m.Trials, func(t Trial) bool { return crosses(t.X) }),
			slices.ContainsFunc(m.Jacobians, func(j Jacobian) bool { return crosses(j.X) }):
			return false
		}
		return e.Outputs.Norms[i]*math.Abs(m.latest().X[i]) > math.Sqrt(f.At.F)
	})
}
