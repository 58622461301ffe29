package run

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sort"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/solver"
)

var errOver = errors.New("another start has ended the run")

// request is the new calls that a leg waits for. An empty one just waits for the next round.
type request struct {
	leg   *leg
	batch solver.Batch
	emit  blackbox.Emit
	owed  bool // it is the rest of a round that an earlier invocation began
	err   error
}

// Len is the room that the request needs in a new round.
func (r *request) Len() int {
	if r.owed {
		return 0
	}
	return r.batch.Len()
}

// serve makes the calls of a round.
func (s *invocation) serve(ctx context.Context, round []*request) {
	round = slices.DeleteFunc(round, func(r *request) bool { return r.batch.Len() == 0 })
	err := errOver
	if len(round) > 0 && s.halt == nil && s.attained == nil {
		err = s.allowance.count(func() error { return s.pass(ctx, round) })
	}
	if errors.Is(err, shape.ErrUsage) {
		s.refusal = err
	}
	for _, r := range round {
		r.err = err
	}
}

// pass checks the folder, and the black box of a resumed run, before it lets a round through.
func (s *invocation) pass(ctx context.Context, round []*request) error {
	if err := cmp.Or(s.unwritable, ctx.Err()); err != nil {
		return err
	}
	if !s.checked {
		if err := s.verify(ctx); err != nil {
			return err
		}
	}
	return s.evaluate(ctx, round)
}

// evaluate sends the requests to the black box as one batch.
func (s *invocation) evaluate(ctx context.Context, round []*request) error {
	batches, firsts := make([]solver.Batch, len(round)), make([]int, len(round)+1)
	for k, r := range round {
		batches[k], firsts[k+1] = r.batch, firsts[k]+r.batch.Len()
	}
	b, done := lockstep.Join(batches), 0
	whose := func(point int) int { return sort.SearchInts(firsts, point+1) - 1 }
	emit := func(first int, results []blackbox.Result) (err error) {
		for k := whose(first); len(results) > 0; k++ {
			count := min(len(results), firsts[k+1]-first)
			err = cmp.Or(err, round[k].answer(first-firsts[k], results[:count]))
			first, results, done = first+count, results[count:], done+count
		}
		s.progress(done, b.Len())
		return err
	}
	needed, emit, rest := s.shared.sift(b, func(point int) int { return round[whose(point)].leg.start.Number }, emit)
	s.beginRound(round, len(needed))
	s.progress(done, b.Len())
	if err := blackbox.EvaluateSome(ctx, s.box, b, needed, emit); err != nil {
		return err
	}
	return rest()
}

// beginRound records whose points a new round has. Without the flag each call is one, and needs no record.
func (s *invocation) beginRound(round []*request, calls int) {
	record := journal.Round{Count: lockstep.Rounds(calls, s.Settings.width()), Width: s.width()}
	for _, r := range round {
		if r.Len() > 0 {
			record.Parts = append(record.Parts, journal.Part{Start: r.leg.start.Number, Points: r.Len()})
		}
	}
	if record.Parts == nil || s.Settings.Parallel == 0 {
		return
	}
	if s.run.AddRound(record); s.journal != nil {
		s.journal.Round(record)
	}
}

// answer passes results up to the leg, and counts them.
func (r *request) answer(first int, results []blackbox.Result) error {
	l := r.leg
	err := r.emit(first, results)
	l.wrote(writeError(l.path(journalFile), err)) // of the layers above, only the journal can fail
	for _, result := range results {
		before := l.run.Failures
		if l.run.AddCall(l.start.Number, result); result.Failure == nil {
			l.run.Shape = l.box.Shape()
		} else if l.run.Failures > before && l.watch.Failure != nil {
			l.watch.Failure(result.Failure)
		}
	}
	l.latest = l.run.Answers
	return err
}
