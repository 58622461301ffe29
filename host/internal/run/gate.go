package run

import (
	"context"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// gate is the layer that new calls pass, below the journal. It holds the
// budget of the whole run, checks the black box of a resumed one, and counts.
type gate struct{ *sitting }

func (g gate) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	if g.unwritable != nil {
		return g.unwritable
	}
	// The solver counts only the recorded calls that it has asked for again.
	if g.overBudget = g.tally.Calls+b.Len() > g.Settings.Budget(); g.overBudget {
		return errNoCallLeft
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
			before := g.tally.Failures
			if g.tally.Add(r); g.tally.Failures > before && g.watch.Failure != nil {
				g.watch.Failure(r.Failure)
			}
		}
		done += len(results)
		g.progress(done, b.Len())
		return err
	})
}
