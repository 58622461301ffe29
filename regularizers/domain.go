package regularizers

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A domain is the set where a sum is finite.
type domain struct {
	projection program
	sets       [][]term  // the constraints, in components
	inside     []float64 // a point that satisfies them and the bounds
}

// newDomain returns the domain of s, or else constraints that have no point in
// common.
func newDomain(s *Sum, pl *planner) (d *domain, conflict []term) {
	constraints := slices.DeleteFunc(slices.Clone(s.terms), func(t term) bool { return !is[constraint](t) })
	bounds := scalars{lower: s.scalars.lower, upper: s.scalars.upper}
	d = &domain{
		projection: program{newProblem(bounds).reserve(constraints), pl.plan(constraints)},
		sets:       pl.components(constraints),
		inside:     make([]float64, len(s.scalars.lower)),
	}
	d.projection.run(d.inside, d.inside, vector{all: 1})
	for _, set := range d.sets {
		if !d.mend(set, d.inside) {
			return nil, set
		}
	}
	return d, nil
}

// keepInside is the safety net that gives every prox a finite value, also when
// an iteration ran out or v was too large for the constraints to register. It
// reports false if it had to give up y for a fixed point of the domain.
func (d *domain) keepInside(y []float64) (near bool) {
	near = true
	for _, set := range d.sets {
		if d.mend(set, y) {
			continue
		}
		near = false
		for _, t := range set {
			for _, i := range t.where().vars {
				y[i] = d.inside[i]
			}
		}
	}
	return near
}

// mend projects y until it satisfies set, and reports whether it does. The
// last tries spare the small variables, whose constraints may be the finest.
func (d *domain) mend(set []term, y []float64) bool {
	for try := range 4 {
		if satisfied(set, y) {
			return true
		}
		steps := vector{all: 1}
		if try >= 2 {
			steps.each = make([]float64, len(y))
			largest := floats.Norm(y, math.Inf(1))
			for i := range y {
				steps.each[i] = 1e-20 + math.Pow(y[i]/cmp.Or(largest, 1), 2)
			}
		}
		d.projection.run(y, y, steps)
	}
	return satisfied(set, y)
}
