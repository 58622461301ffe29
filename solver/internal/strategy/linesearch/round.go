package linesearch

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// This file fills a round with steps of several lengths, and with the gradients at their ends.

// offer is strategy.Offer for steps. It returns those that have a place, of which so many have their probes.
func (t *Task) offer(o *oracle.Oracle, steps []subproblem.Step) (placed []subproblem.Step, probed int) {
	if o.Width() == 1 || len(steps) == 0 {
		return steps, 0
	}
	var ends [][]float64
	for _, d := range steps {
		ends = append(ends, d.X)
	}
	count, probed := strategy.Offer(o, ends, func(k int, at oracle.Point, s gradient.Stencil) oracle.Batch {
		const most = 0.9 // of f: the size of what is left sets the steps of the differences
		if at.F = t.At.Objective() - at.H; steps[k].Phi < 0 {
			at.F -= min(steps[k].Gain(), most*math.Abs(t.At.F))
		}
		return t.Probes(o, at, s)
	})
	return steps[:count], probed
}

// fan returns d and other multiples of it for one round, and how many of them have their probes in it.
func (s *interpolation) fan(d subproblem.Step) (_ []subproblem.Step, probed int) {
	steps := []subproblem.Step{d}
	for _, factor := range []float64{2.5, 0.3, 0.1, 6, 0.55, 1.6, 0.02, 15} {
		t := factor * d.T
		if len(steps) == s.o.Width() || t >= s.high {
			continue
		}
		other := s.Solve(t)
		repeats := s.o.Same(other.X, s.At) || slices.ContainsFunc(steps, func(e subproblem.Step) bool { return slices.Equal(e.X, other.X) })
		if !repeats && (factor < 1 || s.StepLength(s.At.X, other.X) <= 1) { // a longer one risks a plateau
			steps = append(steps, other)
		}
	}
	return s.offer(s.o, steps)
}

// tryRound is try for the fan of d. If none is acceptable, the shortest is left as the latest.
func (s *interpolation) tryRound(d subproblem.Step) (found bool, _ error) {
	const unprobed = 0.3 // the worth of a gain after which the gradient takes a round of its own
	if s.o.Width() == 1 {
		return s.try(d)
	}
	steps, probed := s.fan(d)
	var best, shortest trial
	var most float64
	for k, e := range steps {
		alone := interpolation{Task: s.Task, o: s.o}
		acceptable, err := alone.try(e)
		if err != nil {
			return false, err
		}
		gain := s.At.Objective() - alone.best.Objective()
		if k >= probed && gain > 0 {
			gain *= unprobed
		}
		if acceptable && (best.t == 0 || gain > most) {
			best, most = alone.best, gain
		} else if !acceptable && (shortest.t == 0 || e.T < shortest.t) {
			shortest = alone.other
		}
	}
	s.best, s.other, s.high = best, shortest, shortest.t
	return best.t > 0, nil
}

// inRounds is the search where a further trial takes as long as a whole iteration, and so none
// is made to improve on an acceptable one. A step that promises nothing gets one round, and only after the best gradient.
func (s *interpolation) inRounds(d subproblem.Step) (_ strategy.Move, err error) {
	switch {
	case !s.negligible(d):
		err = s.shorten(d)
	case s.Gradient.Accurate:
		_, err = s.tryRound(d)
	}
	return strategy.Move{To: s.best.Point, T: s.best.t}, err
}
