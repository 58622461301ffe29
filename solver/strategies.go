package solver

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/strategy/averaging"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch/estimator"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion"
)

// strategies builds each strategy for a run. last is what the one before it knew, if there was one.
var strategies = map[strategy.Kind]func(r *run, last strategy.Local) strategy.Strategy{
	strategy.LineSearch:  newLineSearch,
	strategy.TrustRegion: newTrustRegion,
	strategy.Averaging:   newAveraging,
}

// firstStrategy returns the one that a run begins with. The ending may change to another.
func (s Settings) firstStrategy(g *goal.Goal) strategy.Kind {
	if s.modelsOutputs(g) {
		return strategy.TrustRegion
	}
	return strategy.LineSearch
}

func newLineSearch(r *run, _ strategy.Local) strategy.Strategy {
	s, h := &r.settings, r.oracle.H
	p, model := presets[s.Method], models[s.Hessian]
	parts := linesearch.Parts{Hessian: model.build(h), Search: p.search, Rule: p.rule()}
	switch e := estimators[s.Gradient]; {
	case e.stencil == 0 && s.Radius == nil:
		parts.Estimator = estimator.NewSmoothing(e.kernel, s.Samples, constantRadius, s.Seed)
	case e.stencil == 0:
		parts.Estimator = estimator.NewSmoothing(e.kernel, s.Samples, s.Radius, s.Seed)
	case s.Radius == nil:
		parts.Estimator = estimator.NewAdaptive(e.stencil, gradient.NewWorkingSet(h, model.partial))
	default:
		parts.Estimator = estimator.NewDifferences(e.stencil, s.Radius)
	}
	if p.leaps {
		parts.Valley = linesearch.NewValley()
	}
	if s.isDefault() {
		parts.Curvature = &linesearch.Curvature{}
	}
	return linesearch.New(h, parts, linesearch.Options{C1: s.C1, C2: s.C2, Beta: s.Beta, Gamma: s.Gamma, Step: s.Step, InnerIterations: p.inner})
}

func newTrustRegion(r *run, _ strategy.Local) strategy.Strategy {
	s := &r.settings
	return trustregion.New(r.oracle.H, r.oracle.Goal, trustregion.Options{
		Stencil: estimators[s.Gradient].stencil, C1: s.C1, Gamma: s.Gamma, InnerIterations: presets[s.Method].inner,
		Increment: r.increment(),
	})
}

// increment returns Settings.Increments in the method's own variables, or nil.
func (r *run) increment() func(i int, z float64) float64 {
	if r.settings.Increments == nil {
		return nil
	}
	return func(i int, z float64) float64 {
		step := r.settings.Increments[i]
		if r.space.IsLog(i) {
			return math.Log10(1 + max(step.Absolute/math.Pow(10, z), step.Relative))
		}
		return max(step.Absolute, step.Relative*math.Abs(z))
	}
}

func newAveraging(r *run, last strategy.Local) strategy.Strategy {
	s := &r.settings
	// A larger budget asks for a smaller error, but not the part of it that only fills rounds.
	budget := max(s.MaxEvals-s.roundsBudget(), min(s.MaxEvals, usualBudget(len(r.oracle.H.Movable))))
	return averaging.New(r.frame(), last.Gradient, averaging.Options{MaxEvals: budget, Seed: s.Seed, Gamma: s.Gamma, InnerIterations: presets["zopn"].inner})
}
