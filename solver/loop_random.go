package solver

import (
	"slices"

	"github.com/zopn/zopn-host/solver/internal/sampling"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// This file has what the loop does about a random f.

// watchForRandomness tests f once its noise matters, and reports whether the
// parts have just changed to those that average.
func (r *run) watchForRandomness() (changed bool, err error) {
	needed := func() bool { return sampling.Needed(r.frame(), r.Gained) && r.outdone() }
	if r.untested() && (needed() || sampling.LastChance(r.oracle, r.frame())) {
		err = r.testNature()
	}
	if changed = err == nil && r.Nature.Random && !r.Averaging && needed(); changed {
		r.average()
	}
	return changed, err
}

// untested reports whether f may yet prove random. A fit has no cause to think so until noise has misled it.
func (r *run) untested() bool {
	return r.vigilant && !r.Nature.Tested && (r.outputs == nil || r.Estimate.Outputs.Verified)
}

// outdone reports whether averaging would do better than the present parts, if f is random.
func (r *run) outdone() bool {
	return r.outputs == nil || sampling.Swamps(r.frame(), r.oracle.Goal.Rows(r.At.Y), r.Estimate.Outputs)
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
	if r.untested() && callable && suspect {
		if err := r.testNature(); err != nil {
			return err
		}
	}
	if !r.Nature.Random {
		return end
	}
	if !r.Averaging {
		if r.moveTo(r.oracle.Best); sampling.Pays(r.frame(), status) && r.outdone() {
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
