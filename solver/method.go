package solver

import (
	"cmp"
	"math"
)

// method is a choice of the loop's parts.
type method struct {
	gradient estimator
	hessian  model
	search   lineSearch
	stop     stopRule
	ravine   *ravine
}

// An estimator measures the gradient of f.
type estimator interface {
	// estimate sets r.g at the current point, and r.vars to the variables that may move.
	estimate(r *run) error
	// sharpen is called when progress has ended. It reports whether the next
	// estimate will be a better one, or it has found a better point.
	sharpen(r *run) (bool, error)
}

// A model approximates the Hessian of f, and minimises the quadratic that it defines.
type model interface {
	// update takes in the current point and gradient.
	update(r *run) error
	// solve minimises gᵀd + dᵀHd/(2t) + h(x + d).
	solve(r *run, t float64) step
	// doubt is called when the run is about to end with the given status. It
	// reports whether the model or the point has changed, so that another try is worthwhile.
	doubt(r *run, status Status) (bool, error)
}

// A lineSearch moves r to a better point near d's, and reports whether it did.
type lineSearch func(r *run, hessian model, d step) (moved bool, err error)

// A stopRule returns how the run would end after the step d, or nil to go on.
type stopRule interface {
	test(r *run, d step, moved bool) *halt
}

// preset is what the name of a method stands for.
type preset struct {
	gradient, hessian string
	radius            func(k int) float64 // nil: steps are matched to the noise
	search            lineSearch
	c2, gamma         float64
	inner             int // the cap on FISTA's iterations
}

// The paper's sampling radius, and the outer radius of its double smoothing.
const (
	paperRadius = 5e-10
	outerRadius = 5e-7
)

func constantRadius(int) float64 { return paperRadius }

// SuperlinearRadius is the paper's schedule for superlinear convergence:
// 0.99^(2^k), kept between 1e-10 and 1e-3.
func SuperlinearRadius(k int) float64 {
	return max(1e-10, min(1e-3, math.Pow(0.99, math.Exp2(float64(k)))))
}

var presets = map[string]preset{
	"zopn":       {"forward", "rescaled", nil, interpolate, 1e-8, 0.99, 20000},
	"paper":      {"forward", "bfgs", constantRadius, backtrack, 1e-8, 0.9, 1000},
	"paper-lazy": {"forward", "lazy", SuperlinearRadius, backtrack, 1, 0.9, 10000},
	"fd-proxgd":  {"forward", "identity", constantRadius, fixedStep, 1e-8, 0.9, 1000},
	"gs-proxgd":  {"gaussian", "identity", constantRadius, fixedStep, 1e-8, 0.9, 1000},
	"ss-proxgd":  {"spherical", "identity", constantRadius, fixedStep, 1e-8, 0.9, 1000},
	"dgs-proxgd": {"double-gaussian", "identity", constantRadius, fixedStep, 1e-8, 0.9, 1000},
}

var estimators = map[string]func(*run) estimator{
	"forward":         func(r *run) estimator { return newDifferences(r, forward) },
	"central":         func(r *run) estimator { return newDifferences(r, central) },
	"gaussian":        func(r *run) estimator { return newSmoothing(r, gaussian) },
	"spherical":       func(r *run) estimator { return newSmoothing(r, spherical) },
	"double-gaussian": func(r *run) estimator { return newSmoothing(r, doubleGaussian) },
}

// models lists each Hessian with the most variables that it is fit for.
var models = map[string]struct {
	build func(*run) model
	most  int
}{
	"rescaled": {newRescaled, math.MaxInt},
	"identity": {newIdentity, math.MaxInt},
	"bfgs":     {newBFGS, 10000}, // two dense matrices take 1.6 GB
	"lazy":     {newLazy, 2000},  // a refresh takes two million evaluations
}

// withDefaults fills each unset field from the method's preset.
func (s Settings) withDefaults(n int) Settings {
	s.Method = cmp.Or(s.Method, "zopn")
	p := presets[s.Method]
	s.Gradient = cmp.Or(s.Gradient, p.gradient)
	s.Hessian = cmp.Or(s.Hessian, p.hessian)
	if s.Radius == nil {
		s.Radius = p.radius
	}
	s.Samples = cmp.Or(s.Samples, 1)
	s.C1 = cmp.Or(s.C1, 1e-4)
	s.C2 = cmp.Or(s.C2, p.c2)
	s.Beta = cmp.Or(s.Beta, 0.5)
	s.Gamma = cmp.Or(s.Gamma, p.gamma)
	if s.Step == 0 && p.hessian == "identity" && !s.differenced() {
		// A random estimate has about n times the gradient's squared length.
		s.Step = min(1, float64(s.Samples)/float64(n+4))
	}
	s.Step = cmp.Or(s.Step, 1)
	s.MaxEvals = cmp.Or(s.MaxEvals, 300*(n+1))
	return s
}

func (s Settings) differenced() bool { return s.Gradient == "forward" || s.Gradient == "central" }

func (s Settings) tolerance(standard float64) float64 {
	if s.Tol != nil {
		return *s.Tol
	}
	return standard
}

// assemble builds the parts that the run's settings name.
func assemble(r *run) method {
	m := method{
		gradient: estimators[r.Gradient](r),
		hessian:  models[r.Hessian].build(r),
		search:   presets[r.Method].search,
		stop:     shortStep{tol: r.tolerance(1e-6)},
	}
	if r.Method == "zopn" {
		m.stop = &smallGain{}
		m.ravine = &ravine{stride: 1}
	}
	return m
}
