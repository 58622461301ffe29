package oracle

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Allow sets the constraints' allowances from a Jacobian at the point at. weights
// are the inverse lengths of its rows, and noise is their errors. The units stay
// those of the first Jacobian, so that ranks stay comparable.
func (o *Oracle) Allow(weights, noise []float64, at Point) {
	const (
		leastSize  = 1e-3 // of the first: a slope may vanish at the solution, or at the start
		deviations = 2    // which covers half the last digit
	)
	g := o.Goal
	weights, noise = g.Constrained(weights), g.Constrained(noise)
	allowances := make([]goal.Allowance, len(g.Constraints))
	for k, c := range g.Constraints {
		size := leastSize * o.Allowances[k].Unit
		if weights[k] > 0 {
			size = max(size, 1/weights[k])
		}
		if allowances[k] = c.Allowance(size, deviations*noise[k]); o.Allowed {
			allowances[k].Unit = o.Allowances[k].Unit
		}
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
