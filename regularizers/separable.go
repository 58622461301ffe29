package regularizers

import "math"

// The terms in this file act on each variable alone, so they only add to the
// scalars of the sum.

func addL1(s *Sum, a *arguments) {
	lambda, weights := a.number(mainValue, nonNegative), a.vectorOr("weights", nonNegative, 1)
	for k, i := range a.vars {
		s.scalars.addHinge(i, hinge{weight: lambda * weights.at(k), center: a.center.at(k)})
	}
}

func addL2(s *Sum, a *arguments) {
	lambda, weights := a.number(mainValue, nonNegative), a.vectorOr("weights", nonNegative, 1)
	for k, i := range a.vars {
		s.scalars.addParabola(i, parabola{lambda * weights.at(k), a.center.at(k)})
	}
}

func addElasticNet(s *Sum, a *arguments) {
	l1, l2 := a.number("l1", nonNegative), a.number("l2", nonNegative)
	for k, i := range a.vars {
		s.scalars.addHinge(i, hinge{weight: l1, center: a.center.at(k)})
		s.scalars.addParabola(i, parabola{l2, a.center.at(k)})
	}
}

func addHuber(s *Sum, a *arguments) {
	lambda, delta := a.number(mainValue, nonNegative), a.number("delta", positive)
	for k, i := range a.vars {
		s.scalars.addHinge(i, hinge{lambda, a.center.at(k), delta})
	}
}

func addNonneg(s *Sum, a *arguments) {
	s.confine(a, vector{all: 0}, vector{all: math.Inf(1)})
}

func addBox(s *Sum, a *arguments) {
	if !a.has("lower") && !a.has("upper") {
		a.reject("a box needs lower, upper or both")
	}
	s.confine(a, a.vectorOr("lower", anyLimit, math.Inf(-1)), a.vectorOr("upper", anyLimit, math.Inf(1)))
}

// confine adds the bounds lower ≤ x − center ≤ upper.
func (s *Sum) confine(a *arguments, lower, upper vector) {
	for k, i := range a.vars {
		center := a.center.at(k)
		if err := s.scalars.bound(i, center+lower.at(k), center+upper.at(k)); err != nil {
			a.fail("for %s, %w", excerpt(a.space.name(i)), err)
			return
		}
	}
}
