// Package strategy is what the loop and the ending know of a way to take steps.
// The folders below hold the strategies, each with its own parts.
package strategy

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// A Strategy finds the next iterate. The loop calls Estimate, Step and Review in
// turn, and Accepted after every move, whoever has proposed it. An error is the
// oracle's reason for the run to stop, and is passed on as it is.
//
// A Strategy makes no status, and changes nothing but itself.
type Strategy interface {
	// Estimate renews the slopes at f.At, and returns the scales as it now knows them, or f.Scales.
	Estimate(o *oracle.Oracle, f frame.Frame) (frame.Scales, error)
	// Step updates the model, solves the subproblem and evaluates trials. It may find no move.
	Step(o *oracle.Oracle, f frame.Frame) (Move, error)
	// Accepted tells it that the run has made the move m.
	Accepted(m Move)
	// Review judges the last step, from the point that it led to. It returns a Halt if
	// progress has ended and it cannot measure better. Otherwise it may propose a further move.
	Review(o *oracle.Oracle, f frame.Frame) (Move, *Halt, error)
	// Refine tells it what the ending has found out after a Halt, short of a lower
	// point. It may propose a move, and reports whether the run is to go on.
	Refine(o *oracle.Oracle, f frame.Frame, found Finding) (_ Move, again bool, _ error)
	// Local returns what it knows of the current point. It evaluates nothing.
	Local() Local
	// State returns pointers to the structs that hold all that it remembers, as plain
	// data in exported fields. They are saved and restored with gob.
	State() []any
}

// Kind names a strategy. Its zero value names none.
type Kind int

// The strategies.
const (
	LineSearch Kind = iota + 1
	TrustRegion
	Averaging
)

// Move is a change of the current point. Its zero value is none.
type Move struct {
	To         oracle.Point
	T          float64 // the multiple of the model's step, or 1 without one; 0 for a jump, to which no step led
	Continuity gradient.Continuity
}

// Found reports whether there is a next iterate.
func (m Move) Found() bool { return m.To.X != nil }

// Jump returns the move to p, if there is one, across which no model may learn.
func Jump(p *oracle.Point) Move {
	if p == nil {
		return Move{}
	}
	return Move{To: *p, Continuity: gradient.Displaced}
}
