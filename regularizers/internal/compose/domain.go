package compose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A domain is the set where a sum is finite.
type domain struct {
	projection program
	sets       [][]prox.Term // the constraints, in components
	inside     []float64     // a point that satisfies them and the bounds
}

// newDomain returns the domain of a sum, or else constraints that have no point
// in common.
func newDomain(of prox.Scalars, terms []prox.Term, pl *planner) (d *domain, conflict []prox.Term) {
	constraints := slices.DeleteFunc(slices.Clone(terms), func(t prox.Term) bool { return !is[prox.Constraint](t) })
	bounds := prox.Scalars{Lower: of.Lower, Upper: of.Upper}
	d = &domain{
		projection: newProgram(bounds, constraints, pl),
		sets:       pl.components(constraints),
		inside:     make([]float64, len(of.Lower)),
	}
	d.projection.run(d.inside, d.inside, prox.Vector{All: 1})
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
			for _, i := range t.Where().Vars {
				y[i] = d.inside[i]
			}
		}
	}
	return near
}

// mend projects y until it satisfies set, and reports whether it does. The
// last tries spare the small variables, whose constraints may be the finest.
func (d *domain) mend(set []prox.Term, y []float64) bool {
	for try := range 4 {
		if satisfied(set, y) {
			return true
		}
		steps := prox.Vector{All: 1}
		if try >= 2 {
			steps.Each = make([]float64, len(y))
			largest := floats.Norm(y, math.Inf(1))
			for i := range y {
				steps.Each[i] = 1e-20 + math.Pow(y[i]/cmp.Or(largest, 1), 2)
			}
		}
		d.projection.run(y, y, steps)
	}
	return satisfied(set, y)
}

// satisfied reports whether x meets the constraints among terms.
func satisfied(terms []prox.Term, x []float64) bool {
	for _, t := range terms {
		if is[prox.Constraint](t) && t.Value(x) > 0 {
			return false
		}
	}
	return true
}
