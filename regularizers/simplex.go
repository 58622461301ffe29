package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/polyhedron"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// addSimplex adds x ≥ center and Σ (xᵢ − centerᵢ) = total.
func addSimplex(s *Sum, a *arguments) {
	total := 1.0
	if a.has(mainValue) {
		total = a.number(mainValue, nonNegative)
	}
	s.confine(a, 0, math.Inf(1))
	s.terms = append(s.terms, polyhedron.NewRow(a.Site, prox.Vector{All: 1}, total, true))
}
