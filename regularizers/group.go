package regularizers

import (
	"math"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A group is λ‖x − center‖₂.
type group struct {
	prox.Site
	lambda float64
}

func addGroups(s *Sum, a *arguments) {
	lambda := a.number(mainValue, nonNegative)
	for _, members := range readGroups(a) {
		s.addGroup(a.Part(members), lambda)
	}
}

// readGroups returns the members of each group, as positions in the selection.
func readGroups(a *arguments) (groups [][]int) {
	n := len(a.Vars)
	switch {
	case a.has("size") == a.has("groups"):
		a.reject("give either size or groups")
	case a.has("size"):
		size := int(a.number("size", counting))
		if n%size != 0 {
			a.fail("%d variables do not fill groups of %d; change size, select variables with on=, or give groups=[1,1,2,...]", n, size)
			return nil
		}
		for all := numeric.Sequence(n); len(all) > 0; all = all[size:] {
			groups = append(groups, all[:size])
		}
	default:
		labels := a.vector("groups", whole)
		if labels.Each == nil && n > 1 {
			a.fail("groups needs a label for each variable, as in groups=[1,1,2]; for groups of equal size, give size")
		}
		place := map[float64]int{}
		for k := range n {
			g, known := place[labels.At(k)]
			if !known {
				g, place[labels.At(k)] = len(groups), len(groups)
				groups = append(groups, nil)
			}
			groups[g] = append(groups[g], k)
		}
	}
	return groups
}

func (s *Sum) addGroup(at prox.Site, lambda float64) { s.addNorm(&group{at, lambda}, lambda) }

// addNorm adds λ times a norm. For one variable, every norm is an absolute value.
func (s *Sum) addNorm(t prox.Term, lambda float64) {
	if at := t.Where(); len(at.Vars) == 1 {
		s.scalars.AddAbsTerm(at.Vars[0], prox.AbsTerm{Weight: lambda, Center: at.Center.At(0)})
	} else if lambda > 0 {
		s.terms = append(s.terms, t)
	}
}

func (g *group) Value(x []float64) float64 { return g.lambda * g.Norm(x) }

// Prox uses that, away from the center, the norm has the gradient of the
// parabola ‖y − center‖²/(2η) with η = ‖y − center‖/λ. The equation for η is
// written so that it is linear when the steps are equal.
func (g *group) Prox(p *prox.Problem) {
	var gradient float64 // its norm at the center, first squared, in units of λ
	shortest := math.Inf(1)
	for k, i := range g.Vars {
		p.Y[i] = g.Center.At(k)
		rate := (p.Descent(i, p.Y[i], true) + p.Descent(i, p.Y[i], false)) / g.lambda
		gradient += rate * rate
		shortest = min(shortest, p.T[i])
	}
	if gradient <= 1 {
		return
	}
	gradient = math.Sqrt(gradient)
	noise := 2 * numeric.Epsilon * math.Sqrt(float64(len(g.Vars)))
	gapAt := func(eta float64) float64 {
		for k, i := range g.Vars {
			v, t := numeric.Absorb(p.V[i], p.T[i], 1/eta, g.Center.At(k))
			p.Y[i] = p.Minimiser(i, v, t)
		}
		return numeric.Within(noise, 1-g.lambda*eta/g.Norm(p.Y))
	}
	guess := shortest * (gradient - 1)
	if !number.Finite(guess) { // a bound keeps the group from its center
		for _, i := range g.Vars {
			p.Y[i] = p.Minimiser(i, p.V[i], p.T[i])
		}
		guess = g.Norm(p.Y) / g.lambda
	}
	numeric.FindRoot(gapAt, 1-1/gradient, guess)
}
