package regularizers

import "github.com/zopn/zopn-host/regularizers/internal/prox"

// addHuber adds λ times Huber's function of each xᵢ − centerᵢ.
func addHuber(s *Sum, a *arguments) {
	lambda, delta := a.number(mainValue, nonNegative), a.number("delta", positive)
	for k, i := range a.Vars {
		s.scalars.AddAbsTerm(i, prox.AbsTerm{Weight: lambda, Center: a.Center.At(k), Delta: delta})
	}
}
