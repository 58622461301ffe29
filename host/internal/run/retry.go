package run

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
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

// Evaluate works in rounds, each over the points that are still open, in their
// order. So the order in which results arrive decides nothing, not even which
// point gets the last call of the budget.
func (r retrier) Evaluate(ctx context.Context, b solver.Batch, limit int, out []solver.Outcome) (int, error) {
	calls := 0
	var emit blackbox.Emit = func(first int, results []blackbox.Result) error {
		calls += len(results)
		for j, result := range results {
			out[first+j] = solver.Outcome{F: result.F}
			if result.Failure != nil {
				out[first+j].Err = result.Failure
			}
		}
		return nil
	}
	call := func(points []int) error {
		affordable := min(len(points), max(limit-calls, 0))
		return blackbox.EvaluateSome(ctx, r.next, b, points[:affordable], emit)
	}

	open := make([]int, b.Len())
	for k := range open {
		open[k], out[k] = k, solver.Outcome{Err: errNoCallLeft}
	}
	for round := 0; round <= r.retries && len(open) > 0 && calls < limit; round++ {
		if err := call(open); err != nil {
			return calls, err
		}
		broken := open[:0]
		for _, k := range open {
			// Alone, a point can be lost to no fault but its own.
			if failedAs(out[k], blackbox.Lost) {
				if err := call([]int{k}); err != nil {
					return calls, err
				}
			}
			if failedAs(out[k], blackbox.Broke) || failedAs(out[k], blackbox.Lost) {
				broken = append(broken, k)
			}
		}
		open = broken
	}
	return calls, nil
}

func failedAs(o solver.Outcome, kind blackbox.Kind) bool {
	if o.Err == nil {
		return false
	}
	failure, ok := errors.AsType[*blackbox.Failure](o.Err)
	return ok && failure.Kind == kind
}
