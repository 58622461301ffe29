package solver

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/certify"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/model"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/sampling"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// This file is the only one that changes the state of a run once it has begun.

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
		evidence.Step, evidence.Move, evidence.Moved = d, move, move.Found()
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
	needed := func() bool { return sampling.Needed(r.frame(), r.Gained) }
	if r.vigilant && !r.Nature.Tested && (needed() || sampling.LastChance(r.oracle, r.frame())) {
		if err = r.testNature(); err != nil {
			return err
		}
	}
	if r.Nature.Random && !r.Averaging && needed() {
		r.average()
		return r.estimate()
	}
	if e := &r.Estimate; e.Outputs.Columns != nil && len(r.oracle.Goal.Constraints) > 0 {
		r.oracle.Allow(e.Outputs.Weights, e.Outputs.Noise, r.At)
	}
	err = r.hessian.Update(r.oracle, r.frame(), r.Estimate)
	r.Estimate.Continuity = gradient.Continuous
	return err
}

// reconsider returns the verdict's end, unless a part can improve on what led to it.
func (r *run) reconsider(e *certify.Evidence, verdict certify.Verdict) error {
	if verdict.Proved {
		return verdict.End
	}
	if back := r.valley.Retreat(r.At, r.K); back != nil {
		r.jump(*back, gradient.Displaced)
		return nil
	}
	if r.gradient.Refine(r.oracle.Tally, r.frame(), r.Estimate, verdict.Misled) {
		return nil
	}
	if r.outputs != nil {
		return r.conclude(e, verdict.End)
	}
	if r.check == nil {
		return verdict.End
	}
	found, err := r.check(r.oracle, e)
	if err == nil {
		err = r.actOn(found)
	}
	if err != nil || found.Lower != nil || r.evidence().Improves(e.At, r.At) {
		return err
	}
	end := cmp.Or(found.End, verdict.End)
	// After a stall the pairs are dropped, unless that was tried here already.
	tried := r.Restarted.X != nil && !r.evidence().Improves(r.Restarted, r.At)
	if pairs, ok := r.hessian.(model.Restarter); !ok || end.Status != stop.Stalled || tried || !pairs.Restart() {
		return end
	}
	r.Restarted = r.At
	return nil
}

// actOn moves to the lower point that a check has found, or else tries Newton's
// step with the Hessian that it has measured.
func (r *run) actOn(found certify.Finding) error {
	if found.Lower != nil {
		if r.Refuted = true; found.Ripples > 0 {
			r.Scales.Level = noise.Rippled(found.Ripples, r.Scales.AbsF)
		}
		r.jump(*found.Lower, gradient.Refuted)
		return nil
	}
	pairs, ok := r.hessian.(model.Restarter)
	if !ok || found.Pairs == nil {
		return nil
	}
	r.Estimate = found.Gradient
	pairs.Adopt(r.frame(), r.Estimate, found.Pairs)
	r.Estimate.Continuity = gradient.Displaced
	task := r.task()
	move, err := search.Interpolate(r.oracle, task, task.Solve(1))
	if move.Found() {
		r.accept(move)
	}
	return err
}

// conclude ends a fit or a design, unless a better point is known or can be found.
func (r *run) conclude(e *certify.Evidence, end *stop.Reason) error {
	// A run that comes back no better off than it left has nothing more to find.
	if r.Left.X == nil || e.ClearlyBetter(r.At, r.Left) {
		weak := func() [][]float64 { return r.outputs.Linearise(r.frame(), r.Estimate).Weak() }
		lower, err := certify.Elsewhere(r.oracle, e, r.outputs.Augmented(), weak)
		if lower != nil {
			r.Left = r.At
			r.jump(*lower, gradient.Displaced)
		}
		if lower != nil || err != nil {
			return err
		}
	}
	r.oracle.Best, end = certify.Final(r.oracle, e, end)
	return end
}

// testNature finds out whether f is random, and if so keeps evaluations back for its mean.
func (r *run) testNature() (err error) {
	if r.Nature, err = sampling.Test(r.oracle, r.frame()); r.Nature.Random {
		r.Scales.Level = r.Nature.Level(r.frame())
		r.oracle.Reserved = min(sampling.FewDraws, sampling.Reserve(r.settings.MaxEvals))
	}
	return err
}

// average changes over to the parts for a random f.
func (r *run) average() {
	r.method = averaging(sampling.New(r.frame(), r.Estimate, r.settings.MaxEvals, r.settings.Seed))
	r.Averaging, r.oracle.Reserved = true, sampling.Reserve(r.settings.MaxEvals)
}

// finish sees to it that no end rests on a lucky draw. It returns the reason for
// stopping, with the mean measured if f is random, or nil if the run is to go on.
func (r *run) finish(reason error) error {
	end, status := reason, stop.StatusOf(reason)
	callable := !slices.Contains([]stop.Status{stop.Failed, stop.Flat, stop.Interrupted, stop.MaxTime}, status)
	// Nothing is known yet of an f whose first value meets the target.
	f := r.frame()
	suspect := f.Rough() || status == stop.Stalled || status == stop.Target && r.Estimate.Step == nil
	if r.vigilant && !r.Nature.Tested && callable && suspect {
		if err := r.testNature(); err != nil {
			return err
		}
	}
	if !r.Nature.Random {
		return end
	}
	if !r.Averaging {
		if r.moveTo(r.oracle.Best); sampling.Pays(r.frame(), status) {
			r.average()
			return nil
		}
	}
	draws, reserved := 0, r.oracle.Reserved
	if callable {
		draws, r.oracle.Reserved = r.draws(), 0
	}
	f = r.frame()
	p, mean, err := sampling.Measure(r.oracle, r.At, draws, f.Noise())
	r.oracle.Best, r.mean = p, &mean
	switch target := r.options().Target; {
	case err != nil:
		return err
	case callable && target != nil && mean.Value+p.H <= *target:
		return stop.With(stop.Target, "the mean of F reached the target %g", *r.settings.Target)
	case status != stop.Target:
		return end
	}
	if r.oracle.Reserved = reserved; !r.Averaging {
		r.average()
	}
	r.averager.Mean = mean.Value
	return nil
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
