package strategy

import (
	"github.com/zopn/zopn-host/solver/internal/bfgs"
	"github.com/zopn/zopn-host/solver/internal/gradient"
)

// Halt is why a strategy sees no way on. The ending turns it into a status.
type Halt struct {
	Cause Cause
	// Figure is the one number that the cause comes with, as each of them says.
	Figure float64
	// Negligible is the greatest gain in the merit for which the run would not go on. The
	// ending looks for a greater one, so every halt needs it; Frame.Negligible gives the usual.
	Negligible float64

	Final   bool   // no check is to follow
	Held    bool   // h holds x against slopes that are beyond doubt
	Blocked bool   // a gain lies on the side where the black box fails
	Flag    string // or where this constraint, which has no slope, is broken
}

// Cause is the reason for a Halt.
type Cause int

// The causes.
const (
	SmallGain      Cause = iota // the model promises only the Figure, which is within the tolerance
	ShortStep                   // the step has the length Figure, which is within the tolerance
	ZeroResidual                // a sum of squares is 0, to within its error
	LeastViolation              // the model promises no lower violation of the constraints

	Noise       // an error of Figure in F hides any further gain
	LargeOffset // likewise, because f is nearly all a constant
	CoarseX     // the format of x is too coarse for the promised gain Figure
	Sampled     // f is random, and more samples would gain only the Figure

	Mispredicted // steps do not give the promised gain Figure
	NoDescent    // no point is lower along a step of the length Figure
	Unsolved     // the last subproblem was not solved
	Slow         // it gains, but so little at each step that another strategy may do better
	Runaway      // x follows a valley to infinity
	Kink         // the slopes are not those of a smooth function
)

// Claims reports whether a run that halts for this cause would claim a minimum, of F or of the violation.
func (c Cause) Claims() bool { return c < Mispredicted }

// Finding is what the ending has learnt of a point without finding a lower one.
type Finding struct {
	// A measured Hessian as pairs for BFGS, and the gradient at the same point, or nil.
	Pairs    []bfgs.Pair
	Gradient gradient.Estimate
	// Corrected takes the place of the latest Jacobian, unless it is nil.
	Corrected *gradient.Jacobian

	Belied    bool // values disagree with the slopes
	Imprecise bool // the slopes are too coarse for the standard errors
	Stalled   bool // the run would end without a claim
}
