package prox

import (
	"math"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/regularizers/internal/numeric"
)

// A Constraint is the indicator of a set {gap ≤ 0} or {gap = 0}. A multiple of
// some convex function that measures the gap can be added to any problem.
type Constraint interface {
	Term
	// Measure returns the gap at x.
	Measure(x []float64) Reading
	// Save notes the parts of p that SetMultiplier changes. It returns a guess at
	// the multiplier that would close the given gap.
	Save(p *Problem, gap float64) float64
	// SetMultiplier makes p the saved problem plus the constraint times mu.
	SetMultiplier(p *Problem, mu float64)
}

// A Reading says how far a point is from meeting a constraint.
type Reading struct {
	Gap      float64
	Equality bool    // a negative gap is a miss too
	Noise    float64 // the rounding error of Gap
	Slack    float64 // the largest miss that is forgiven
}

// Read returns a reading for a gap that is made of count numbers of the given
// total size, from which a center of the given size has been subtracted.
func Read(gap, size, centerSize float64, count int) Reading {
	return Reading{
		Gap:   gap,
		Noise: numeric.Epsilon * (size*math.Sqrt(float64(count)) + centerSize),
		Slack: 1e-10*size + 64*numeric.Epsilon*centerSize,
	}
}

// Miss is positive if the constraint is not met.
func (r Reading) Miss() float64 {
	if r.Equality {
		return math.Abs(r.Gap)
	}
	return r.Gap
}

// Indicator is the value of the constraint.
func (r Reading) Indicator() float64 {
	if r.Miss() <= r.Slack && number.Finite(r.Gap) {
		return 0
	}
	return math.Inf(1)
}
