package strategy

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/inference"
)

// Local is what a strategy knows of the current point. The ending checks, and the
// result reports, whatever is there.
type Local struct {
	Gradient gradient.Estimate // of f, or of the Lagrangian; gradient.None until there is one
	Merit    goal.Merit        // by which it judges points; goal.Plain for F itself
	Outputs  *Outputs          // nil unless it models them
	Mean     *Mean             // nil unless it averages
}

// Outputs is what a model of the outputs knows of the rows of the goal.
type Outputs struct {
	Weights     []float64 // that make the rows comparable
	Noise       []float64 // the error of each row
	Measured    bool      // that has been measured, and not only read from the digits
	Multipliers []float64 // of the constraints

	// Linearise returns the problem at f.At, or nil if there is no Jacobian yet.
	Linearise func(f frame.Frame) *inference.Problem
	// Weak returns the directions in which it knows of no curvature that holds f.At, weakest first.
	Weak func(f frame.Frame) [][]float64
}

// Mean is the estimate of a random f at the current point.
type Mean struct {
	Value     float64
	Deviation float64 // of one draw; +Inf until it is known
}
