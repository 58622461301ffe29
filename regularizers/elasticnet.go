package regularizers

import "github.com/zopn/zopn-host/regularizers/internal/prox"

// addElasticNet adds l1·‖x − center‖₁ + (l2/2)‖x − center‖².
func addElasticNet(s *Sum, a *arguments) {
	l1, l2 := a.number("l1", nonNegative), a.number("l2", nonNegative)
	for k, i := range a.Vars {
		s.scalars.AddAbsTerm(i, prox.AbsTerm{Weight: l1, Center: a.Center.At(k)})
		s.scalars.AddParabola(i, prox.Parabola{Curvature: l2, Center: a.Center.At(k)})
	}
}
