// Package estimator has the line search's estimates of the gradient of f: by
// differences with steps that suit the noise or with one radius, and along random directions.
package estimator

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// An Estimator measures the gradient of f. Its exported fields are its state.
type Estimator interface {
	// Estimate returns the gradient at f.At, and the scales as it now knows them.
	// scale is the model's γ, the typical curvature of f in units of size, or 0.
	Estimate(o *oracle.Oracle, f frame.Frame, last gradient.Estimate, scale float64) (gradient.Estimate, frame.Scales, error)
	// Probes returns those that its next estimate is likely to take at f.At, whose value is a guess.
	// They are central if it takes such, or if s is.
	Probes(o *oracle.Oracle, f frame.Frame, last gradient.Estimate, s gradient.Stencil) oracle.Batch
	// Refine is called when progress has ended, with mispredicted set if a step failed
	// although the model expected a gain. It reports whether the next estimate will be a better one.
	Refine(t oracle.Tally, f frame.Frame, last gradient.Estimate, mispredicted bool) bool
}
