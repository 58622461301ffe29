// Package hessian has the line search's models of the curvature of f, which define its subproblem.
package hessian

import (
	"github.com/zopn/zopn-host/solver/internal/bfgs"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// A Model approximates the Hessian of f. Its exported fields are its state.
// The default is bfgs.Rescaled, and the others are the paper's.
type Model interface {
	// Update takes in the current point and its gradient.
	Update(o *oracle.Oracle, f frame.Frame, e gradient.Estimate) error
	// Solve minimises gᵀd + dᵀHd/(2t) + h(x + d).
	Solve(p *subproblem.Problem, t float64) subproblem.Step
	// TypicalCurvature returns that of f in units of size, or 0 if it is unknown.
	TypicalCurvature() float64
	// Restart drops what it has learnt, and reports whether that has changed it.
	Restart() bool
	// Adopt replaces what it has learnt by pairs over e.Vars, and reports whether it can.
	Adopt(f frame.Frame, e gradient.Estimate, pairs []bfgs.Pair) bool
}

// asPublished completes a Model of the paper, which has no sizes and is never reset.
type asPublished struct{}

func (asPublished) TypicalCurvature() float64                              { return 0 }
func (asPublished) Restart() bool                                          { return false }
func (asPublished) Adopt(frame.Frame, gradient.Estimate, []bfgs.Pair) bool { return false }
