package sampling

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Nature is what is known of whether f is random.
type Nature struct {
	Tested, Random bool
	Spread         float64 // between the two values that showed it
}

// Level returns the noise in f, raised if the two values that showed f to be random belie it.
func (n Nature) Level(f frame.Frame) noise.Level {
	if n.Spread > noise.Visible*f.Noise() {
		return noise.Level{Measured: n.Spread / math.Sqrt2, Where: f.AbsF, Flickers: f.Level.Flickers}
	}
	return f.Level
}

// Test evaluates the oracle's latest point again. That is no iterate as a rule,
// and so unlikely to be a special place, such as a start at which f is exact.
func Test(o *oracle.Oracle, f frame.Frame) (Nature, error) {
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
			return Nature{}, err
		case len(values) == 0:
			return Nature{}, nil // a failure says nothing of the values
		case values[0].F != first.F:
			return Nature{Tested: true, Random: true, Spread: math.Abs(values[0].F - first.F)}, nil
		}
	}
	return Nature{Tested: true}, nil
}

// loud is the share of f at which noise leaves differences one good digit at most.
const loud = 1e-3

// Loud reports whether the noise is as large as that.
func Loud(f frame.Frame) bool {
	// An f that merely passes through 0 is not loud.
	return f.Level.Flickers || f.Noise() > loud*max(f.AbsF, math.Abs(f.First.F))
}

// Swamps reports whether the noise of a fit's rows is loud beside the first misfit and their own
// spread. Short of that, their model gets within a standard error for a tenth of the evaluations.
func Swamps(f frame.Frame, rows []float64, outputs gradient.Outputs) bool {
	weights := vec.Product(outputs.Weights, outputs.Weights)
	spread := stat.PopVariance(rows, weights) * floats.Sum(weights)
	return floats.Dot(weights, vec.Product(outputs.Noise, outputs.Noise)) > loud*max(f.First.F, spread)
}

// Needed reports whether averaging should take over now if f is random, given
// what the last step has gained: f is loud, or differences have begun to crawl.
func Needed(f frame.Frame, gained float64) bool {
	return Loud(f) || gained > 0 && gained < noise.Visible*f.Noise() && matters(f)
}

// LastChance reports whether a quiet f has to be tested now, for its mean to be
// paid for. Until then the test waits, since f may yet turn random.
func LastChance(o *oracle.Oracle, f frame.Frame) bool {
	const perVariable, besides = 10, 50 // more than an iteration takes
	return f.Rough() && o.Left() < perVariable*len(f.H.Movable)+besides
}

// matters reports whether the noise, by √n times which differences miss F, is worth averaging.
func matters(f frame.Frame) bool {
	const (
		ofF    = 2e-4 // nearly four digits of a random F will do
		ofGain = 1e-3 // unless most of it is a constant
		solved = 1e-8 // of the gain: F is 0 for all purposes
	)
	miss, gain := f.Noise()*math.Sqrt(float64(len(f.H.Movable))), f.First.Objective()-f.At.Objective()
	return miss > max(ofF*math.Abs(f.At.Objective()), solved*gain) || miss > ofGain*gain && gain > noise.Visible*miss
}

// Pays reports whether averaging can better the end that differences have reached.
func Pays(f frame.Frame, end stop.Status) bool {
	return end == stop.Stalled || end == stop.NoiseLimit && matters(f) || end == stop.Converged && Loud(f)
}
