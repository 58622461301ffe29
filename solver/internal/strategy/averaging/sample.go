package averaging

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// This file draws and evaluates the samples of an iteration.

// Design is the points of a round: the probes, and then some draws at its centre.
type Design struct {
	oracle.Batch
	Probes int
}

// round is the new data of an iteration.
type round struct {
	probes  oracle.Batch
	values  []float64 // at the probes; NaN where f failed
	centre  []float64 // the draws at the current point
	failing float64   // the share of those that failed
	noise   float64
	visible float64 // the least rise that shows well above the noise
	rise    float64 // by which f should curve over a radius: that, or the last gain
}

// plan draws the sample around f.At.
func (a *Strategy) plan(o *oracle.Oracle, f *frame.Frame) Design {
	const (
		roundsPerFit  = 2  // that it takes to determine a full quadratic
		pairsPerDraw  = 8  // the centre serves only the noise and the mean curvature
		steadyPerPair = 16 // rounds grow as the data do, since a small one would change nothing
	)
	n := len(f.H.Movable)
	pairs := max(n+1, n*n/roundsPerFit/4, a.Steady.Calls/steadyPerPair)
	points := func(pairs int) int { return 2*pairs + 1 + pairs/pairsPerDraw }
	for o.Rounds(points(pairs+1)+1) == o.Rounds(points(pairs)+1) { // with the trial
		pairs++
	}
	b := a.surface().probes(f, rand.New(a.Source), max(min(pairs, o.Left()/3), n))
	probes := b.Len()
	for b.Len() < points(probes/2) {
		b.EndPoint()
	}
	return Design{b, probes}
}

// sample evaluates a round, in one batch.
func (a *Strategy) sample(o *oracle.Oracle, f *frame.Frame) (round, error) {
	s := a.Ahead
	if a.Ahead = (Design{}); !slices.Equal(s.Base, f.At.Sent) {
		s = a.plan(o, f)
	}
	r, probes, draws := round{probes: s.Batch}, s.Probes, s.Len()-s.Probes
	r.probes.Offsets = s.Offsets[:probes+1]
	values, err := o.Probe(s.Batch)
	if err != nil {
		return r, err
	}
	if o.FailedRun >= oracle.Hopeless+probes {
		return r, o.Dead()
	}
	all := append(oracle.Numbers(values), f.At.F)
	r.values, r.centre = all[:probes], slices.DeleteFunc(all[probes:], math.IsNaN)
	r.failing = float64(draws+1-len(r.centre)) / float64(draws)
	return r, nil
}

// usual returns the median of the round's values, and the range within which most lie about it.
func (r round) usual() (median, spread float64) {
	const most = 0.7 // a cliff on one side takes up fewer than the rest
	f := slices.DeleteFunc(slices.Concat(r.values, r.centre), math.IsNaN)
	slices.Sort(f)
	median = stat.Quantile(0.5, stat.Empirical, f, nil)
	for k := range f {
		f[k] = math.Abs(f[k] - median)
	}
	slices.Sort(f)
	return median, max(stat.Quantile(most, stat.Empirical, f, nil), r.rise)
}
