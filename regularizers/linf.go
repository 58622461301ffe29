package regularizers

import "math"

// A linf is λ‖x − center‖∞.
type linf struct {
	site
	lambda float64
}

func addLInf(s *Sum, a *arguments) {
	lambda := a.number(mainValue, nonNegative)
	s.addNorm(&linf{a.site, lambda}, lambda)
}

func (l *linf) value(x []float64) float64 {
	var norm float64
	for k := range l.vars {
		norm = max(norm, math.Abs(l.offset(x, k)))
	}
	return l.lambda * norm
}

// prox clips the solution without this term to a cube, at whose faces the
// clipped variables pull with a total force of λ.
func (l *linf) prox(p *problem) {
	var least, most float64 // radii: the bounds allow no less, and more clips nothing
	for k, i := range l.vars {
		p.y[i] = p.minimiser(i, p.v[i], p.t[i])
		center := l.center.at(k)
		least = max(least, p.lower[i]-center, center-p.upper[i])
		most = max(most, math.Abs(p.y[i]-center))
	}
	surplus := func(extra float64) float64 {
		var force, size float64
		for k, i := range l.vars {
			if face := l.clip(p, k, least+extra); face != p.y[i] {
				force += p.pull(i, face, face < p.y[i])
				size += math.Abs(face) / p.t[i]
			}
		}
		return within(epsilon*(size+l.lambda), force-l.lambda)
	}
	radius := least
	if atLeast := surplus(0); atLeast > 0 {
		_, extra := findRoot(surplus, atLeast, (most-least)*atLeast/(atLeast+l.lambda))
		radius += extra
	}
	for k, i := range l.vars {
		p.y[i] = l.clip(p, k, radius)
	}
}

// clip returns the kth variable of p.y, moved into the cube of the given radius.
func (l *linf) clip(p *problem, k int, radius float64) float64 {
	i, center := l.vars[k], l.center.at(k)
	return clamp(clamp(p.y[i], center-radius, center+radius), p.lower[i], p.upper[i])
}
