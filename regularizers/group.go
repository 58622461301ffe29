package regularizers

import "math"

// A group is λ‖x − center‖₂.
type group struct {
	site
	lambda float64
}

func addL2Norm(s *Sum, a *arguments) {
	s.addGroup(a.site, a.number(mainValue, nonNegative))
}

func addGroups(s *Sum, a *arguments) {
	lambda := a.number(mainValue, nonNegative)
	for _, members := range readGroups(a) {
		s.addGroup(a.part(members), lambda)
	}
}

// readGroups returns the members of each group, as positions in the selection.
func readGroups(a *arguments) (groups [][]int) {
	n := len(a.vars)
	switch {
	case a.has("size") == a.has("groups"):
		a.reject("give either size or groups")
	case a.has("size"):
		size := int(a.number("size", counting))
		if n%size != 0 {
			a.fail("%d variables do not fill groups of %d; change size, select variables with on=, or give groups=[1,1,2,...]", n, size)
			return nil
		}
		for all := sequence(n); len(all) > 0; all = all[size:] {
			groups = append(groups, all[:size])
		}
	default:
		labels := a.vector("groups", whole)
		if labels.each == nil && n > 1 {
			a.fail("groups needs a label for each variable, as in groups=[1,1,2]; for groups of equal size, give size")
		}
		place := map[float64]int{}
		for k := range n {
			g, known := place[labels.at(k)]
			if !known {
				g, place[labels.at(k)] = len(groups), len(groups)
				groups = append(groups, nil)
			}
			groups[g] = append(groups[g], k)
		}
	}
	return groups
}

func (s *Sum) addGroup(at site, lambda float64) { s.addNorm(&group{at, lambda}, lambda) }

// addNorm adds λ times a norm. For one variable, every norm is a hinge.
func (s *Sum) addNorm(t term, lambda float64) {
	if at := t.where(); len(at.vars) == 1 {
		s.scalars.addHinge(at.vars[0], hinge{weight: lambda, center: at.center.at(0)})
	} else if lambda > 0 {
		s.terms = append(s.terms, t)
	}
}

func (g *group) value(x []float64) float64 { return g.lambda * g.norm(x) }

// prox uses that, away from the center, the norm has the gradient of the
// parabola ‖y − center‖²/(2η) with η = ‖y − center‖/λ. The equation for η is
// written so that it is linear when the steps are equal.
func (g *group) prox(p *problem) {
	var force float64 // that draws the group from its center, squared, in units of λ
	shortest := math.Inf(1)
	for k, i := range g.vars {
		p.y[i] = g.center.at(k)
		pull := (p.pull(i, p.y[i], true) + p.pull(i, p.y[i], false)) / g.lambda
		force += pull * pull
		shortest = min(shortest, p.t[i])
	}
	if force <= 1 {
		return
	}
	force = math.Sqrt(force)
	noise := 2 * epsilon * math.Sqrt(float64(len(g.vars)))
	gapAt := func(eta float64) float64 {
		for k, i := range g.vars {
			v, t := absorb(p.v[i], p.t[i], 1/eta, g.center.at(k))
			p.y[i] = p.minimiser(i, v, t)
		}
		return within(noise, 1-g.lambda*eta/g.norm(p.y))
	}
	guess := shortest * (force - 1)
	if !finite(guess) { // a bound keeps the group from its center
		for _, i := range g.vars {
			p.y[i] = p.minimiser(i, p.v[i], p.t[i])
		}
		guess = g.norm(p.y) / g.lambda
	}
	findRoot(gapAt, 1-1/force, guess)
}
