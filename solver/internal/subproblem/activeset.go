package subproblem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// activeSet solves the subproblem for a separable h. On a face, where each
// variable is held at a kink or is free within one piece of h, the subproblem
// is a linear system. With no kinks, one such solve is all that it takes.
type activeSet struct {
	p        *Problem
	hessian  Operator
	diagonal []float64
	t        float64

	y, grad []float64 // the point, and the gradient of the smooth part there

	// The face: the piece of each variable. A held one has low == high.
	low, high, slope, curvature []float64
}

const (
	// A face's linear system is solved to this relative residual, and a release
	// that adds this share to the gain is rounding.
	faceTolerance = 1e-9
	roundingGain  = 1e-10
	// Rounds are few in practice. The cap on them is a base and so many for each variable.
	baseRounds, roundsEach = 100, 3
	// A projected search shrinks by this factor until it is so short that it may
	// as well go to the first kink.
	projectedShrink, projectedLeast = 3, 1e-3
)

// ActiveSet solves the subproblem exactly for a separable h. H differs from
// the given diagonal by a matrix of low rank.
func ActiveSet(p *Problem, hessian Operator, diagonal []float64, t float64) Step {
	vector := func() []float64 { return make([]float64, len(p.Vars)) }
	s := activeSet{
		p: p, hessian: hessian, diagonal: diagonal, t: t,
		y: vec.Gather(p.At.X, p.Vars), grad: vec.Gather(p.G, p.Vars),
		low: vector(), high: vector(), slope: vector(), curvature: vector(),
	}
	var gained float64
	// Variables are released only at the minimiser of a face, so no face comes twice.
	optimal := true
	for round := range baseRounds + roundsEach*len(s.y) {
		released := s.chooseFace(optimal)
		if optimal && !released && round > 0 {
			return p.StepTo(s.y, hessian, t, true)
		}
		gain, whole := s.advance(s.newton())
		gained += gain
		if !vec.Finite(gained) {
			return p.unsolved(hessian, t)
		}
		if whole && released && gain <= roundingGain*gained {
			return p.StepTo(s.y, hessian, t, true)
		}
		for !whole && gain == 0 { // some variables turned back at once, and are now held
			gain, whole = s.advance(s.newton())
			gained += gain
		}
		optimal = whole
	}
	return p.StepTo(s.y, hessian, t, false)
}

// chooseFace finds each variable's piece. If release is set, a variable at a
// kink is freed on the side where the objective falls.
func (s *activeSet) chooseFace(release bool) (released bool) {
	for j, i := range s.p.Vars {
		y := s.y[j]
		right, above, high := s.p.H.Piece(i, y, true)
		left, below, low := s.p.H.Piece(i, y, false)
		// Where f fails on one side of x, this step treats x as a bound.
		switch x := s.p.At.X[i]; {
		case s.p.Blocked[i] > 0 && y == x:
			right = math.Inf(1)
		case s.p.Blocked[i] > 0:
			high = min(high, x)
		case s.p.Blocked[i] < 0 && y == x:
			left = math.Inf(-1)
		case s.p.Blocked[i] < 0:
			low = max(low, x)
		}
		slope, curvature := right, above
		switch smooth := left == right && above == below; {
		case smooth:
		case release && s.grad[j]+right < 0:
			low, released = y, true
		case release && s.grad[j]+left > 0:
			high, slope, curvature, released = y, left, below, true
		default:
			low, high, slope, curvature = y, y, 0, 0
		}
		s.low[j], s.high[j], s.slope[j], s.curvature[j] = low, high, slope, curvature
	}
	return released
}

// newton returns the move to the minimiser of the face's quadratic.
func (s *activeSet) newton() []float64 {
	p, b, inverse := make([]float64, len(s.y)), make([]float64, len(s.y)), make([]float64, len(s.y))
	for j := range s.y {
		if s.low[j] < s.high[j] {
			b[j], inverse[j] = -s.grad[j]-s.slope[j], 1/(s.diagonal[j]/s.t+s.curvature[j])
		}
	}
	conjugateGradients(p, b, inverse, func(dst, v []float64) {
		s.hessian.Mul(dst, v)
		for j := range dst {
			dst[j] = dst[j]/s.t + s.curvature[j]*v[j]
		}
	}, faceTolerance)
	return p
}

// advance goes along p, stopping each variable at the end of its piece, so that
// many can reach a kink in one round. It reports whether none had to be stopped.
func (s *activeSet) advance(p []float64) (gain float64, whole bool) {
	end := func(j int) float64 {
		if p[j] > 0 {
			return s.high[j]
		}
		return s.low[j]
	}
	arrival := vec.Filled(len(p), math.Inf(1))
	first := 1.0
	for j := range p {
		if p[j] != 0 {
			arrival[j] = (end(j) - s.y[j]) / p[j]
			first = min(first, arrival[j])
		}
	}
	y, move, hmove := make([]float64, len(p)), make([]float64, len(p)), make([]float64, len(p))
	for alpha := 1.0; ; alpha /= projectedShrink {
		if alpha < projectedLeast || alpha < first {
			alpha = first
		}
		for j := range p {
			if y[j] = s.y[j] + alpha*p[j]; arrival[j] <= alpha {
				y[j] = end(j)
			}
			y[j] = min(max(y[j], s.low[j]), s.high[j])
		}
		floats.SubTo(move, y, s.y)
		s.hessian.Mul(hmove, move)
		gain = 0
		for j, m := range move {
			gain -= m * (s.grad[j] + s.slope[j] + (hmove[j]/s.t+s.curvature[j]*m)/2)
		}
		if gain > 0 || !(alpha > first) {
			for j := range p {
				if arrival[j] <= alpha {
					s.low[j], s.high[j] = y[j], y[j]
				}
			}
			s.y = y
			floats.AddScaled(s.grad, 1/s.t, hmove)
			return gain, !(first < 1)
		}
	}
}
