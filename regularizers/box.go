package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// addBox adds lower ≤ x − center ≤ upper.
func addBox(s *Sum, a *arguments) {
	if !a.has("lower") && !a.has("upper") {
		a.reject("a box needs lower, upper or both")
	}
	s.addBounds(a, a.vectorOr("lower", anyLimit, math.Inf(-1)), a.vectorOr("upper", anyLimit, math.Inf(1)))
}

// addBounds adds lower ≤ x − center ≤ upper, in natural units.
func (s *Sum) addBounds(a *arguments, lower, upper prox.Vector) {
	a.forEach(func(k, i int) error {
		center := a.naturalCenter.At(k)
		return s.boundNatural(a.space, i, center+lower.At(k), center+upper.At(k))
	})
}

// confine adds bounds on the arguments of a term.
func (s *Sum) confine(a *arguments, lower, upper float64) {
	a.forEach(func(k, i int) error { return s.scalars.Bound(i, a.Center.At(k)+lower, a.Center.At(k)+upper) })
}
