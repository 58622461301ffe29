package regularizers

import "github.com/zopn/zopn-host/regularizers/internal/prox"

// addL1 adds λ Σ wᵢ|xᵢ − centerᵢ|.
func addL1(s *Sum, a *arguments) {
	lambda, weights := a.number(mainValue, nonNegative), a.vectorOr("weights", nonNegative, 1)
	for k, i := range a.Vars {
		s.scalars.AddAbsTerm(i, prox.AbsTerm{Weight: lambda * weights.At(k), Center: a.Center.At(k)})
	}
}
