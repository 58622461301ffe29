package trustregion

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
)

// This file fills a round with the steps for several radii, and with the Jacobians at their ends.

// tryRound is try for the step d, and for those that fit into a round with it. It returns the trial
// to go on with, whose radius becomes that of the trust region. The others teach the surrogate.
func (s *Strategy) tryRound(o *oracle.Oracle, f *frame.Frame, d step) (best trial, _ error) {
	const alike = 3 // a far longer or shorter step says little of the next
	if o.Width() == 1 || !s.worthTrying(o, f, d) {
		return s.try(o, f, d)
	}
	var trials []trial
	for k, e := range s.fan(o, f, d) {
		t, err := s.try(o, f, e)
		if err != nil {
			return t, err
		}
		if trials = append(trials, t); k == 0 || s.worth(o, t, d) > s.worth(o, best, d) {
			best = t
		}
	}
	for _, t := range trials {
		if t.radius != best.radius && !math.IsNaN(t.ratio) && t.length <= alike*best.length && best.length <= alike*t.length {
			s.addTrial(t.point.Sent, s.goal.Rows(t.point.Y))
		}
	}
	s.Radius = best.radius
	return best, nil
}

// fan returns first, and the steps for other radii that have a place in its round.
func (s *Strategy) fan(o *oracle.Oracle, f *frame.Frame, first step) []step {
	const (
		apart = 0.1 // of a step; nearer ends are as good as one
		// Forward differences would lead a step astray that gains no more than so many times the noise.
		astray = 30
	)
	steps, ends, longest := []step{first}, [][]float64{first.x}, first
	for _, factor := range []float64{2.5, 0.4, 6, 0.15, 0.05} {
		if len(steps) == o.Width() || factor > 1 && !longest.limited {
			continue
		}
		d := s.solve(s.subproblem(f), min(factor*first.length, mostRadius))
		if factor > 1 {
			longest = d
		}
		near := func(x []float64) bool { return f.StepLength(x, d.x) <= apart*f.StepLength(f.At.X, d.x) }
		if s.worthTrying(o, f, d) && !slices.ContainsFunc(ends, near) {
			steps, ends = append(steps, d), append(ends, d.x)
		}
	}
	if first.gain < astray*first.noise && 2*len(s.estimator.Set.Members) < o.Width() {
		s.estimator.Central = true
	}
	placed, _ := strategy.Offer(o, ends, func(_ int, at oracle.Point, stencil gradient.Stencil) oracle.Batch {
		return s.estimator.Probes(o, *f, at, stencil)
	})
	return steps[:placed]
}

// worth ranks the trials of the round of first: the accepted ones by their gain, and below them the others, shortest first.
func (s *Strategy) worth(o *oracle.Oracle, t trial, first step) float64 {
	const (
		trusted  = 0.25 // the share of its promise that a step beyond the radius has to keep
		unprobed = 0.3  // the worth of a gain after which the Jacobian is not there
	)
	if !t.accepted || t.radius > first.radius && t.ratio < trusted {
		return -t.length
	}
	gain := max(o.Merit(first.merit, t.from)-o.Merit(first.merit, t.point), 0)
	if s.estimator.Lacks(o, t.point) > 0 {
		gain *= unprobed
	}
	return gain
}

// staleInRounds reports whether a new Jacobian is worth the rounds that it would take.
func (s *Strategy) staleInRounds(o *oracle.Oracle, f *frame.Frame) bool {
	const trialsEach = 2 // rounds of trials, for each of those
	if o.Width() == 1 {
		return false
	}
	cost := o.Rounds(s.estimator.Lacks(o, f.At))
	return s.Age.Poor >= cost || s.Age.Trials >= trialsEach*cost
}
