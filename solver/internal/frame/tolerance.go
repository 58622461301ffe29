package frame

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// This file says which changes of x and F are too small to matter.

// Settled is a change of x, as a fraction of its typical size, that counts as none.
func (f *Frame) Settled() float64 {
	const margin = 100 // F changes by Tol over a distance of about √Tol
	return math.Sqrt(f.Tol) / margin
}

// Enough is the gain in F below which a step of the given scaled length is not worth taking.
func (f *Frame) Enough(length float64) float64 { return f.EnoughAt(f.At.Objective(), length) }

// EnoughAt is Enough, where F has the given value.
func (f *Frame) EnoughAt(value, length float64) float64 {
	total := f.First.Objective() - value
	if length <= f.Settled() {
		// Where F tends to 0 no gain is small beside it, so x has to have settled instead.
		return max(f.Tol*min(math.Abs(value), total), f.Settled()*f.Settled()*total)
	}
	return f.Tol * min(math.Abs(value), total)
}

// EnoughFor is Enough for a step with the given gain. That x has settled counts only if F does tend
// to 0: after a steep start, a narrow valley has short steps too, and gains that are small beside the fall.
func (f *Frame) EnoughFor(gain, length float64) float64 {
	const share = 0.1 // of F; a step takes most of it, even to a singular minimum
	enough, value := f.Enough(length), math.Abs(f.At.Objective())
	if gain >= share*value || value <= enough {
		return enough
	}
	return f.Enough(math.Inf(1))
}

// Negligible is Enough for any step, or what the noise could account for if that is more.
func (f *Frame) Negligible() float64 {
	return max(f.Enough(math.Inf(1)), noise.Visible*f.Resolution())
}

// Improves reports whether going from a to b is a gain that keeps the run alive.
func (f *Frame) Improves(a, b oracle.Point) bool {
	gain := a.Objective() - b.Objective()
	return gain > max(f.EnoughFor(gain, f.StepLength(a.X, b.X)), f.Negligible())
}

// OnTarget reports whether F at p is as low as the user asks.
func (f *Frame) OnTarget(p oracle.Point) bool { return f.Target != nil && p.Objective() <= *f.Target }

// Vanished reports whether f has fallen to next to 0, beside what it was until x settled.
func (f *Frame) Vanished() bool {
	const share = 1e-4
	return math.Abs(f.At.F) <= share*f.AbsF
}
