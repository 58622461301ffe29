package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/zopn/zopn-host/internal/tolerance"
	"github.com/zopn/zopn-host/solver/internal/certify"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/jacobian"
	"github.com/zopn/zopn-host/solver/internal/model"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/sampling"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/trust"
)

// method is a choice of the loop's parts.
type method struct {
	gradient gradient.Estimator
	hessian  model.Model
	search   search.Search
	rule     certify.Rule
	check    certify.Check // nil: the rule has the last word
	valley   *search.Valley
	outputs  *trust.Model       // the hessian of a fit or a design; otherwise nil
	averager *sampling.Averager // the parts for a random f, once they are in use
	vigilant bool               // it looks out for a random f
	inner    int                // the cap on FISTA's iterations
}

// preset is what the name of a method stands for.
type preset struct {
	gradient, hessian string
	radius            func(k int) float64 // nil: steps are matched to the noise
	search            search.Search
	rule              func() certify.Rule
	safeguarded       bool // by leaps along valleys, and a check before the end
	c2, gamma, tol    float64
	inner             int
}

func constantRadius(int) float64 { return gradient.PaperRadius }

// SuperlinearRadius is the paper's schedule for superlinear convergence:
// 0.99^(2^k), kept between 1e-10 and 1e-3.
func SuperlinearRadius(k int) float64 {
	return max(1e-10, min(1e-3, math.Pow(0.99, math.Exp2(float64(k)))))
}

func smallGain() certify.Rule { return &certify.SmallGain{} }
func shortStep() certify.Rule { return certify.ShortStep{} }

// All figures but those of zopn are the paper's.
var presets = map[string]preset{
	"zopn":       {"forward", "rescaled", nil, search.Interpolate, smallGain, true, 1e-8, 0.99, tolerance.Default, 20000},
	"paper":      {"forward", "bfgs", constantRadius, search.Backtrack, shortStep, false, 1e-8, 0.9, tolerance.Paper, 1000},
	"paper-lazy": {"forward", "lazy", SuperlinearRadius, search.Backtrack, shortStep, false, 1, 0.9, tolerance.Paper, 10000},
	"fd-proxgd":  baseline("forward"),
	"gs-proxgd":  baseline("gaussian"),
	"ss-proxgd":  baseline("spherical"),
	"dgs-proxgd": baseline("double-gaussian"),
}

func baseline(estimator string) preset {
	return preset{estimator, "identity", constantRadius, search.FixedStep, shortStep, false, 1e-8, 0.9, tolerance.Paper, 1000}
}

// estimators lists each gradient: a stencil, or else a kernel of random directions.
var estimators = map[string]struct {
	stencil gradient.Stencil
	kernel  gradient.Kernel
}{
	"forward":         {stencil: gradient.Forward},
	"central":         {stencil: gradient.Central},
	"gaussian":        {kernel: gradient.Gaussian},
	"spherical":       {kernel: gradient.Spherical},
	"double-gaussian": {kernel: gradient.DoubleGaussian},
}

// models lists each Hessian, with the most variables that it is fit for, and
// whether it can cover only a working set of them.
var models = map[string]struct {
	build   func(h *penalty.Penalty) model.Model
	most    int
	partial bool
}{
	"rescaled": {func(h *penalty.Penalty) model.Model { return model.NewRescaled(len(h.Block)) }, math.MaxInt, true},
	"identity": {func(*penalty.Penalty) model.Model { return model.Identity{} }, math.MaxInt, false},
	// Two dense matrices take 1.6 GB.
	"bfgs": {func(h *penalty.Penalty) model.Model { return model.NewBFGS(len(h.Movable)) }, 10000, false},
	// A refresh takes two million evaluations.
	"lazy": {func(h *penalty.Penalty) model.Model { return model.NewLazy(len(h.Movable)) }, 2000, false},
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
	s.Tol = cmp.Or(s.Tol, &p.tol)
	s.Samples = cmp.Or(s.Samples, 1)
	s.C1 = cmp.Or(s.C1, 1e-4)
	s.C2 = cmp.Or(s.C2, p.c2)
	s.Beta = cmp.Or(s.Beta, 0.5)
	s.Gamma = cmp.Or(s.Gamma, p.gamma)
	if s.Step == 0 && p.hessian == "identity" && estimators[s.Gradient].stencil == 0 {
		// A random estimate has about n times the gradient's squared length.
		s.Step = min(1, float64(s.Samples)/float64(n+4))
	}
	s.Step = cmp.Or(s.Step, 1)
	s.MaxEvals = cmp.Or(s.MaxEvals, 300*(n+1))
	return s
}

// modelsOutputs reports whether the run keeps a model of the outputs. With any
// other method than the default, a fit is the minimisation of one number.
func (s Settings) modelsOutputs(g *goal.Goal) bool {
	standard := Settings{}.withDefaults(0)
	s = s.withDefaults(0)
	return !g.Plain() && s.Method == standard.Method && s.Hessian == standard.Hessian && s.Radius == nil && estimators[s.Gradient].stencil != 0
}

// forGoal checks the settings against g, and fills in the defaults that depend on it.
func (s Settings) forGoal(g *goal.Goal, h *penalty.Penalty) (Settings, error) {
	switch modelled := s.modelsOutputs(g); {
	case !modelled && !g.OneNumber():
		return s, errors.New("constraints, a target misfit and prior information need the default method, with its own Hessian and steps")
	case len(g.Constraints) > 0 && len(h.Movable) > trust.MostConstrained:
		return s, fmt.Errorf("a problem with constraints may have at most %d variables that can move, not %d", trust.MostConstrained, len(h.Movable))
	case !modelled || s.Tol != nil:
	case len(g.Observations) > 0:
		s.Tol = new(tolerance.Fit(len(g.Observations)))
	default:
		s.Tol = new(tolerance.Design)
	}
	return s.withDefaults(len(h.Block)), nil
}

// averaging is the method for a random f.
func averaging(a *sampling.Averager) method {
	return method{gradient: a, hessian: a, search: a.Search, rule: a, averager: a, inner: presets["zopn"].inner}
}

// assemble builds the parts that the settings name.
func assemble(s Settings, h *penalty.Penalty, g *goal.Goal) method {
	if s.modelsOutputs(g) {
		set, outputs := gradient.NewWorkingSet(h, len(g.Constraints) == 0), trust.New(g)
		return method{
			gradient: jacobian.New(g, estimators[s.Gradient].stencil, set),
			hessian:  outputs, outputs: outputs, search: trust.Search, rule: &certify.Stationary{}, inner: presets[s.Method].inner,
			vigilant: g.OneNumber(),
		}
	}
	p, hessian := presets[s.Method], models[s.Hessian]
	m := method{hessian: hessian.build(h), search: p.search, rule: p.rule(), inner: p.inner}
	switch e := estimators[s.Gradient]; {
	case e.stencil == 0 && s.Radius == nil:
		m.gradient = gradient.NewSmoothing(e.kernel, s.Samples, constantRadius, s.Seed)
	case e.stencil == 0:
		m.gradient = gradient.NewSmoothing(e.kernel, s.Samples, s.Radius, s.Seed)
	case s.Radius == nil:
		m.gradient = gradient.NewAdaptive(e.stencil, gradient.NewWorkingSet(h, hessian.partial))
		m.vigilant = true
	default:
		m.gradient = gradient.NewDifferences(e.stencil, s.Radius)
	}
	if p.safeguarded {
		m.valley, m.check = search.NewValley(), certify.SecondOrder
	}
	return m
}
