package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/model"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// Only the loop changes the state of a run once it has begun: here, and in the
// other two files named loop.

// loop is Algorithm 1 of the paper. It returns the reason for stopping.
func (r *run) loop() error {
	for r.save(); r.limitReached() == nil; r.save() {
		// Steps 2 and 3: the radius, the gradient g and the model H.
		if err := r.estimate(); err != nil {
			return err
		}
		// Step 4: d minimises gᵀd + ½dᵀHd + h(x + d).
		task := r.task()
		d := task.Solve(1)

		// Steps 6 and 7: the line search, and the new iterate. They precede
		// step 5 because the result x + d has to be evaluated.
		move, err := r.search(r.oracle, task, d)
		if err != nil {
			return err
		}
		if learner, ok := r.hessian.(model.Learner); ok {
			learner.Learn(d, move)
		}
		if move.Found() {
			r.accept(move)
		}
		// Step 5: stop if d is negligible, unless a closer look disagrees.
		evidence := r.evidence()
		evidence.Step, evidence.Move = d, move
		switch verdict := r.rule.Test(evidence); {
		case r.limitReached() != nil:
			return r.limitReached() // without saving, as this iteration is not complete
		case verdict.End != nil:
			err = r.reconsider(evidence, verdict)
		default:
			err = r.followValley() // beyond the paper
		}
		if err != nil {
			return err
		}
	}
	return r.limitReached()
}

// start evaluates the first point, unless a saved state has done so.
func (r *run) start() error {
	if r.First.X != nil {
		return nil
	}
	p, err := r.oracle.Try(r.At.X)
	if err != nil {
		return err
	}
	if math.IsNaN(p.F) {
		return stop.With(stop.Failed, "f has no value at the start: %s", r.oracle.LastFailure)
	}
	r.First = p
	r.moveTo(p)
	r.observe(p, 0)
	if len(r.oracle.H.Movable) == 0 {
		if !r.oracle.Feasible(p) {
			return stop.With(stop.Infeasible, "the bounds fix every variable, at a point that breaks a constraint")
		}
		return stop.With(stop.Converged, "the bounds fix every variable")
	}
	if from := r.settings.From; from != nil && !r.oracle.Same(r.space.Inner(from), p) {
		if p, err = r.oracle.Try(r.oracle.H.Project(r.space.Inner(from))); !math.IsNaN(p.F) {
			r.jump(p, gradient.Displaced)
		}
	}
	return err
}

// estimate renews the gradient and the model.
func (r *run) estimate() (err error) {
	advice := r.hessian.Advice()
	if r.Estimate.Continuity == gradient.Refuted {
		advice.Scale = 0
	}
	if r.Estimate, r.Scales, err = r.gradient.Estimate(r.oracle, r.frame(), r.Estimate, advice); err != nil {
		return err
	}
	if changed, err := r.watchForRandomness(); err != nil {
		return err
	} else if changed {
		return r.estimate()
	}
	if e := &r.Estimate; e.Outputs.Columns != nil && len(r.oracle.Goal.Constraints) > 0 {
		r.oracle.Allow(e.Outputs.Weights, e.Outputs.Noise, r.At)
	}
	err = r.hessian.Update(r.oracle, r.frame(), r.Estimate)
	r.Estimate.Continuity = gradient.Continuous
	return err
}

func (r *run) followValley() error {
	p, err := r.valley.Follow(r.oracle, r.frame(), r.Estimate.Vars, r.K)
	if p != nil {
		r.jump(*p, gradient.Displaced)
	}
	return err
}

// accept makes the end of a move the current point.
func (r *run) accept(m search.Move) {
	last := r.At
	r.K, r.Gained = r.K+1, last.Objective()-m.To.Objective()
	r.moveTo(m.To)
	r.observe(last, m.T)
	r.Estimate = r.Estimate.Stale()
}

// jump makes p the current point, though no step of the model led there.
func (r *run) jump(p oracle.Point, c gradient.Continuity) {
	r.oracle.Keep(p)
	r.accept(search.Move{To: p})
	r.Estimate.Continuity = c
}

func (r *run) moveTo(p oracle.Point) { r.At, r.Scales = p, r.frame().MovedTo(p).Scales }

// limitReached applies the stops that do not depend on the method.
func (r *run) limitReached() error {
	const runaway = 1e100 // times the start; a few more such steps would overflow
	switch s := &r.settings; {
	case r.onTarget():
		return stop.With(stop.Target, "F reached the target %g", *s.Target)
	case s.MaxIter > 0 && r.K >= s.MaxIter:
		return stop.With(stop.MaxIter, "the limit of %d iterations is reached", s.MaxIter)
	case floats.Norm(r.At.X, math.Inf(1)) > runaway*max(floats.Norm(r.First.X, math.Inf(1)), 1):
		return stop.With(stop.Stalled, "x grows without limit: F may have no minimum, which bounds would mend, "+
			"or a fixed step may be too long")
	}
	return r.oracle.Cancelled()
}
