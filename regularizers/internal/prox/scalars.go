package prox

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/regularizers/internal/numeric"
)

// Scalars is the separable part of a sum. For each variable it holds an
// interval, a parabola and some AbsTerms, which add up to a piecewise quadratic.
type Scalars struct {
	Lower, Upper []float64
	Parabolas    []Parabola  // nil if there are none
	absTerms     [][]AbsTerm // likewise
	constant     float64     // left over from merging parabolas
}

// A Parabola is curvature·(x − center)²/2.
type Parabola struct{ Curvature, Center float64 }

// An AbsTerm is Weight·|x − Center| if Delta is 0, and else Weight times Huber's
// function of x − Center.
type AbsTerm struct{ Weight, Center, Delta float64 }

// Unbounded returns the zero function of n variables.
func Unbounded(n int) Scalars {
	return Scalars{Lower: slices.Repeat([]float64{math.Inf(-1)}, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}
}

// Bound narrows the interval of variable i.
func (s *Scalars) Bound(i int, lower, upper float64) error {
	lower, upper = max(lower, s.Lower[i]), min(upper, s.Upper[i])
	if lower > upper {
		return fmt.Errorf("the lower bound %v is above the upper bound %v; widen one of them", lower, upper)
	}
	if !(lower < math.Inf(1) && upper > math.Inf(-1)) {
		return fmt.Errorf("no number lies between the bounds %v and %v", lower, upper)
	}
	s.Lower[i], s.Upper[i] = lower, upper
	return nil
}

// AddParabola merges q into the parabola of variable i.
func (s *Scalars) AddParabola(i int, q Parabola) {
	if q.Curvature == 0 {
		return
	}
	if s.Parabolas == nil {
		s.Parabolas = make([]Parabola, len(s.Lower))
	}
	old := s.Parabolas[i]
	total, gap := old.Curvature+q.Curvature, q.Center-old.Center
	s.constant += old.Curvature / total * q.Curvature * gap * gap / 2
	s.Parabolas[i] = Parabola{total, numeric.Blend(old.Center, q.Center, old.Curvature/total, q.Curvature/total)}
}

// AbsTermAt returns the term of variable i with the given shape. A new one has no weight.
func (s *Scalars) AbsTermAt(i int, center, delta float64) *AbsTerm {
	if s.absTerms == nil {
		s.absTerms = make([][]AbsTerm, len(s.Lower))
		room := make([]AbsTerm, len(s.Lower)) // for the usual case, in one allocation
		for j := range room {
			s.absTerms[j] = room[j : j : j+1]
		}
	}
	for k, h := range s.absTerms[i] {
		if h.Center == center && h.Delta == delta {
			return &s.absTerms[i][k]
		}
	}
	s.absTerms[i] = append(s.absTerms[i], AbsTerm{0, center, delta})
	return &s.absTerms[i][len(s.absTerms[i])-1]
}

// AddAbsTerm adds h to variable i.
func (s *Scalars) AddAbsTerm(i int, h AbsTerm) {
	if h.Weight > 0 {
		s.AbsTermAt(i, h.Center, h.Delta).Weight += h.Weight
	}
}

// AbsTermsOf returns those of variable i.
func (s *Scalars) AbsTermsOf(i int) []AbsTerm {
	if s.absTerms == nil {
		return nil
	}
	return s.absTerms[i]
}

// Value is +Inf outside the bounds.
func (s *Scalars) Value(x []float64) float64 {
	for i, xi := range x {
		if !(s.Lower[i] <= xi && xi <= s.Upper[i] && number.Finite(xi)) {
			return math.Inf(1)
		}
	}
	sum := s.constant
	for i, q := range s.Parabolas {
		sum += q.Curvature * (x[i] - q.Center) * (x[i] - q.Center) / 2
	}
	for i, absTerms := range s.absTerms {
		for _, h := range absTerms {
			switch z := math.Abs(x[i] - h.Center); {
			case h.Delta == 0:
				sum += h.Weight * z
			case z <= h.Delta:
				sum += h.Weight * z * z / 2
			default:
				sum += h.Weight * h.Delta * (z - h.Delta/2)
			}
		}
	}
	return sum
}

// Piece is Sum.Piece for the interval and the AbsTerms alone.
func (s *Scalars) Piece(i int, x float64, up bool) (slope, curvature, end float64) {
	// Mirror the axis, so that the piece runs upward.
	sign, behind, end := 1.0, s.Lower[i], s.Upper[i]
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
	for _, h := range s.AbsTermsOf(i) {
		center := sign * h.Center
		switch {
		case x < center-h.Delta:
			slope -= h.Steepest()
			end = min(end, center-h.Delta)
		case x < center+h.Delta:
			slope += h.Weight * (x - center)
			curvature += h.Weight
			end = min(end, center+h.Delta)
		default:
			slope += h.Steepest()
		}
	}
	return sign * slope, curvature, sign * end
}

// IsKink reports whether the slope jumps at the center.
func (h AbsTerm) IsKink() bool { return h.Delta == 0 && h.Weight > 0 }

// IsKink reports whether the slope of variable i jumps at x.
func (s *Scalars) IsKink(i int, x float64) bool {
	for _, h := range s.AbsTermsOf(i) {
		if x == h.Center && h.IsKink() {
			return true
		}
	}
	return x == s.Lower[i] || x == s.Upper[i]
}

// Steepest returns the slope far to the right.
func (h AbsTerm) Steepest() float64 {
	if h.Delta == 0 {
		return h.Weight
	}
	return h.Weight * h.Delta
}

// AbsorbParabola merges the parabola of variable i into (y − v)²/(2t).
func (s *Scalars) AbsorbParabola(i int, v, t float64) (float64, float64) {
	if s.Parabolas == nil {
		return v, t
	}
	return numeric.Absorb(v, t, s.Parabolas[i].Curvature, s.Parabolas[i].Center)
}

// Minimiser returns the y in the interval of variable i that minimises its
// AbsTerms plus (y − v)²/(2t).
func (s *Scalars) Minimiser(i int, v, t float64) float64 {
	switch absTerms := s.AbsTermsOf(i); {
	case len(absTerms) == 1 && absTerms[0].Delta == 0:
		reach := t * absTerms[0].Weight
		v = numeric.Clamp(absTerms[0].Center, v-reach, v+reach)
	case len(absTerms) > 0:
		return s.descend(i, v, t)
	}
	return numeric.Clamp(v, s.Lower[i], s.Upper[i])
}

// descend is Minimiser for any AbsTerms: it walks downhill, piece by piece.
func (s *Scalars) descend(i int, v, t float64) float64 {
	x := numeric.Clamp(s.absTerms[i][0].Center, s.Lower[i], s.Upper[i])
	slope, _, _ := s.Piece(i, x, true)
	up := x+t*slope < v
	for {
		slope, curvature, end := s.Piece(i, x, up)
		y, _ := numeric.Absorb(v-t*slope, t, curvature, x)
		switch {
		case !number.Finite(slope), up && y <= x, !up && y >= x:
			return x
		case up && y > end, !up && y < end:
			x = end
		default:
			return y
		}
	}
}
