package solver

import (
	"cmp"

	"github.com/zopn/zopn-host/solver/internal/certify"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/model"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// This file has what the loop does when progress has ended.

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
