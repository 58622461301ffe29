package regularizers

import "github.com/zopn/zopn-host/regularizers/internal/prox"

// addL2 adds (λ/2) Σ wᵢ(xᵢ − centerᵢ)².
func addL2(s *Sum, a *arguments) {
	lambda, weights := a.number(mainValue, nonNegative), a.vectorOr("weights", nonNegative, 1)
	for k, i := range a.Vars {
		s.scalars.AddParabola(i, prox.Parabola{Curvature: lambda * weights.At(k), Center: a.Center.At(k)})
	}
}
