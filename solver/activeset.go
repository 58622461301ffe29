package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// activeSet solves the subproblem for a separable h. On a face, where each
// variable is held at a kink or is free within one piece of h, the subproblem
// is a linear system. With no kinks, one such solve is all that it takes.
type activeSet struct {
	r        *run
	hessian  operator
	diagonal []float64 // H differs from this by a matrix of low rank
	t        float64

	y, grad []float64 // the point, and the gradient of the smooth part there

	// The face: the piece of each variable. A held one has low == high.
	low, high, slope, curvature []float64
}

func solveSeparable(r *run, hessian operator, diagonal []float64, t float64) step {
	vector := func() []float64 { return make([]float64, len(r.vars)) }
	s := activeSet{
		r: r, hessian: hessian, diagonal: diagonal, t: t,
		y: gather(r.at.x, r.vars), grad: gather(r.g, r.vars),
		low: vector(), high: vector(), slope: vector(), curvature: vector(),
	}
	var gained float64
	// Variables are released only at the minimiser of a face, so no face comes twice.
	optimal := true
	for round := range 100 + 3*len(s.y) {
		released := s.chooseFace(optimal)
		if optimal && !released && round > 0 {
			return r.newStep(s.y, hessian, t, true)
		}
		gain, whole := s.advance(s.newton())
		gained += gain
		if !finite(gained) {
			return r.newStep(gather(r.at.x, r.vars), hessian, t, false)
		}
		if whole && released && gain <= 1e-10*gained {
			return r.newStep(s.y, hessian, t, true)
		}
		for !whole && gain == 0 { // some variables turned back at once, and are now held
			gain, whole = s.advance(s.newton())
			gained += gain
		}
		optimal = whole
	}
	return r.newStep(s.y, hessian, t, false)
}

// chooseFace finds each variable's piece. If release is set, a variable at a
// kink is freed on the side where the objective falls.
func (s *activeSet) chooseFace(release bool) (released bool) {
	for j, i := range s.r.vars {
		y := s.y[j]
		right, above, high := s.r.h.piece(i, y, true)
		left, below, low := s.r.h.piece(i, y, false)
		// Where f fails on one side of x, this step treats x as a bound.
		switch x := s.r.at.x[i]; {
		case s.r.wall[i] > 0 && y == x:
			right = math.Inf(1)
		case s.r.wall[i] > 0:
			high = min(high, x)
		case s.r.wall[i] < 0 && y == x:
			left = math.Inf(-1)
		case s.r.wall[i] < 0:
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
		s.hessian.mul(dst, v)
		for j := range dst {
			dst[j] = dst[j]/s.t + s.curvature[j]*v[j]
		}
	}, 1e-9)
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
	reach := slices.Repeat([]float64{math.Inf(1)}, len(p))
	first := 1.0
	for j := range p {
		if p[j] != 0 {
			reach[j] = (end(j) - s.y[j]) / p[j]
			first = min(first, reach[j])
		}
	}
	y, move, hmove := make([]float64, len(p)), make([]float64, len(p)), make([]float64, len(p))
	for alpha := 1.0; ; alpha /= 3 {
		if alpha < 1e-3 || alpha < first {
			alpha = first
		}
		for j := range p {
			if y[j] = s.y[j] + alpha*p[j]; reach[j] <= alpha {
				y[j] = end(j)
			}
			y[j] = min(max(y[j], s.low[j]), s.high[j])
		}
		floats.SubTo(move, y, s.y)
		s.hessian.mul(hmove, move)
		gain = 0
		for j, m := range move {
			gain -= m * (s.grad[j] + s.slope[j] + (hmove[j]/s.t+s.curvature[j]*m)/2)
		}
		if gain > 0 || !(alpha > first) {
			for j := range p {
				if reach[j] <= alpha {
					s.low[j], s.high[j] = y[j], y[j]
				}
			}
			s.y = y
			floats.AddScaled(s.grad, 1/s.t, hmove)
			return gain, !(first < 1)
		}
	}
}
