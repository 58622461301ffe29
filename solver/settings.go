package solver

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Settings choose the method and its limits. The zero value is the default method.
type Settings struct {
	// Method is zopn (the default), paper, paper-lazy, fd-proxgd, gs-proxgd,
	// ss-proxgd or dgs-proxgd. The fields below override one part of it.
	Method   string
	Gradient string              // forward, central, gaussian, spherical or double-gaussian
	Hessian  string              // rescaled, bfgs, lazy or identity
	Radius   func(k int) float64 // the sampling radius at iteration k; zopn matches it to the noise
	Samples  int                 // directions in a random gradient; default 1
	C1, C2   float64             // sufficient decrease, default 1e-4; its slack, default 1e-8
	Beta     float64             // backtracking factor; default 0.5
	Gamma    float64             // accuracy of the subproblem; default 0.99 for zopn, else 0.9
	Step     float64             // first trial step, or the fixed step of a proxgd method; default 1
	Seed     uint64              // for random directions

	Noise float64   // absolute error of f; default: measured
	Scale []float64 // typical sizes of the variables; default: from X0
	// Increments are the user's own steps for the differences of a fit, one for each
	// variable. They say that shorter ones would be lost in the noise.
	Increments []Increment

	// Parallel is how many evaluations take the time of one. The method then plans rounds
	// of that many, and spends more evaluations to need fewer rounds. The default is 1.
	Parallel int

	MaxEvals int      // default 300(n+1), and 600 more for each Parallel beyond 1
	MaxIter  int      // default: no limit
	Tol      *float64 // for zopn the relative gain in F left, default 1e-10; else ‖d‖, default 1e-6
	Target   *float64 // stop once F is at most this; default: none

	// SlopesOnly leaves no evaluation for steps. A fit ends as MaxEvals, with its errors at the start.
	SlopesOnly bool

	// Observe is called with the start, and then with each iterate.
	Observe func(Iteration)

	// Save is called between iterations. During that call, encode returns the
	// state of the run, at a cost in proportion to its size. It returns nil
	// if it is not done half a second after the context has ended.
	Save func(encode func() []byte)
	// State, if set, is a state from Save, and the run goes on from there as if
	// it had never stopped. It serves only the build that wrote it, with the
	// same problem and the same settings apart from the limits.
	State []byte
	// From, if set, is a point that another run reached from X0. This one
	// evaluates X0, which still sets the scales, and then goes on from From.
	From []float64
}

// Increment is a step of max(Absolute, Relative·|x|), in natural units. Its zero value says nothing.
type Increment struct{ Absolute, Relative float64 }

// Validate reports the first setting that is unusable for n variables.
func (s Settings) Validate(n int) error {
	if n < 1 {
		return fmt.Errorf("there must be at least one variable, not %d", n)
	}
	s = s.withDefaults(n)
	for _, err := range []error{
		oneOf("method", s.Method, presets),
		oneOf("gradient", s.Gradient, estimators),
		oneOf("hessian", s.Hessian, models),
	} {
		if err != nil {
			return err
		}
	}
	if most := models[s.Hessian].most; n > most {
		return fmt.Errorf("the %s Hessian is dense and takes at most %d variables, not %d; use the default method",
			s.Hessian, most, n)
	}
	if s.Scale != nil && len(s.Scale) != n {
		return fmt.Errorf("scale has %d values for %d variables", len(s.Scale), n)
	}
	if s.Increments != nil && len(s.Increments) != n {
		return fmt.Errorf("there are %d increments for %d variables", len(s.Increments), n)
	}
	if s.From != nil && len(s.From) != n {
		return fmt.Errorf("the point to go on from has %d values for %d variables", len(s.From), n)
	}
	return s.checkRanges()
}

func oneOf[T any](what, name string, known map[string]T) error {
	if _, ok := known[name]; ok {
		return nil
	}
	names := strings.Join(slices.Sorted(maps.Keys(known)), ", ")
	return fmt.Errorf("%s %q is unknown; choose one of %s", what, name, names)
}

// checkRanges words each condition so that NaN fails it.
func (s Settings) checkRanges() (err error) {
	require := func(name string, v float64, ok bool, want string) {
		if err == nil && (!ok || math.IsInf(v, 0)) {
			err = fmt.Errorf("%s is %g, but must be %s", name, v, want)
		}
	}
	const positive, nonNegative = "a positive number", "zero or a positive number"
	require("c1", s.C1, s.C1 > 0 && s.C1 < 0.5, "between 0 and 0.5")
	require("c2", s.C2, s.C2 > 0, positive)
	require("beta", s.Beta, s.Beta > 0 && s.Beta < 1, "between 0 and 1")
	require("gamma", s.Gamma, s.Gamma > 0 && s.Gamma <= 1, "above 0 and at most 1")
	require("samples", float64(s.Samples), s.Samples > 0, positive)
	require("step", s.Step, s.Step > 0, positive)
	require("noise", s.Noise, s.Noise >= 0, nonNegative)
	require("parallel", float64(s.Parallel), s.Parallel > 0, positive)
	require("max-evals", float64(s.MaxEvals), s.MaxEvals > 0, positive)
	require("max-iter", float64(s.MaxIter), s.MaxIter >= 0, nonNegative)
	for _, v := range s.Scale {
		require("a value of scale", v, v > 0, positive)
	}
	for _, v := range s.Increments {
		require("an increment", v.Absolute+v.Relative, v.Absolute >= 0 && v.Relative >= 0, nonNegative)
	}
	if s.Radius != nil {
		require("radius", s.Radius(0), s.Radius(0) > 0, positive)
	}
	if s.Tol != nil {
		require("tol", *s.Tol, *s.Tol >= 0, nonNegative)
	}
	if s.Target != nil {
		require("target", *s.Target, !math.IsNaN(*s.Target), "a finite number")
	}
	return err
}
