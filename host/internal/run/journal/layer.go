package journal

import (
	"context"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// Over returns the journal as a layer over next. It answers from the recalled
// calls where it can. The other points go to next, and their results reach the
// operating system before they are passed on.
func (j *Journal) Over(next blackbox.Evaluator) blackbox.Evaluator {
	return replayer{j, recorder{j, next}}
}

type replayer struct {
	*Journal
	next blackbox.Evaluator
}

func (r replayer) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	if len(r.cache.first) == 0 {
		return r.next.Evaluate(ctx, b, emit)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	r.replayed.moveTo(b.Base)
	var missing []int
	recorded := make([]blackbox.Result, 1)
	for k := range b.Len() {
		i, ok := r.cache.take(r.replayed.keyWith(change(b, k)))
		if !ok {
			missing = append(missing, k)
			continue
		}
		var err error
		if recorded[0], err = r.give(i); err == nil {
			err = emit(k, recorded)
		}
		if err != nil {
			return err
		}
	}
	return blackbox.EvaluateSome(ctx, r.next, b, missing, emit)
}

type recorder struct {
	*Journal
	next blackbox.Evaluator
}

func (r recorder) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	based := false
	return r.next.Evaluate(ctx, b, func(first int, results []blackbox.Result) error {
		clock := r.Clock()
		if !based {
			based = true
			r.moveBase(clock, b.Base)
		}
		for k, result := range results {
			index, value := change(b, first+k)
			r.call(clock, result, index, value)
		}
		if err := r.flush(); err != nil {
			return err
		}
		return emit(first, results)
	})
}
