package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/polyhedron"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// addHalfspace adds a·(x − center) ≤ b.
func addHalfspace(s *Sum, a *arguments) {
	s.addRow(a, a.vector("a", anyFinite), a.number("b", anyFinite), false)
}

// addRow adds row·(x − center) ≤ b, or = b.
func (s *Sum) addRow(a *arguments, row prox.Vector, b float64, equality bool) {
	var used []int
	for k := range a.Vars {
		if row.At(k) != 0 {
			used = append(used, k)
		}
	}
	if len(used) == 0 {
		if b < 0 || equality && b > 0 {
			a.fail("a row of a is all zeros, so no point satisfies it with b=%v; check a and b", b)
		}
		return
	}
	l := polyhedron.NewRow(a.Part(used), row.Pick(used), b, equality)
	// A point near the center still carries the rounding of the larger points
	// that it was computed from. The start is the only hint of their size.
	var size float64
	least := math.Inf(1)
	for k, i := range l.Vars {
		size += math.Abs(l.A.At(k) * a.space.start(i))
		least = min(least, math.Abs(l.A.At(k)))
	}
	if size == 0 {
		size = least
	}
	l.Floor = 64 * numeric.Epsilon * size
	s.terms = append(s.terms, l)
}
