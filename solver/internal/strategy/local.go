package strategy

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/vec"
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
	Jacobian *gradient.Jacobian // the latest; nil until there is one
	Units    []float64          // the change of each variable over which the rows may bend

	Weights     []float64 // that make the rows comparable
	Noise       []float64 // the error of each row
	Measured    bool      // that has been measured, and not only read from the digits
	Multipliers []float64 // of the constraints

	// Descent returns the best short move from f.At by the Jacobian alone.
	Descent func(f frame.Frame) Descent
	// Weak returns the directions in which it knows of no curvature that holds f.At, weakest first.
	Weak func(f frame.Frame) [][]float64
}

// Descent is a move, and the merit that it lowers.
type Descent struct {
	Direction   []float64 // nil if there is none
	Merit       goal.Merit
	Multipliers []float64
}

// Near reports whether the Jacobian is from so near f.At that it gives the standard errors there.
func (o *Outputs) Near(f *frame.Frame) bool {
	const near = 0.02 // of a unit
	return o.Jacobian != nil && !o.Jacobian.Partial && (f.StepLength(o.Jacobian.At.X, f.At.X) <= near || o.Jacobian.Covers(f.At.X))
}

// Linear returns the goal g at f.At with the latest Jacobian, or nil if there is none.
func (l Local) Linear(g *goal.Goal, f *frame.Frame) *inference.Linear {
	out := l.Outputs
	if out == nil || out.Jacobian == nil {
		return nil
	}
	j := out.Jacobian
	vars := vec.Select(l.Gradient.Vars, func(i int) bool { return j.Columns[i] != nil })
	return &inference.Linear{
		Goal: g, H: f.H, At: f.At, Merit: l.Merit, Multipliers: out.Multipliers,
		Vars: vars, Columns: j.Rows(g, vars), Errors: vec.Gather(j.Errors, vars), Units: vec.Gather(out.Units, vars),
	}
}

// Mean is the estimate of a random f at the current point.
type Mean struct {
	Value     float64
	Deviation float64 // of one draw; +Inf until it is known
}
