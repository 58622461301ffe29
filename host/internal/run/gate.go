package run

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

var errDiverged = errors.New("the solver has left the recorded path")

// gate is the layer that new calls pass, below the journal. It holds the
// budget of the whole run, checks the path and the black box of a resumed one,
// and counts.
type gate struct{ *leg }

func (g gate) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	// The solver counts only the recorded calls that it has asked for again.
	if g.overBudget = g.run.Calls+b.Len() > g.limit; g.overBudget {
		return errNoCallLeft
	}
	if g.diverged = g.behind(); g.diverged {
		return errDiverged
	}
	err := g.allowance.count(func() error { return g.pass(ctx, b, emit) })
	if g.broken = err != nil; errors.Is(err, shape.ErrUsage) {
		g.refusal = err
	}
	return err
}

func (g gate) pass(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	if g.unwritable != nil {
		return g.unwritable
	}
	if !g.checked {
		if err := g.verify(ctx); err != nil {
			return err
		}
	}
	done := 0
	g.progress(done, b.Len())
	return g.box.Evaluate(ctx, b, func(first int, results []blackbox.Result) error {
		err := emit(first, results)
		if err != nil { // of the layers above, only the journal can fail
			g.wrote(writeError(g.path(journalFile), err))
		}
		for _, r := range results {
			before := g.run.Failures
			if g.run.Add(r); r.Failure == nil {
				g.run.Shape = g.box.Shape()
			} else if g.run.Failures > before && g.watch.Failure != nil {
				g.watch.Failure(r.Failure)
			}
		}
		done += len(results)
		g.progress(done, b.Len())
		return err
	})
}
