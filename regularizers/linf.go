package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A linf is λ‖x − center‖∞.
type linf struct {
	prox.Site
	lambda float64
}

func addLInf(s *Sum, a *arguments) {
	lambda := a.number(mainValue, nonNegative)
	s.addNorm(&linf{a.Site, lambda}, lambda)
}

func (l *linf) Value(x []float64) float64 {
	var norm float64
	for k := range l.Vars {
		norm = max(norm, math.Abs(l.Offset(x, k)))
	}
	return l.lambda * norm
}

// Prox clips the solution without this term to a cube, at whose faces the
// clipped variables' slopes add up to λ.
func (l *linf) Prox(p *prox.Problem) {
	var least, most float64 // radii: the bounds allow no less, and more clips nothing
	for k, i := range l.Vars {
		p.Y[i] = p.Minimiser(i, p.V[i], p.T[i])
		center := l.Center.At(k)
		least = max(least, p.Lower[i]-center, center-p.Upper[i])
		most = max(most, math.Abs(p.Y[i]-center))
	}
	surplus := func(extra float64) float64 {
		var total, size float64
		for k, i := range l.Vars {
			if face := l.clip(p, k, least+extra); face != p.Y[i] {
				total += p.Descent(i, face, face < p.Y[i])
				size += math.Abs(face) / p.T[i]
			}
		}
		return numeric.Within(numeric.Epsilon*(size+l.lambda), total-l.lambda)
	}
	radius := least
	if atLeast := surplus(0); atLeast > 0 {
		_, extra := numeric.FindRoot(surplus, atLeast, (most-least)*atLeast/(atLeast+l.lambda))
		radius += extra
	}
	for k, i := range l.Vars {
		p.Y[i] = l.clip(p, k, radius)
	}
}

// clip returns the kth variable of p.Y, moved into the cube of the given radius.
func (l *linf) clip(p *prox.Problem, k int, radius float64) float64 {
	i, center := l.Vars[k], l.Center.At(k)
	return numeric.Clamp(numeric.Clamp(p.Y[i], center-radius, center+radius), p.Lower[i], p.Upper[i])
}
