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
	s.addBounds(a, vector{all: 0}, vector{all: math.Inf(1)})
}

func addBox(s *Sum, a *arguments) {
	if !a.has("lower") && !a.has("upper") {
		a.reject("a box needs lower, upper or both")
	}
	s.addBounds(a, a.vectorOr("lower", anyLimit, math.Inf(-1)), a.vectorOr("upper", anyLimit, math.Inf(1)))
}

// addBounds adds lower ≤ x − center ≤ upper, in natural units.
func (s *Sum) addBounds(a *arguments, lower, upper vector) {
	a.forEach(func(k, i int) error {
		center := a.naturalCenter.at(k)
		return s.boundNatural(a.space, i, center+lower.at(k), center+upper.at(k))
	})
}

// confine adds bounds on the arguments of a term.
func (s *Sum) confine(a *arguments, lower, upper float64) {
	a.forEach(func(k, i int) error { return s.scalars.bound(i, a.center.at(k)+lower, a.center.at(k)+upper) })
}
