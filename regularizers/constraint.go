package regularizers

import "math"

// A constraint is the indicator of a set {gap ≤ 0} or {gap = 0}. A multiple of
// some convex function that measures the gap can be added to any problem.
type constraint interface {
	term
	// measure returns the gap at x.
	measure(x []float64) reading
	// save notes the parts of p that charge changes. It returns a guess at the
	// multiplier that would close the given gap.
	save(p *problem, gap float64) float64
	// charge makes p the saved problem plus the constraint times mu.
	charge(p *problem, mu float64)
}

// A reading says how far a point is from meeting a constraint.
type reading struct {
	gap      float64
	equality bool    // a negative gap is a miss too
	noise    float64 // the rounding error of gap
	slack    float64 // the largest miss that is forgiven
}

// read returns a reading for a gap that is made of count numbers of the given
// total size, from which a center of the given size has been subtracted.
func read(gap, size, centerSize float64, count int) reading {
	return reading{
		gap:   gap,
		noise: epsilon * (size*math.Sqrt(float64(count)) + centerSize),
		slack: 1e-10*size + 64*epsilon*centerSize,
	}
}

func (r reading) miss() float64 {
	if r.equality {
		return math.Abs(r.gap)
	}
	return r.gap
}

// indicator is the value of the constraint.
func (r reading) indicator() float64 {
	if r.miss() <= r.slack && finite(r.gap) {
		return 0
	}
	return math.Inf(1)
}

// satisfied reports whether x meets the constraints among terms.
func satisfied(terms []term, x []float64) bool {
	for _, t := range terms {
		if is[constraint](t) && t.value(x) > 0 {
			return false
		}
	}
	return true
}

// A search adds a constraint to an operator. The gap at the inner solution
// falls as the multiplier grows, whatever the inner terms are.
type search struct {
	constraint
	inner operator
	vars  []int     // of both
	short []float64 // a solution whose multiplier is just too small
}

func (s *search) prox(p *problem) {
	s.inner.prox(p)
	start := s.measure(p.y)
	if !(start.miss() > start.noise) {
		return
	}
	sign := math.Copysign(1, start.gap)
	gapAt := func(mu float64) float64 {
		s.charge(p, sign*mu)
		s.inner.prox(p)
		r := s.measure(p.y)
		return within(r.noise, sign*r.gap)
	}
	lo, hi := findRoot(gapAt, start.miss(), s.save(p, start.miss()))
	if lo < hi {
		// With a large step, the gap jumps between neighbouring multipliers.
		// The point between the two solutions keeps all that they share: zeros,
		// plateaus, bounds and the inner constraints.
		if s.short == nil {
			s.short = make([]float64, len(s.vars))
		}
		over := gapAt(lo)
		gather(s.short, p.y, s.vars)
		under := -gapAt(hi)
		for k, i := range s.vars {
			p.y[i] = blend(s.short[k], p.y[i], under/(over+under), over/(over+under))
		}
	}
	s.charge(p, 0)
}
