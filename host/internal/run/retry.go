package run

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

var errNoCallLeft = errors.New("the budget leaves no call for this point")

// Retrying returns the solver's black box for an evaluator. A call that broke
// is repeated up to retries times. The Err of a failed point is the
// *blackbox.Failure of its last call.
func Retrying(e blackbox.Evaluator, retries int) solver.BlackBox {
	return retrier{e, retries}
}

type retrier struct {
	next    blackbox.Evaluator
	retries int
}

func (r retrier) Evaluate(ctx context.Context, b solver.Batch, limit int, out []solver.Outcome) (int, error) {
	return r.rounds(ctx, b, limit, func(k int, result blackbox.Result, err error) {
		out[k] = solver.Outcome{F: result.F, Err: err}
	})
}

// simulator is a retrier for outputs.
type simulator struct {
	retrier
	shape *shape.Shape
}

func (s simulator) Simulate(ctx context.Context, b solver.Batch, limit int, out []solver.Response) (int, error) {
	return s.rounds(ctx, b, limit, func(k int, result blackbox.Result, err error) {
		if out[k] = (solver.Response{Err: err}); err == nil {
			out[k].Y = s.shape.Vector(result)
		}
	})
}

// rounds passes what is known of point k to set, each time that changes. A round
// goes over the points that are still open, in their order. So the order in which
// results arrive decides nothing, not even which point gets the last call of the budget.
func (r retrier) rounds(ctx context.Context, b solver.Batch, limit int, set func(k int, r blackbox.Result, err error)) (int, error) {
	calls := 0
	failed := make([]blackbox.Kind, b.Len()) // how the last call at each point did, if it did
	var emit blackbox.Emit = func(first int, results []blackbox.Result) error {
		calls += len(results)
		for j, result := range results {
			var err error
			if failed[first+j] = 0; result.Failure != nil {
				failed[first+j], err = result.Failure.Kind, result.Failure
			}
			set(first+j, result, err)
		}
		return nil
	}
	call := func(points []int) error {
		affordable := min(len(points), max(limit-calls, 0))
		return blackbox.EvaluateSome(ctx, r.next, b, points[:affordable], emit)
	}

	open := allOf(b)
	for _, k := range open {
		set(k, blackbox.Result{}, errNoCallLeft)
	}
	for round := 0; round <= r.retries && len(open) > 0 && calls < limit; round++ {
		if err := call(open); err != nil {
			return calls, err
		}
		broken := open[:0]
		for _, k := range open {
			// Alone, a point can be lost to no fault but its own.
			if failed[k] == blackbox.Lost {
				if err := call([]int{k}); err != nil {
					return calls, err
				}
			}
			if failed[k] == blackbox.Broke || failed[k] == blackbox.Lost {
				broken = append(broken, k)
			}
		}
		open = broken
	}
	return calls, nil
}
