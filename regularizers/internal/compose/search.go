package compose

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A search adds a constraint to an operator. The gap at the inner solution
// falls as the multiplier grows, whatever the inner terms are.
type search struct {
	prox.Constraint
	inner prox.Operator
	vars  []int     // of both
	short []float64 // a solution whose multiplier is just too small
}

func (s *search) Prox(p *prox.Problem) {
	s.inner.Prox(p)
	start := s.Measure(p.Y)
	if !(start.Miss() > start.Noise) {
		return
	}
	sign := math.Copysign(1, start.Gap)
	gapAt := func(mu float64) float64 {
		s.SetMultiplier(p, sign*mu)
		s.inner.Prox(p)
		r := s.Measure(p.Y)
		return numeric.Within(r.Noise, sign*r.Gap)
	}
	lo, hi := numeric.FindRoot(gapAt, start.Miss(), s.Save(p, start.Miss()))
	if lo < hi {
		// With a large step, the gap jumps between neighbouring multipliers.
		// The point between the two solutions keeps all that they share: zeros,
		// plateaus, bounds and the inner constraints.
		if s.short == nil {
			s.short = make([]float64, len(s.vars))
		}
		over := gapAt(lo)
		numeric.Gather(s.short, p.Y, s.vars)
		under := -gapAt(hi)
		for k, i := range s.vars {
			p.Y[i] = numeric.Blend(s.short[k], p.Y[i], under/(over+under), over/(over+under))
		}
	}
	s.SetMultiplier(p, 0)
}
