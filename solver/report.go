package solver

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// This file puts the state of a run in the user's terms.

// describe returns the fields of an Iteration that belong to the point.
func (r *run) describe(p oracle.Point) Iteration {
	p = r.oracle.Natural(p)
	it := Iteration{X: r.space.Natural(p.X), F: r.oracle.Goal.Signed(p.F), H: p.H, Rank: Rank(r.oracle.Rank(p))}
	it.H *= r.strategy.Local().Merit.Factor
	if r.vector && p.Y != nil {
		it.Outputs, it.Violation = p.Y, r.oracle.Goal.Violation(p.Y)
		if !r.oracle.Feasible(p) {
			// The method's own units change as it goes, and differ from start to start.
			if it.Rank.Infeasibility = it.Violation; r.oracle.Goal.Misfit > 0 {
				it.Rank.Infeasibility++
			}
		}
	}
	return it
}

// observe reports the current point, which a step of the multiple t reached from last.
func (r *run) observe(last oracle.Point, t float64) {
	if r.settings.Observe == nil {
		return
	}
	it, f, l := r.describe(r.At), r.frame(), r.strategy.Local()
	if l.Mean != nil {
		it.Rank.Merit = l.Mean.Value + r.At.H
	}
	it.K, it.Step, it.Noise, it.Evaluations = r.K, t, f.Noise(), r.oracle.Calls
	if r.K > 0 {
		from := r.space.Natural(last.X)
		it.Gradient, it.Distance = slices.Clone(l.Gradient.G), floats.Distance(it.X, from, 2)
		for i, fresh := range l.Gradient.Measured {
			it.Gradient[i] = r.oracle.Goal.Signed(it.Gradient[i]) / r.space.Slope(i, from)
			if fresh {
				it.Measured++
			}
		}
	}
	r.settings.Observe(it)
}

// reasonOf takes any other error for a failure of the black box.
func reasonOf(err error) *stop.Reason {
	end := &stop.Reason{Status: stop.Failed, Message: err.Error()}
	errors.As(err, &end)
	return end
}

// result turns the reason for stopping into a Result.
func (r *run) result(end *stop.Reason) Result {
	const brief = 3e8 // observations times variables squared, which take some tenths of a second
	result, n := r.outline(end), float64(len(r.oracle.H.Movable))
	hurried := end.Status == stop.Interrupted || end.Status == stop.MaxTime
	if result.Fit != nil && (!hurried || (float64(len(r.oracle.Goal.Observations))+n)*n*n <= brief) {
		r.analyse(result.Fit, r.strategy.Local(), r.oracle.Result())
	}
	return result
}

// outline is the part of the Result that takes no time.
func (r *run) outline(end *stop.Reason) Result {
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
	if m := r.ending.Mean; m != nil {
		result.Mean, result.Rank.Merit = &Mean{r.oracle.Goal.Signed(m.Value), m.Error}, m.Value+best.H
	}
	if l := r.strategy.Local(); l.Outputs != nil && best.Y != nil {
		result.Constraints = r.constraints(l, best, end.Status == stop.Converged || end.Status == stop.NoiseLimit)
		if len(r.oracle.Goal.Observations) > 0 {
			result.Fit = r.fit(l, best)
		}
		result.Message = remarked(end, r.oracle.Feasible(best))
	}
	return result
}

// remarked returns the message of end, which has to say so if the result is not feasible.
func remarked(end *stop.Reason, feasible bool) string {
	if feasible || end.Status == stop.Infeasible {
		return end.Message
	}
	return end.Message + "; no feasible point has been found, so this is the one that breaks the constraints least"
}
