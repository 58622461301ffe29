// Package journal is the append-only record of a run: every call of f, every
// iterate, and the beginning and end of every leg and invocation. As a layer
// between the solver and the workers it answers a resumed run from what it holds.
//
// docs/reference/run-format.md defines the file.
package journal

import (
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

// The first field of a line after its checksum.
const (
	wordHeader  = "zopn-journal"
	wordStart   = "start"
	wordShape   = "shape"
	wordLeg     = "leg"
	wordTurn    = "turn"
	wordRound   = "round"
	wordSwitch  = "switch"
	wordChange  = "change"
	wordBase    = "base"
	wordValue   = "value"
	wordFailure = "failure"
	wordShared  = "shared-" // before either of those two
	wordIterate = "iterate"
	wordResult  = "result"
	wordBest    = "best" // format 1 has it in place of a result
	wordEnd     = "end"
)

// Format is the version of the run folder that this release writes, and the
// newest that it reads.
const Format = 4

// Call is one call of f. Its Y is left unread, since few readers want it; see Vector.
type Call struct {
	blackbox.Result
	Clock time.Duration // the run's time, over all invocations, when the result came
	Start int           // whose point it is, from 1
	Point Point

	outputs []byte
	shape   *shape.Shape
}

// Vector returns the outputs of a call that has not failed, f among them, in a new slice.
func (c *Call) Vector() []float64 {
	if c.shape == nil {
		return []float64{c.F}
	}
	return c.shape.Vector(c.Whole())
}

// Whole returns the result with its Y.
func (c *Call) Whole() blackbox.Result {
	r := c.Result
	r.Y = new(fields).parseFloats(c.outputs)
	return r
}

// Point is Base with x[Index[j]] = Value[j] for each j.
type Point struct {
	Base  []float64
	Index []int
	Value []float64
}

// Dense returns the coordinates in a new slice.
func (p Point) Dense() []float64 {
	x := append([]float64(nil), p.Base...)
	for j, i := range p.Index {
		x[i] = p.Value[j]
	}
	return x
}

// Iterate is a point that the solver accepted. Its Gradient is not kept, its K
// counts over all legs of its start, and its Evaluations are all those in the
// journal before it.
type Iterate struct {
	solver.Iteration
	Clock time.Duration
	Start int // from 1
}

// Leg is one run of the solver. It lasts over invocations for as long as they
// retrace its path.
type Leg struct {
	Start int       // the number of its start, from 1
	X     []float64 // that start or, if Onward, the point from which it goes on
	// Onward is set if the leg goes on from a point that earlier ones reached.
	Onward bool
	// Tag stands for all that decides the path: build, processor and settings.
	Tag   string
	Width int // its share of a round, until it has had one
	Draws int // how often its start has been drawn again

	Spent int // its answers so far

	// The rest follows from the records before the leg.
	After  int            // the answers of the run
	K      int            // the iterations of its start
	Reach  int            // those that cannot serve it: those before its start was begun, or the black box changed
	Before *solver.Result // the best point of its start, if one has a value
}

// Turn is a start's share of the budget. Its legs follow each other within it.
type Turn struct {
	Allowed int // calls
	Budget  int // of the whole run, when that was decided
}

// Round is calls that are sent together.
type Round struct {
	Count int // of the rounds that it stands for, if it has more points than one
	Width int // the share of a round with which each of its starts plans the next
	Parts []Part
}

// Part is the number of points that a start has in a round.
type Part struct{ Start, Points int }

// Stop is why a leg stopped, and the limits that it had then.
type Stop struct {
	Status  solver.Status `json:"status"`
	Message string        `json:"message"`
	Limit   int           `json:"max_evals"` // on the calls of the whole run
	MaxIter int           `json:"max_iter,omitempty"`
	Tol     *float64      `json:"tol,omitempty"`
	Target  *float64      `json:"target,omitempty"`
}

// Paused reports whether the leg was stopped from outside, in the middle of its turn.
func (s *Stop) Paused() bool {
	return s == nil || s.Status == solver.Interrupted || s.Status == solver.MaxTime
}

// End is how an invocation ended.
type End struct {
	Status  solver.Status
	Message string
}

// Visitor receives the records of a journal in order. Any function may be nil,
// and none may keep its argument or the slices in it.
type Visitor struct {
	Start   func(clock time.Duration, at time.Time)
	Call    func(*Call)
	Answer  func(*Call) // gets those too that are Shared
	Iterate func(*Iterate)
	Change  func() // the black box has changed, and the records so far are of the old one
	Failed  func() // an invocation has ended as failed
}

// Tally counts the calls of f.
type Tally struct {
	Calls    int
	Failures int // calls that gave no value, but for those merely lost with their batch
}

// Add counts one call.
func (t *Tally) Add(r blackbox.Result) {
	if r.Shared {
		return
	}
	t.Calls++
	if r.Failure != nil && r.Failure.Kind != blackbox.Lost {
		t.Failures++
	}
}
