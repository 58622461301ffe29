// Package frame is where an iteration stands, and the units in which it judges
// changes of x and f. Parts get a Frame by value, and change none of its slices.
package frame

import (
	"cmp"
	"math"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Frame is the loop's state as the parts may see it.
type Frame struct {
	H         *penalty.Penalty
	Given     []float64 // the user's sizes of the variables, if any
	Tol       float64   // as in solver.Settings
	Target    *float64  // likewise, for the F that is minimised
	First, At oracle.Point
	K         int // iterations done
	Scales
}

// Scales is what has been learnt of the problem's units.
type Scales struct {
	Size []float64 // the typical size of each variable
	// Origin is where a variable that is large and varies little, such as a date,
	// is counted from. It is 0 for the others, and nil if there are only those.
	Origin []float64

	AbsF      float64 // |f| here or, where that is 0, nearby
	Variation float64 // of f over a typical x, if most of f is a constant; else 0
	Level     noise.Level
}

// Squares of these must not underflow.
const (
	leastSize = 1e-100
	leastAbsF = 1e-150
)

// InitialSizes returns the typical size of each variable: as given, else that
// of its start x, else 1 or the room between its bounds.
// For a logarithm that is a factor of e, whatever is given.
func InitialSizes(x, given []float64, h *penalty.Penalty) []float64 {
	size := make([]float64, len(x))
	for i, v := range x {
		switch {
		case h.IsLog(i):
			size[i] = math.Log10E
		case given != nil:
			size[i] = given[i]
		case math.Abs(v) < leastSize:
			size[i] = max(min(1, h.Upper[i]-h.Lower[i]), leastSize)
		default:
			size[i] = math.Abs(v)
		}
	}
	return size
}

// MovedTo returns the frame at p.
func (f Frame) MovedTo(p oracle.Point) Frame {
	// An f that plunges to next to 0 has not lost its variation, nor its error, in proportion.
	const plunge = 1e-8
	var least float64
	switch from := f.At; {
	case from.Y == nil:
	case f.StepLength(from.X, p.X) <= f.Settled():
		least = min(f.AbsF, plunge*math.Abs(f.First.F))
	default:
		least = plunge * math.Abs(from.F)
	}
	if f.At = p; p.F != 0 {
		f.AbsF = max(math.Abs(p.F), least, leastAbsF)
	}
	return f
}

// TypicalX is the length against which a change of variable i is judged.
func (f *Frame) TypicalX(i int) float64 {
	if f.H.IsLog(i) {
		return f.Size[i]
	}
	return max(f.Magnitude(i), f.Size[i])
}

// Magnitude is the distance of variable i from 0, or from its origin if that is
// nearer. A size that the user gives is one of changes from the start.
func (f *Frame) Magnitude(i int) float64 {
	x, origin := f.At.X[i], 0.0
	switch {
	case f.Given != nil:
		origin = f.First.X[i]
	case f.Origin != nil:
		origin = f.Origin[i]
	}
	return min(math.Abs(x), math.Abs(x-origin))
}

// Length is the largest entry of the change d, over its typical x.
func (f *Frame) Length(d []float64) (most float64) {
	for _, i := range f.H.Movable {
		most = max(most, math.Abs(d[i])/f.TypicalX(i))
	}
	return most
}

// StepLength is the Length of the step from a to b.
func (f *Frame) StepLength(a, b []float64) (most float64) {
	for _, i := range f.H.Movable {
		if a[i] != b[i] { // most are equal, where h pins them
			most = max(most, math.Abs(b[i]-a[i])/f.TypicalX(i))
		}
	}
	return most
}

// Noise is the absolute error of f at the current point.
func (f *Frame) Noise() float64 { return f.Level.At(f.AbsF) }

// Rough reports whether the noise is too large for the textbook step of a difference.
func (f *Frame) Rough() bool { return f.Noise() > noise.Roughness*f.varying() }

// varying is |f| without any large constant in it.
func (f *Frame) varying() float64 { return min(f.AbsF, cmp.Or(f.Variation, f.AbsF)) }

// Resolution is the least change in F that means anything.
func (f *Frame) Resolution() float64 { return f.Noise() + vec.Epsilon*math.Abs(f.At.H) }

// TypicalF is how much f may be expected to vary around the current point.
func (f *Frame) TypicalF() float64 {
	return max(f.varying(), overNoise*f.Noise())
}

// overNoise is the least typical f: one near 0 with a floor of noise is still worth three digits.
const overNoise = 1e3

// Coarse reports whether f has fewer than those digits.
func (f *Frame) Coarse() bool { return f.varying() < overNoise*f.Noise() }

// RelativeNoise is the noise as a fraction of the typical f.
func (f *Frame) RelativeNoise() float64 { return f.Noise() / f.TypicalF() }

// ForwardStep is the textbook forward step for an f that is exact to its last bit.
// It follows a variable that shrinks, unless the start showed that 0 is usual for it.
func (f *Frame) ForwardStep(i int) float64 {
	const mostShrinking = 1000 // further down, a variable is more likely passing through 0
	least := f.Size[i]
	if f.First.X[i] != 0 && f.Given == nil && !f.H.IsLog(i) {
		least /= mostShrinking
	}
	return math.Sqrt(vec.Epsilon) * max(f.Magnitude(i), least)
}

// CentralStep is the textbook step for a central or a second difference.
func (f *Frame) CentralStep(i int) float64 { return math.Cbrt(f.RelativeNoise()) * f.TypicalX(i) }

// Narrowest is the least step that is chosen for variable i from its curvature.
func (f *Frame) Narrowest(i int) float64 {
	const share = 1e-12 // of x, which leaves the step itself four good digits
	return share * f.Magnitude(i)
}

// Widest is the greatest step in any search for one at which f responds to variable i.
func (f *Frame) Widest(i int) float64 {
	const factor = 1e4 // a start of 0 says nothing of the size, so look far
	if f.H.IsLog(i) {
		return math.Log10(factor)
	}
	most := max(math.Abs(f.At.X[i]), math.Abs(f.First.X[i]), 1)
	if f.Given != nil {
		most = max(most, f.Given[i])
	}
	return factor * most
}

// Farthest is Widest for one variable alone. A start above 1 is taken at its word: if
// the variable has no effect, it may be a count of steps, and the call take that much longer.
func (f *Frame) Farthest(i int) float64 {
	const factor = 10
	if start := math.Abs(f.First.X[i]); start > 1 && f.Given == nil && !f.H.IsLog(i) {
		return factor * max(start, math.Abs(f.At.X[i]))
	}
	return f.Widest(i)
}

// UsableStep is penalty.Penalty.UsableStep at the current point.
func (f *Frame) UsableStep(i int, step float64) float64 { return f.H.UsableStep(i, f.At.Sent[i], step) }

// Line returns a line through the current point with the given steps.
func (f *Frame) Line(step func(i int) float64) noise.Line {
	return noise.Line{At: f.At, Step: step, Widest: f.Widest}
}

// MeasureNoise returns the scales with the noise as it is on such a line.
func (f *Frame) MeasureNoise(o *oracle.Oracle, step func(i int) float64) (Scales, error) {
	level, found, err := noise.Measure(o, f.Line(step), f.Level)
	s := f.Scales
	if s.Level = level; found && f.At.F == 0 {
		s.AbsF = level.Where
	}
	return s, err
}

// Loud is the share of f at which noise leaves differences one good digit at most.
const Loud = 1e-3

// Loud reports whether the noise is as large as that.
func (f *Frame) Loud() bool {
	// An f that merely passes through 0 is not loud.
	return f.Level.Flickers || f.Noise() > Loud*max(f.AbsF, math.Abs(f.First.F))
}
