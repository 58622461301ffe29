package run

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

var errDiverged = errors.New("the solver has left the recorded path")

// gate is the layer that a leg's new calls pass, below the journal. It holds the
// budget of the turn, checks the path of a resumed one, and waits for a round.
type gate struct {
	*leg
	ask func(*request)
}

func (g gate) Evaluate(_ context.Context, b solver.Batch, emit blackbox.Emit) error {
	switch start := g.start; {
	case start.Spent+b.Len() > start.Turn.Allowed:
		g.barred = errNoCallLeft // The solver counts only the recorded calls that it has asked for again.
	case g.behind():
		g.barred = errDiverged
	default:
		r := &request{leg: g.leg, batch: b, emit: emit, owed: b.Len() <= start.Owed}
		g.ask(r)
		g.barred = r.err
	}
	return g.barred
}
