package oracle

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Allow sets the constraints' allowances from a Jacobian at the point at. slopes are the
// lengths of its rows, and noise is their errors. So a tolerance is a distance in x, wherever the run is.
func (o *Oracle) Allow(slopes, noise []float64, at Point) {
	const (
		deviations = 2  // which covers half the last digit
		outdated   = 30 // a unit stays until it is off by this factor, or the least violation would move with it
	)
	g := o.Goal
	slopes, noise = g.Constrained(slopes), g.Constrained(noise)
	allowances := make([]goal.Allowance, len(g.Constraints))
	for k, c := range g.Constraints {
		old, a := o.Allowances[k], c.Allowance(slopes[k], deviations*noise[k])
		size := max(a.Unit, math.Abs(c.Excess(at.Y[c.Output])))
		if o.Allowed && slopes[k] == 0 {
			a.Unit = old.Unit
		} else if o.Allowed && old.Unit < outdated*size && a.Unit < outdated*old.Unit {
			a.Unit = old.Unit
		}
		allowances[k] = a
	}
	o.Allowances, o.Allowed = allowances, true
	o.Keep(at)
}

// notice keeps point k of b if it is the safest so far: a feasible point that
// breaks the constraints least, and of those the best.
func (o *Oracle) notice(b Batch, k int, v Value) {
	p := Point{Value: v}
	if len(o.Allowances) == 0 || !o.Feasible(p) {
		return
	}
	p.X = b.At(k)
	p.Sent, p.H = p.X, o.H.Value(p.X)+o.Goal.Prior(v.Y)
	safety := func(p Point) goal.Rank {
		if p.Y == nil {
			return goal.Rank{Merit: math.NaN()}
		}
		return goal.Rank{Infeasibility: o.Goal.Violation(p.Y), Merit: p.Objective()}
	}
	if vec.Finite(p.H) && safety(p).Better(safety(o.Safest)) {
		o.Safest = p
	}
}
