package hessian

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// Identity is H = I, with which the subproblem is one proximal gradient step.
type Identity struct{ asPublished }

// Update implements Model.
func (Identity) Update(*oracle.Oracle, frame.Frame, gradient.Estimate) error { return nil }

// Solve implements Model.
func (Identity) Solve(p *subproblem.Problem, t float64) subproblem.Step {
	return subproblem.ProximalGradient(p, t)
}
