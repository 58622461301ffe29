// Package trust finds the steps of fits and designs. Each minimises the merit
// that the surrogate of the outputs predicts, plus h, within a trust region.
package trust

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Model implements model.Model and model.Learner.
type Model struct {
	Memory
	Radius float64 // in the largest change of a variable, over its width
	Age    Age

	// From the last step.
	Merit       goal.Merit
	Multipliers []float64
	Gradient    []float64 // of the Lagrangian, as the surrogate had it at the step's end

	goal       *goal.Goal
	view       *view // of the current point
	allowances []goal.Allowance
}

// Age is what has happened since the latest Jacobian.
type Age struct {
	Trials, Moves int
	Poor          int     // trials in a row
	Radius        float64 // after the last trial that was not poor
}

const (
	// The first step may halve a variable: a longer one risks a plateau. No step
	// goes beyond mostRadius, where the surrogate knows nothing.
	firstRadius, mostRadius = 0.5, 10
	// renewedRadius is the least with which new slopes are tried, since stale ones may have shrunk it.
	renewedRadius = 0.02
	// Where noise calls for long differences, a step no longer than they are could show no gain.
	overReach = 2

	// A trial is poor or good by the share of its promise that it keeps. The radius
	// then becomes these multiples of its length; a failure may cost a time-out.
	poor, good                   = 0.1, 0.7
	shrinking, growing, onFailed = 0.55, 2, 0.25

	// A trial costs 1 and a Jacobian n. So a new one is worth it only after this
	// many poor trials in a row, or this many in all, plus their share for each variable.
	mostPoor, poorEach     = 3, 0.1
	mostTrials, trialsEach = 10, 2
)

// New returns the model for g.
func New(g *goal.Goal) *Model {
	return &Model{goal: g, Radius: firstRadius, Merit: goal.Merit{Factor: 1}}
}

// Advice implements model.Model.
func (m *Model) Advice() gradient.Advice {
	age, n := m.Age, float64(m.Movable)
	stale := float64(age.Poor) >= mostPoor+poorEach*n || float64(age.Trials) >= mostTrials+trialsEach*n
	return gradient.Advice{Gradient: m.Gradient, Renew: age.Moves > 0 && stale, Merit: m.Merit, Multipliers: m.Multipliers}
}

// Update implements model.Model.
func (m *Model) Update(o *oracle.Oracle, f frame.Frame, e gradient.Estimate) error {
	if e.Continuity == gradient.Refuted {
		m.Jacobians, m.Radius = nil, firstRadius
	}
	m.Movable, m.allowances = len(f.H.Movable), o.Allowances
	m.addTrial(f.At.Sent, m.goal.Rows(f.At.Y))
	if e.Outputs.Columns != nil {
		m.addJacobian(m.goal, &f, &e)
		m.Radius, m.Age = max(m.Radius, m.Age.Radius, renewedRadius, overReach*e.Outputs.Reach), Age{}
	}
	m.view = m.likeliest(m.goal, &f, &e)
	m.Log = m.view.log
	return nil
}

// Learn implements model.Learner.
func (m *Model) Learn(d subproblem.Step, move search.Move) {
	m.Merit, m.Multipliers = d.Merit, d.Multipliers
	tried, v := move.Tried, m.view
	if tried.X == nil {
		return
	}
	s := v.displacement(tried.X)
	if tried.Y != nil {
		m.addTrial(tried.Sent, m.goal.Rows(tried.Y))
	}
	if m.Age.Trials++; move.Found() {
		m.Age.Moves++
		lagrangian := v.surrogate.Combined(m.goal.Slopes(m.Merit, m.goal.Rows(tried.Y), m.Multipliers))
		m.Gradient = make([]float64, len(s))
		for i, slope := range lagrangian.Columns(s, vec.Indices(len(s))) {
			m.Gradient[i] = slope[0] / v.perUnit(i, tried.X[i])
		}
	}
	// The step's own length counts, since rounding may have made the trial's longer.
	switch {
	case math.IsNaN(move.Ratio):
		m.Radius = onFailed * d.Length
	case move.Ratio < poor:
		m.Age.Poor++
		m.Radius = shrinking * d.Length
	default:
		if move.Ratio > good {
			m.Radius = min(max(m.Radius, growing*d.Length), mostRadius)
		}
		m.Age.Poor, m.Age.Radius = 0, m.Radius
	}
}
