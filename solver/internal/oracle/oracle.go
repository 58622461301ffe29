// Package oracle is the one way to the black box. It holds the budget and the
// best point, and gives every kind of failure one form.
package oracle

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// Box is solver.Simulator. f alone is a vector of one output.
type Box func(ctx context.Context, b Batch, limit int, out []Response) (calls int, err error)

// Response is solver.Response.
type Response struct {
	Y   []float64
	Err error
}

// Oracle evaluates points.
type Oracle struct {
	Record
	Parallel int // as in solver.Settings

	ctx    context.Context
	box    Box
	budget int

	expected, draws [][]float64 // on offer for the next round
	rehearsal       *rehearsal
}

// New returns an Oracle that makes at most budget calls of box.
func New(ctx context.Context, box Box, g *goal.Goal, h *penalty.Penalty, budget int) *Oracle {
	return &Oracle{Record: Record{H: h, Goal: g}, ctx: ctx, box: box, budget: budget}
}

// Evaluate returns the value at each point of b, or the reason for the run to stop.
func (o *Oracle) Evaluate(b Batch) ([]Value, error) {
	if err := o.Cancelled(); err != nil {
		return nil, err
	}
	outcomes, err := o.answer(b)
	if err != nil {
		if end := o.Cancelled(); end != nil {
			return nil, end
		}
		return nil, err
	}
	values := make([]Value, b.Len())
	for k, r := range outcomes {
		values[k] = o.admit(r)
		if o.notice(b, k, values[k]); o.View != nil && values[k].Y != nil {
			values[k].F = o.Goal.Merit(*o.View, o.Goal.Rows(r.Y), 0)
		}
	}
	for k, v := range slices.Backward(values) {
		if v.Y != nil {
			o.Latest = Point{Sent: b.At(k), Value: v}
			break
		}
	}
	return values, nil
}

// Outcome is a Response as the goal has judged it.
type Outcome struct {
	Value
	Failure string // if Y is nil
}

// judge is called once for each evaluation.
func (o *Oracle) judge(r Response) Outcome {
	var f float64
	if r.Err == nil {
		f, r.Err = o.Goal.F(r.Y)
	}
	if r.Err != nil {
		o.Failures++
		return Outcome{Value{F: math.NaN()}, r.Err.Error()}
	}
	return Outcome{Value: Value{F: f, Y: r.Y}}
}

// admit is called for each that is asked for.
func (o *Oracle) admit(r Outcome) Value {
	if r.Y == nil {
		o.FailedRun++
		o.LastFailure, o.FailedAt = r.Failure, o.Calls
		return r.Value
	}
	f := r.F
	if o.Values == 0 {
		o.Lowest, o.Highest = f, f
	}
	o.Lowest, o.Highest = min(o.Lowest, f), max(o.Highest, f)
	o.Varied = o.Varied || o.Best.Y != nil && o.Goal.Differ(r.Y, o.Best.Y)
	o.Values++
	o.FailedRun = 0
	return r.Value
}

// Left returns what remains of the budget.
func (o *Oracle) Left() int { return o.budget - o.Calls - o.Reserved }

// Budget returns the most calls of the whole run.
func (o *Oracle) Budget() int { return o.budget }

// Reserve stops the run unless the budget has room for the probes and a trial
// point, without which they would be of no use.
func (o *Oracle) Reserve(probes int) error {
	if len(o.Goal.Observations) == 0 { // a Jacobian alone gives a fit its standard errors
		probes++
	}
	if probes > o.Left() {
		return o.spent(probes)
	}
	return nil
}

// Probe evaluates b only if a trial point could follow it.
func (o *Oracle) Probe(b Batch) ([]Value, error) {
	if err := o.Reserve(b.Len()); err != nil {
		return nil, err
	}
	return o.Evaluate(b)
}

func (o *Oracle) spent(need int) error {
	if o.Left() <= 0 && need == 1 || o.Reserved > 0 { // what is kept back will be spent too
		return stop.With(stop.MaxEvals, "the budget of %d evaluations is spent", o.budget)
	}
	return stop.With(stop.MaxEvals, "the next step needs %d evaluations, and %d of the budget of %d are left",
		need, max(o.Left(), 0), o.budget)
}

// Cancelled returns the reason to stop if the context has ended.
func (o *Oracle) Cancelled() error {
	switch err := o.ctx.Err(); {
	case err == nil:
		return nil
	case errors.Is(err, context.DeadlineExceeded):
		return stop.With(stop.MaxTime, "the time limit is reached")
	default:
		return stop.With(stop.Interrupted, "the run was interrupted")
	}
}
