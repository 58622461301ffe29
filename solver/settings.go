package solver

import (
	"context"
	"errors"
)

// Settings choose the method and its limits. The zero value is the default method.
type Settings struct {
	// Method is zopn (the default), paper, paper-lazy, fd-proxgd, gs-proxgd,
	// ss-proxgd or dgs-proxgd. The fields below override one part of it.
	Method   string
	Gradient string              // forward, central, gaussian, spherical or double-gaussian
	Hessian  string              // rescaled, bfgs, lazy or identity
	Radius   func(k int) float64 // the sampling radius at iteration k
	Samples  int                 // directions in a random gradient; default 1
	C1, C2   float64             // sufficient decrease, and its slack
	Beta     float64             // backtracking factor
	Gamma    float64             // accuracy of the subproblem
	Step     float64             // first trial step, or the fixed step of a proxgd method
	Seed     uint64              // for random directions

	Noise float64   // absolute error of f; default: measured
	Scale []float64 // typical sizes of the variables; default: from X0

	MaxEvals int      // default 300(n+1)
	MaxIter  int      // default: no limit
	Tol      *float64 // default: the method's own
	Target   *float64 // stop once F is at most this; default: none

	// Observe is called with the start, and then with each iterate.
	Observe func(Iteration)
}

// Validate reports the first setting that is unusable for n variables.
func (s Settings) Validate(n int) error { return nil }

// SuperlinearRadius is the paper's schedule for superlinear convergence.
func SuperlinearRadius(k int) float64 { return 0 }

// Minimize runs the method. A cancelled ctx ends it with the status Interrupted, and an expired one with MaxTime.
// An error of the black box ends it with the status Failed and that error's text. The returned error is for unusable input only.
func Minimize(ctx context.Context, p Problem, s Settings) (Result, error) {
	return Result{}, errors.ErrUnsupported
}

// MeasureNoise estimates the absolute error of f near p.X0, with about eight evaluations.
func MeasureNoise(ctx context.Context, p Problem, s Settings) (float64, error) {
	return 0, errors.ErrUnsupported
}
