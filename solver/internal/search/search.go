// Package search turns the model's step into the next iterate, by evaluating f.
package search

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// A Search looks for a better point near that of the step d.
type Search func(o *oracle.Oracle, t *Task, d subproblem.Step) (Move, error)

// Task is what a Search works with.
type Task struct {
	frame.Frame
	Options
	Gradient gradient.Estimate
	Solve    func(t float64) subproblem.Step // solves the subproblem again, with H/t
}

// Options are the settings of the same names in solver.Settings.
type Options struct {
	C1, C2, Beta, Step float64
	Target             *float64
}

// Move is the outcome of a Search.
type Move struct {
	To oracle.Point
	T  float64 // the accepted multiple of the model's step; 0 if there is none

	// From a search of one trial: that, and its gain over the predicted one.
	Tried oracle.Point
	Ratio float64
}

// Found reports whether there is a next iterate.
func (m Move) Found() bool { return m.T != 0 }

// MostTrials bounds each phase of a search. At a factor of 10 a trial it spans any sensible range.
const MostTrials = 30

// OnTarget reports whether F at p is as low as the user asks.
func (o Options) OnTarget(p oracle.Point) bool { return o.Target != nil && p.Objective() <= *o.Target }

// sufficient is the paper's relaxed test of p, for which the linear model
// predicts the change phi. Its slack is widened by the given noise.
func (t *Task) sufficient(p oracle.Point, phi, noise float64) bool {
	radius := t.Gradient.Radius
	slack := float64(len(p.X))*t.C2*radius*radius + noise
	return p.Objective()-t.At.Objective() <= t.C1*phi+slack
}
