package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// addNonneg adds x ≥ center.
func addNonneg(s *Sum, a *arguments) {
	s.addBounds(a, prox.Vector{All: 0}, prox.Vector{All: math.Inf(1)})
}
