package ending

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Randomness is what is known of whether f is random.
type Randomness struct {
	Tested, Random bool
	Spread         float64 // between the two values that showed it
}

// Watch follows each estimate. It tests f once its noise matters, and changes to averaging if that is needed.
func (n *Ending) Watch(o *oracle.Oracle, f frame.Frame, l strategy.Local, gained float64) Decision {
	d := Decision{Frame: f}
	needed := func() bool { return crawls(&d.Frame, gained) && swamped(o, &d.Frame, l) }
	if n.untested(l) && (needed() || lastChance(o, &f)) {
		d.End = n.test(o, &d.Frame)
	}
	if d.End == nil && n.Randomness.Random && l.Mean == nil && needed() {
		return average(o, d.Frame)
	}
	return d
}

// Finish follows every stop, and sees to it that none rests on a lucky draw. It
// measures the mean of a random f, or has the run go on with averaging.
func (n *Ending) Finish(o *oracle.Oracle, f frame.Frame, l strategy.Local, reason error) Decision {
	status, callable, averaged := stop.StatusOf(reason), callable(reason), l.Mean != nil
	// Nothing is known yet of an f whose first value meets the target.
	suspect := f.Rough() || status == stop.Stalled || status == stop.Target && l.Gradient.Step == nil
	if n.untested(l) && callable && suspect {
		if err := n.test(o, &f); err != nil {
			return Decision{Frame: f, End: err}
		}
	}
	if !n.Randomness.Random {
		return Decision{Frame: f, End: reason}
	}
	if !averaged {
		if f = f.MovedTo(o.Best); pays(&f, status) && swamped(o, &f, l) {
			return average(o, f)
		}
	}
	count, reserved := 0, o.Reserved
	if callable {
		count, o.Reserved = draws(o, averaged), 0
	}
	p, mean, err := measureMean(o, f.At, count, f.Noise())
	o.Best, n.Mean = p, &mean
	switch {
	case err != nil:
		reason = err
	case callable && f.Target != nil && mean.Value+p.H <= *f.Target:
		reason = stop.With(stop.Target, "the mean of F reached the target %g", o.Goal.Signed(*f.Target))
	case status == stop.Target && !averaged:
		return average(o, f)
	case status == stop.Target:
		o.Reserved, n.Lucky, reason = reserved, f.K+1, nil
	}
	return Decision{Frame: f, End: reason}
}

func average(o *oracle.Oracle, f frame.Frame) Decision {
	o.Reserved = reserve(o.Budget())
	return Decision{Frame: f, Strategy: strategy.Averaging}
}

// untested reports whether f may yet prove random. A fit has no cause to think so until its noise was measured.
func (n *Ending) untested(l strategy.Local) bool {
	return n.MayAverage && !n.Randomness.Tested && (l.Outputs == nil || l.Outputs.Measured)
}

// test finds out whether f is random, and if so keeps evaluations back for its mean.
func (n *Ending) test(o *oracle.Oracle, f *frame.Frame) (err error) {
	if n.Randomness, err = repeat(o, f); !n.Randomness.Random {
		return err
	}
	if spread := n.Randomness.Spread; spread > noise.Visible*f.Noise() { // the two values belie the noise
		f.Level = noise.Level{Measured: spread / math.Sqrt2, Where: f.AbsF, Flickers: f.Level.Flickers}
	}
	o.Reserved = min(fewDraws, reserve(o.Budget()))
	return err
}

// repeat evaluates the oracle's latest point again. That is no iterate as a rule,
// and so unlikely to be a special place, such as a start at which f is exact.
func repeat(o *oracle.Oracle, f *frame.Frame) (Randomness, error) {
	// Counts that take only two values agree this often by chance once in a thousand.
	const forCounts = 10
	repeats, first := 1, o.Latest
	if f.Level.Flickers {
		repeats = forCounts
	}
	for range min(repeats, o.Left()) {
		values, err := draw(o, first.Sent, 1)
		switch {
		case err != nil:
			return Randomness{}, err
		case len(values) == 0:
			return Randomness{}, nil // a failure says nothing of the values
		case values[0].F != first.F:
			return Randomness{Tested: true, Random: true, Spread: math.Abs(values[0].F - first.F)}, nil
		}
	}
	return Randomness{Tested: true}, nil
}

// swamped reports whether averaging would do better than the present strategy, if f is random.
// The noise of a fit's rows has to be loud beside the first misfit and their own spread: short
// of that, their model gets within a standard error for a tenth of the evaluations.
func swamped(o *oracle.Oracle, f *frame.Frame, l strategy.Local) bool {
	out := l.Outputs
	if out == nil {
		return true
	}
	weights := vec.Product(out.Weights, out.Weights)
	spread := stat.PopVariance(o.Goal.Rows(f.At.Y), weights) * floats.Sum(weights)
	return floats.Dot(weights, vec.Product(out.Noise, out.Noise)) > frame.Loud*max(f.First.F, spread)
}

// crawls reports whether averaging should take over now if f is random, given
// what the last step has gained: f is loud, or differences have begun to crawl.
func crawls(f *frame.Frame, gained float64) bool {
	return f.Loud() || gained > 0 && gained < noise.Visible*f.Noise() && matters(f)
}

// lastChance reports whether a quiet f has to be tested now, for its mean to be
// paid for. Until then the test waits, since f may yet turn random.
func lastChance(o *oracle.Oracle, f *frame.Frame) bool {
	const perVariable, besides = 10, 50 // more than an iteration takes
	return f.Rough() && o.Left() < perVariable*len(f.H.Movable)+besides
}

// matters reports whether the noise, by √n times which differences miss F, is worth averaging.
func matters(f *frame.Frame) bool {
	const (
		ofF    = 2e-4 // nearly four digits of a random F will do
		ofGain = 1e-3 // unless most of it is a constant
		solved = 1e-8 // of the gain: F is 0 for all purposes
	)
	miss, gain := f.Noise()*math.Sqrt(float64(len(f.H.Movable))), f.First.Objective()-f.At.Objective()
	return miss > max(ofF*math.Abs(f.At.Objective()), solved*gain) || miss > ofGain*gain && gain > noise.Visible*miss
}

// pays reports whether averaging can better the end that differences have reached.
func pays(f *frame.Frame, end stop.Status) bool {
	return end == stop.Stalled || end == stop.NoiseLimit && matters(f) || end == stop.Converged && f.Loud()
}
