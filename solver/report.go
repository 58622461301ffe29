package solver

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// This file puts the state of a run in the user's terms.

// signed converts between the user's f and the one that is minimised.
func (r *run) signed(f float64) float64 {
	if r.oracle.Goal.Sign < 0 {
		return -f
	}
	return f
}

// describe returns the fields of an Iteration that belong to the point.
func (r *run) describe(p oracle.Point) Iteration {
	it := Iteration{X: r.space.Natural(p.X), F: r.signed(p.F), H: p.H, Rank: Rank(r.oracle.Rank(p))}
	if r.outputs != nil {
		it.H *= r.outputs.Merit.Factor
	}
	if r.vector && p.Y != nil {
		it.Outputs, it.Violation = p.Y, r.oracle.Goal.Violation(p.Y)
	}
	return it
}

// observe reports the current point, which a step of the multiple t reached from last.
func (r *run) observe(last oracle.Point, t float64) {
	if r.settings.Observe == nil {
		return
	}
	it, f := r.describe(r.At), r.frame()
	if r.Averaging {
		it.Rank.Merit = r.averager.Mean + r.At.H
	}
	it.K, it.Step, it.Noise, it.Evaluations = r.K, t, f.Noise(), r.oracle.Calls
	if r.K > 0 {
		from := r.space.Natural(last.X)
		it.Gradient, it.Distance = slices.Clone(r.Estimate.G), floats.Distance(it.X, from, 2)
		for i, fresh := range r.Estimate.Measured {
			it.Gradient[i] = r.signed(it.Gradient[i]) / r.space.Slope(i, from)
			if fresh {
				it.Measured++
			}
		}
	}
	r.settings.Observe(it)
}

// result turns the reason for stopping into a Result.
func (r *run) result(reason error) Result {
	end := &stop.Reason{Status: stop.Failed, Message: reason.Error()}
	errors.As(reason, &end)
	best := r.oracle.Result()
	if best.X == nil {
		best = r.At
	}
	it := r.describe(best)
	result := Result{
		Status: Status(end.Status), Message: end.Message,
		X: it.X, F: it.F, H: it.H, Rank: it.Rank, Outputs: it.Outputs, Violation: it.Violation,
		Evaluations: r.oracle.Calls, Failures: r.oracle.Failures, Iterations: r.K,
	}
	if m := r.mean; m != nil {
		result.Mean, result.Rank.Merit = &Mean{r.signed(m.Value), m.Error}, m.Value+best.H
	}
	if r.outputs != nil && best.Y != nil {
		result.Constraints = r.constraints(r.outputs, best, end.Status == stop.Converged || end.Status == stop.NoiseLimit)
		if len(r.oracle.Goal.Observations) > 0 {
			result.Fit = r.fit(r.outputs, best)
		}
		if end.Status != stop.Infeasible && !r.oracle.Feasible(best) {
			result.Message += "; no feasible point has been found, so this is the one that breaks the constraints least"
		}
	}
	return result
}
