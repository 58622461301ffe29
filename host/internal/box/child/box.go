package child

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/plugin"
)

// Box is a black box whose process can be started ahead of its work, so that no
// point has to wait for it. It reports the points of a batch in their order.
type Box interface {
	blackbox.Box
	// Start returns once the process runs. Evaluate and Describe call it too.
	// ctx bounds the wait, not the life of the process.
	Start(ctx context.Context) error
	// Running reports whether Start has nothing to do.
	Running() bool
}

// StartError says that a process ended, or hung, before it called f. That is the
// fault of one copy of the black box, and not of a point.
type StartError struct {
	Failure *blackbox.Failure
	// Passing marks a launcher that did not get through, as when a server is busy.
	Passing bool
}

func (e *StartError) Error() string   { return fmt.Sprintf("%v: %v", blackbox.ErrUnusable, e.Failure) }
func (e *StartError) Unwrap() []error { return []error{blackbox.ErrUnusable, e.Failure} }

// ErrWithdrawn ends an Evaluate whose process is still starting, when another
// could do the work. The points that were not reported were not called.
var ErrWithdrawn = errors.New("the points were taken back")

// Points returns the number of points that a reply has values for, or -1 if its f
// and its outputs disagree on that.
func Points(r plugin.Reply) int {
	if f, y := len(r.Values), len(r.Outputs); f == y || f == 0 || y == 0 {
		return max(f, y)
	}
	return -1
}

// Results appends the results for the points of a reply, which together took the
// given time.
func (c *Child) Results(dst []blackbox.Result, reply plugin.Reply, elapsed time.Duration) []blackbox.Result {
	n := Points(reply)
	for k := range n {
		r := blackbox.Result{F: math.NaN(), Elapsed: elapsed / time.Duration(n)}
		if len(reply.Values) > 0 {
			r.F = reply.Values[k]
		}
		if len(reply.Outputs) > 0 {
			r.Y, r.Names = reply.Outputs[k].Y, reply.Outputs[k].Names
		}
		if k < len(reply.Texts) {
			for _, name := range slices.Sorted(maps.Keys(reply.Texts[k])) {
				cells := reply.Texts[k][name]
				r.Columns = append(r.Columns, blackbox.Column{Heading: name, Rows: len(cells), Cells: cells})
			}
		}
		switch {
		case len(r.Y) > 0 && len(reply.Values) > 0 && math.IsNaN(r.F):
			r.F = math.Inf(1) // there is an f, but it has no value
		case len(r.Y) > 0:
		case math.IsNaN(r.F):
			r.F, r.Failure = 0, c.Failure(blackbox.Refused, "the black box returned NaN or null")
		case math.IsInf(r.F, 0):
			r.F, r.Failure = 0, c.Failure(blackbox.Refused, fmt.Sprint("the black box returned ", r.F))
		}
		dst = append(dst, r)
	}
	return dst
}

// Failed appends n results with one failure, which together took the given time.
func Failed(dst []blackbox.Result, n int, failure *blackbox.Failure, elapsed time.Duration) []blackbox.Result {
	for range n {
		dst = append(dst, blackbox.Result{Failure: failure, Elapsed: elapsed / time.Duration(n)})
	}
	return dst
}

// Overtaken is the failure of calls that a process went on to make while it was
// being ended. They count, but their values cannot be trusted.
var Overtaken = &blackbox.Failure{Kind: blackbox.Lost, Message: "the black box was being ended for a time-out"}

// TimedOut is the message of a call that took too long.
func TimedOut(limit time.Duration) string {
	return fmt.Sprintf("the black box gave no value within %v (--eval-timeout)", limit)
}
