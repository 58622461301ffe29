package regularizers

import (
	"fmt"
	"math"
)

// scalars is the separable part of a sum. For each variable it holds an
// interval, a parabola and some hinges, which add up to a piecewise quadratic.
type scalars struct {
	lower, upper []float64
	parabolas    []parabola // nil if there are none
	hinges       [][]hinge  // likewise
	constant     float64    // left over from merging parabolas
}

// A parabola is curvature·(x − center)²/2.
type parabola struct{ curvature, center float64 }

// A hinge is weight·|x − center| if delta is 0, and else weight times Huber's
// function of x − center.
type hinge struct{ weight, center, delta float64 }

func unbounded(n int) scalars {
	return scalars{lower: filled(n, math.Inf(-1)), upper: filled(n, math.Inf(1))}
}

// bound narrows the interval of variable i.
func (s *scalars) bound(i int, lower, upper float64) error {
	lower, upper = max(lower, s.lower[i]), min(upper, s.upper[i])
	if lower > upper {
		return fmt.Errorf("the lower bound %v is above the upper bound %v; widen one of them", lower, upper)
	}
	if !(lower < math.Inf(1) && upper > math.Inf(-1)) {
		return fmt.Errorf("no number lies between the bounds %v and %v", lower, upper)
	}
	s.lower[i], s.upper[i] = lower, upper
	return nil
}

func (s *scalars) addParabola(i int, q parabola) {
	if q.curvature == 0 {
		return
	}
	if s.parabolas == nil {
		s.parabolas = make([]parabola, len(s.lower))
	}
	old := s.parabolas[i]
	total, gap := old.curvature+q.curvature, q.center-old.center
	s.constant += old.curvature / total * q.curvature * gap * gap / 2
	s.parabolas[i] = parabola{total, blend(old.center, q.center, old.curvature/total, q.curvature/total)}
}

// hinge returns the hinge of variable i with the given shape. A new one has no weight.
func (s *scalars) hinge(i int, center, delta float64) *hinge {
	if s.hinges == nil {
		s.hinges = make([][]hinge, len(s.lower))
		room := make([]hinge, len(s.lower)) // for the usual case, in one allocation
		for j := range room {
			s.hinges[j] = room[j : j : j+1]
		}
	}
	for k, h := range s.hinges[i] {
		if h.center == center && h.delta == delta {
			return &s.hinges[i][k]
		}
	}
	s.hinges[i] = append(s.hinges[i], hinge{0, center, delta})
	return &s.hinges[i][len(s.hinges[i])-1]
}

func (s *scalars) addHinge(i int, h hinge) {
	if h.weight > 0 {
		s.hinge(i, h.center, h.delta).weight += h.weight
	}
}

func (s *scalars) hingesOf(i int) []hinge {
	if s.hinges == nil {
		return nil
	}
	return s.hinges[i]
}

func (s *scalars) value(x []float64) float64 {
	for i, xi := range x {
		if !(s.lower[i] <= xi && xi <= s.upper[i] && finite(xi)) {
			return math.Inf(1)
		}
	}
	sum := s.constant
	for i, q := range s.parabolas {
		sum += q.curvature * (x[i] - q.center) * (x[i] - q.center) / 2
	}
	for i, hinges := range s.hinges {
		for _, h := range hinges {
			switch z := math.Abs(x[i] - h.center); {
			case h.delta == 0:
				sum += h.weight * z
			case z <= h.delta:
				sum += h.weight * z * z / 2
			default:
				sum += h.weight * h.delta * (z - h.delta/2)
			}
		}
	}
	return sum
}

// piece is Sum.Piece for the interval and the hinges alone.
func (s *scalars) piece(i int, x float64, up bool) (slope, curvature, end float64) {
	// Mirror the axis, so that the piece runs upward.
	sign, behind, end := 1.0, s.lower[i], s.upper[i]
	if !up {
		sign, behind, end = -1, -end, -behind
	}
	x *= sign
	if x >= end {
		return math.Inf(int(sign)), 0, sign * x
	}
	if x < behind {
		return math.Inf(-int(sign)), 0, sign * behind
	}
	for _, h := range s.hingesOf(i) {
		center := sign * h.center
		switch {
		case x < center-h.delta:
			slope -= h.steepest()
			end = min(end, center-h.delta)
		case x < center+h.delta:
			slope += h.weight * (x - center)
			curvature += h.weight
			end = min(end, center+h.delta)
		default:
			slope += h.steepest()
		}
	}
	return sign * slope, curvature, sign * end
}

func (h hinge) isKink() bool { return h.delta == 0 && h.weight > 0 }

// isKink reports whether the slope of variable i jumps at x.
func (s *scalars) isKink(i int, x float64) bool {
	for _, h := range s.hingesOf(i) {
		if x == h.center && h.isKink() {
			return true
		}
	}
	return x == s.lower[i] || x == s.upper[i]
}

// steepest returns the slope far to the right.
func (h hinge) steepest() float64 {
	if h.delta == 0 {
		return h.weight
	}
	return h.weight * h.delta
}

// absorbParabola merges the parabola of variable i into (y − v)²/(2t).
func (s *scalars) absorbParabola(i int, v, t float64) (float64, float64) {
	if s.parabolas == nil {
		return v, t
	}
	return absorb(v, t, s.parabolas[i].curvature, s.parabolas[i].center)
}

// minimiser returns the y in the interval of variable i that minimises its
// hinges plus (y − v)²/(2t).
func (s *scalars) minimiser(i int, v, t float64) float64 {
	switch hinges := s.hingesOf(i); {
	case len(hinges) == 1 && hinges[0].delta == 0:
		reach := t * hinges[0].weight
		v = clamp(hinges[0].center, v-reach, v+reach)
	case len(hinges) > 0:
		return s.descend(i, v, t)
	}
	return clamp(v, s.lower[i], s.upper[i])
}

// descend is minimiser for any hinges: it walks downhill, piece by piece.
func (s *scalars) descend(i int, v, t float64) float64 {
	x := clamp(s.hinges[i][0].center, s.lower[i], s.upper[i])
	slope, _, _ := s.piece(i, x, true)
	up := x+t*slope < v
	for {
		slope, curvature, end := s.piece(i, x, up)
		y, _ := absorb(v-t*slope, t, curvature, x)
		switch {
		case !finite(slope), up && y <= x, !up && y >= x:
			return x
		case up && y > end, !up && y < end:
			x = end
		default:
			return y
		}
	}
}
