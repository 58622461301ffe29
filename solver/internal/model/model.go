// Package model approximates the curvature of f, and so defines the subproblem.
package model

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// A Model approximates the Hessian of f. Its exported fields are its state.
type Model interface {
	// Update takes in the current point and its gradient.
	Update(o *oracle.Oracle, f frame.Frame, e gradient.Estimate) error
	// Solve minimises gᵀd + dᵀHd/(2t) + h(x + d).
	Solve(p *subproblem.Problem, t float64) subproblem.Step
	// Advice is what the model knows that helps the next estimate.
	Advice() gradient.Advice
}

// Learner is a Model that is told what became of each of its steps.
type Learner interface {
	Learn(d subproblem.Step, move search.Move)
}

// Restarter is a Model that is made of pairs, which can be replaced.
type Restarter interface {
	// Restart drops the pairs, and reports whether there were any.
	Restart() bool
	// Adopt replaces the pairs by ones over e.Vars.
	Adopt(f frame.Frame, e gradient.Estimate, pairs []Pair)
}

// Pair is a step S, and the change Y of the gradient along it.
type Pair struct{ S, Y []float64 }
