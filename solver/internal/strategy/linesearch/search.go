package linesearch

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// A Search looks for a better point near that of the step d, by evaluating f.
type Search func(o *oracle.Oracle, t *Task, d subproblem.Step) (strategy.Move, error)

// Task is what a Search works with.
type Task struct {
	frame.Frame
	Options
	Gradient gradient.Estimate
	Solve    func(t float64) subproblem.Step // solves the subproblem again, with H/t
	// Probes returns those that the estimator is likely to take at a trial, as Estimator.Probes does.
	Probes func(o *oracle.Oracle, at oracle.Point, s gradient.Stencil) oracle.Batch
}

// mostTrials bounds each phase of a search. At a factor of 10 a trial it spans any sensible range.
const mostTrials = 30

// negligible reports whether the model promises no gain from d that matters.
func (t *Task) negligible(d subproblem.Step) bool {
	return d.Gain() <= max(t.EnoughFor(d.Gain(), t.StepLength(t.At.X, d.X)), t.Resolution())
}

// sufficient is the paper's relaxed test of p, for which the linear model
// predicts the change phi. Its slack is widened by the given noise.
func (t *Task) sufficient(p oracle.Point, phi, noise float64) bool {
	radius := t.Gradient.Radius
	slack := float64(len(p.X))*t.C2*radius*radius + noise
	return p.Objective()-t.At.Objective() <= t.C1*phi+slack
}
