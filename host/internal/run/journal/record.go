// Package journal is the append-only record of a run: every call of f, every
// iterate, and the start and end of every sitting. As a layer between the
// solver and the workers it answers a resumed run from what it holds.
//
// docs/run-format.md defines the file.
package journal

import (
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// The first field of a line after its checksum.
const (
	wordHeader  = "zopn-journal"
	wordStart   = "start"
	wordBase    = "base"
	wordValue   = "value"
	wordFailure = "failure"
	wordIterate = "iterate"
	wordBest    = "best"
	wordEnd     = "end"
)

// Format is the version of the run folder that this release writes, and the
// newest that it reads.
const Format = 1

// Call is one call of f.
type Call struct {
	blackbox.Result
	Clock time.Duration // the run's time, over all sittings, when the result came
	Point Point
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

// Iterate is a point that the solver accepted. Its Gradient is not kept, and
// its Evaluations are all those in the journal before it.
type Iterate struct {
	solver.Iteration
	Clock time.Duration
}

// Objective returns f + h.
func (it *Iterate) Objective() float64 { return it.F + it.H }

// Best is a point with its values. The best of a run is usually an iterate, but
// may be a trial of a line search that was cut short.
type Best struct {
	X    []float64
	F, H float64
}

// End is how a sitting ended.
type End struct {
	Status  solver.Status
	Message string
}

// Visitor receives the records of a journal in order. Any function may be nil,
// and none may keep its argument or the slices in it.
type Visitor struct {
	Start   func(clock time.Duration, at time.Time)
	Call    func(*Call)
	Iterate func(*Iterate)
}

// Tally counts the calls of f.
type Tally struct {
	Calls    int
	Failures int // calls that gave no value, but for those merely lost with their batch
}

// Add counts one call.
func (t *Tally) Add(r blackbox.Result) {
	t.Calls++
	if r.Failure != nil && r.Failure.Kind != blackbox.Lost {
		t.Failures++
	}
}

// Summary is what the sound part of a journal adds up to.
type Summary struct {
	Tally
	Clock      time.Duration // of the last record
	Iterations int           // the highest number of an iterate
	Best       *Best         // the last recorded point with the least f + h; nil if there is none
	End        *End          // nil if the last sitting was killed, or goes on
	Torn       int64         // the bytes of an incomplete last record
}
