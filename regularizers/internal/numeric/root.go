package numeric

import (
	"math"

	"github.com/zopn/zopn-host/internal/number"
)

// FindRoot locates the place where f, which falls on x > 0, changes sign. The
// value atZero > 0 is f(0), and guess > 0 gives the scale. f may jump or be
// infinite, and should return 0 if it is close enough.
//
// If the last call returned 0, or f stays positive, then lo == hi is the
// argument of that call. Otherwise f(lo) > 0 > f(hi), and the two differ by
// rounding only.
func FindRoot(f func(float64) float64, atZero, guess float64) (lo, hi float64) {
	const (
		tight    = 2 * Epsilon
		farthest = 1e80 // times the guess
		patience = 8    // secant steps that may all fall short
	)
	if !(guess > 0 && number.Finite(guess)) {
		guess = 1
	}
	hi = math.Inf(1)
	x, before, fBefore := guess, 0.0, atZero
	lastStep, olderStep := math.Inf(1), math.Inf(1)
	leap := 4.0 // grows while the root's magnitude is unknown
	for tries := range 400 {
		fx := f(x)
		switch {
		case fx > 0:
			lo = x
		case fx < 0:
			hi = x
		default:
			return x, x
		}
		if hi-lo <= 2*tight*lo || hi < 1e-300 {
			break
		}
		// On a linear piece the secant step is exact.
		next := x - fx*((x-before)/(fx-fBefore))
		if math.Abs(next-x) < tight*x && number.Finite(fBefore) {
			next = x + math.Copysign(tight*x, fx)
		}
		switch {
		case math.IsInf(hi, 1):
			if x > min(farthest*guess, 1e280) {
				return x, x
			}
			if !(x < next && next < 1e3*leap*x) || tries >= patience && next < 2*x {
				next, leap = leap*x, min(leap*leap, 1e16)
			}
		case lo < next && next < hi && math.Abs(next-x) < olderStep/2:
			olderStep, lastStep = lastStep, math.Abs(next-x)
		default:
			switch {
			case lo == 0:
				next, leap = hi/leap, min(leap*leap, 1e16)
			case hi > 4*lo:
				next = math.Sqrt(lo) * math.Sqrt(hi)
			default:
				next = lo + (hi-lo)/2
			}
			lastStep = math.Abs(next - x)
			olderStep = lastStep
		}
		x, before, fBefore = next, x, fx
	}
	return lo, hi
}

// Within returns 0 for a gap that is only noise, and otherwise the gap.
func Within(noise, gap float64) float64 {
	if math.Abs(gap) <= noise {
		return 0
	}
	return gap
}
