package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/zopn/zopn-host/internal/tolerance"
	"github.com/zopn/zopn-host/solver/internal/bfgs"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch/estimator"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch/hessian"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion"
)

// preset is what the name of a method stands for.
type preset struct {
	gradient, hessian string
	radius            func(k int) float64 // nil: steps are matched to the noise
	search            linesearch.Search
	rule              func() linesearch.Rule
	leaps             bool // along curved valleys
	c2, gamma, tol    float64
	inner             int
}

func constantRadius(int) float64 { return estimator.PaperRadius }

// SuperlinearRadius is the paper's schedule for superlinear convergence:
// 0.99^(2^k), kept between 1e-10 and 1e-3.
func SuperlinearRadius(k int) float64 {
	return max(1e-10, min(1e-3, math.Pow(0.99, math.Exp2(float64(k)))))
}

func smallGain() linesearch.Rule { return &linesearch.SmallGain{} }
func shortStep() linesearch.Rule { return linesearch.ShortStep{} }

// All figures but those of zopn are the paper's.
var presets = map[string]preset{
	"zopn":       {"forward", "rescaled", nil, linesearch.Interpolate, smallGain, true, 1e-8, 0.99, tolerance.Default, 20000},
	"paper":      {"forward", "bfgs", constantRadius, linesearch.Backtrack, shortStep, false, 1e-8, 0.9, tolerance.Paper, 1000},
	"paper-lazy": {"forward", "lazy", SuperlinearRadius, linesearch.Backtrack, shortStep, false, 1, 0.9, tolerance.Paper, 10000},
	"fd-proxgd":  baseline("forward"),
	"gs-proxgd":  baseline("gaussian"),
	"ss-proxgd":  baseline("spherical"),
	"dgs-proxgd": baseline("double-gaussian"),
}

func baseline(gradient string) preset {
	return preset{gradient, "identity", constantRadius, linesearch.FixedStep, shortStep, false, 1e-8, 0.9, tolerance.Paper, 1000}
}

// estimators lists each gradient: a stencil, or else a kernel of random directions.
var estimators = map[string]struct {
	stencil gradient.Stencil
	kernel  estimator.Kernel
}{
	"forward":         {stencil: gradient.Forward},
	"central":         {stencil: gradient.Central},
	"gaussian":        {kernel: estimator.Gaussian},
	"spherical":       {kernel: estimator.Spherical},
	"double-gaussian": {kernel: estimator.DoubleGaussian},
}

// models lists each Hessian, with the most variables that it is fit for, and
// whether it can cover only a working set of them.
var models = map[string]struct {
	build   func(h *penalty.Penalty) hessian.Model
	most    int
	partial bool
}{
	"rescaled": {func(h *penalty.Penalty) hessian.Model { return bfgs.NewRescaled(len(h.Block)) }, math.MaxInt, true},
	"identity": {func(*penalty.Penalty) hessian.Model { return hessian.Identity{} }, math.MaxInt, false},
	// Two dense matrices take 1.6 GB.
	"bfgs": {func(h *penalty.Penalty) hessian.Model { return hessian.NewBFGS(len(h.Movable)) }, 10000, false},
	// A refresh takes two million evaluations.
	"lazy": {func(h *penalty.Penalty) hessian.Model { return hessian.NewLazy(len(h.Movable)) }, 2000, false},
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
	s.Parallel = cmp.Or(s.Parallel, 1)
	s.MaxEvals = cmp.Or(s.MaxEvals, usualBudget(n)+s.roundsBudget())
	return s
}

// modelsOutputs reports whether the run keeps a model of the outputs. With any
// other method than the default, a fit is the minimisation of one number.
func (s Settings) modelsOutputs(g *goal.Goal) bool { return !g.Plain() && s.isDefault() }

func usualBudget(n int) int { return 300 * (n + 1) }

// roundsBudget is what the default budget has for filling rounds.
func (s Settings) roundsBudget() int { return 600 * (s.Parallel - 1) }

// isDefault reports whether the method is zopn, with its own Hessian and steps.
func (s Settings) isDefault() bool {
	standard := Settings{}.withDefaults(0)
	s = s.withDefaults(0)
	return s.Method == standard.Method && s.Hessian == standard.Hessian && s.matchesNoise()
}

// forGoal checks the settings against g, and fills in the defaults that depend on it.
func (s Settings) forGoal(g *goal.Goal, h *penalty.Penalty) (Settings, error) {
	switch modelled := s.modelsOutputs(g); {
	case !modelled && !g.OneNumber():
		return s, errors.New("constraints, a target misfit and prior information need the default method, with its own Hessian and steps")
	case len(g.Constraints) > 0 && len(h.Movable) > trustregion.MostConstrained:
		return s, fmt.Errorf("a problem with constraints may have at most %d variables that can move, not %d", trustregion.MostConstrained, len(h.Movable))
	case !modelled || s.Tol != nil:
	case len(g.Observations) > 0:
		s.Tol = new(tolerance.Fit(len(g.Observations)))
	default:
		s.Tol = new(tolerance.Design)
	}
	return s.withDefaults(len(h.Block)), nil
}

// matchesNoise reports whether the steps of differences are the method's own choice.
func (s Settings) matchesNoise() bool { return s.Radius == nil && estimators[s.Gradient].stencil != 0 }
