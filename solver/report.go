package solver

import (
	"errors"
	"math"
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
	it.K, it.Step, it.Noise, it.Evaluations = r.K, t, f.Noise(), r.oracle.Calls
	if r.K > 0 {
		from := r.space.Natural(last.X)
		it.Gradient, it.Distance = slices.Clone(r.Estimate.G), floats.Distance(it.X, from, 2)
		for i, fresh := range r.Estimate.Measured {
			if it.Gradient[i] = r.signed(it.Gradient[i]); r.space.IsLog(i) {
				it.Gradient[i] /= math.Ln10 * from[i]
			}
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
	best := r.oracle.Best
	if best.X == nil {
		best = r.At
	}
	it := r.describe(best)
	return Result{
		Status: Status(end.Status), Message: end.Message,
		X: it.X, F: it.F, H: it.H, Rank: it.Rank, Outputs: it.Outputs, Violation: it.Violation,
		Evaluations: r.oracle.Calls, Failures: r.oracle.Failures, Iterations: r.K,
	}
}
