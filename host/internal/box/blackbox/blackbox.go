// Package blackbox is the vocabulary of the layers between the solver and a
// child process: the journal, the worker pool and each kind of black box.
package blackbox

import (
	"context"
	"errors"
	"time"

	"github.com/zopn/zopn-host/solver"
)

// Evaluator is the batch interface that every layer offers.
type Evaluator interface {
	// Evaluate calls f at most once at each point of b, and reports every call
	// to emit as soon as it is known. It does not retry. With a nil error every
	// point was reported. An error means that the evaluator cannot go on, or
	// that ctx ended; calls that were cut short by that are not reported.
	Evaluate(ctx context.Context, b solver.Batch, emit Emit) error
}

// Emit receives the results of the points first, first+1, ... of a batch. It is
// never called concurrently, and must not keep the slice. If it returns an
// error, Evaluate stops and returns that error.
type Emit func(first int, results []Result) error

// Box is one copy of a black box. It replaces its process after a crash or a
// time-out. It is not safe for concurrent use.
type Box interface {
	Evaluator
	// Describe asks the black box about itself, without calling f.
	Describe(ctx context.Context) (Description, error)
	// Close ends its processes and removes their scratch files.
	Close() error
}

// ErrUnusable marks an error of a black box that was named correctly but does
// not work. Any other error in opening or describing one is a usage error.
var ErrUnusable = errors.New("the black box cannot be used")

// Description is what a black box says of itself. Every field is optional.
type Description struct {
	Dim              int
	X0, Lower, Upper []float64
	Names            []string
}

// MaxOutputs is the most outputs at a point. A kind of black box need keep only
// one more than that, for the run to be refused.
const MaxOutputs = 1_000_000

// Result is one call of f. A kind of black box reports what it was given, and
// package shape makes that the same vector at every point.
type Result struct {
	// F is the output named f, or NaN if there is none. An f without a value
	// beside outputs that have one is infinite, until shape makes it NaN. From
	// there on, without Spec.Outputs, F is all there is, and finite if Failure is nil.
	F float64
	// Y holds the other outputs, NaN where one has no value, and Names their
	// names, for which a kind may give nil: y1, y2, ... Neither is ever changed,
	// so results may share Names.
	Y     []float64
	Names []string
	Form  *Form // how a wrapped program printed its values; nil for other kinds
	// Columns are those of the tables that Y was read from, and the lists of text in
	// a reply. Package shape uses them up.
	Columns []Column

	Failure *Failure // why there is no value
	Elapsed time.Duration
	Shared  bool // it repeats the call of another start, and is none itself
}

// Failure is a call of f that gave no value.
type Failure struct {
	Kind    Kind
	Message string // one line
	Output  string // a bounded tail of what the black box printed
	// Misuse marks a result of the wrong type. Before any good point, it is an error of usage.
	Misuse bool
}

func (f *Failure) Error() string {
	if f.Output == "" {
		return f.Message
	}
	return f.Message + "; its last output:\n" + f.Output
}

// Kind decides whether a failed call is repeated. Journals store these numbers.
type Kind uint8

const (
	// Refused is an error reply, NaN, an infinity or null. It is final.
	Refused Kind = 1
	// Broke is a crash, a time-out, a non-zero exit or unreadable output. It
	// uses up one of the point's retries.
	Broke Kind = 2
	// Lost is a call that may have been made in a batch which broke as a whole.
	// It counts as a call, and the point is repeated alone at no cost in retries.
	Lost Kind = 3
)
