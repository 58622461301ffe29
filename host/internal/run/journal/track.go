package journal

import (
	"context"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// Track is the journal as one leg uses it: the calls of its start, and how far the
// solver has come in them.
type Track struct {
	journal *Journal
	start   int
	cache   cache
	skipped int  // the calls before those that are recalled
	given   Mark // the last of the calls that the solver has been given
	failed  bool // whether that one failed
}

// Recall returns a track that answers from a start's calls after the first few of the run.
func (j *Journal) Recall(start, few int) *Track {
	return &Track{journal: j, start: start, skipped: few, cache: newCache(j.places, start, few)}
}

// Position returns the number of the last call that the solver knows of.
func (t *Track) Position() int { return max(t.skipped, t.given.Calls) }

// Settle is called between the iterations of a leg. It returns the position
// from which Recall would let the solver go on just as it will now. There is
// none before the leg has calls of its own, or after a failure, which a mended
// black box is to repeat.
func (t *Track) Settle(leg *Leg) (_ Mark, ok bool) {
	if t.given.Calls <= leg.After || t.failed {
		return Mark{}, false
	}
	t.cache.drop(t.given.Calls)
	return t.given, true
}

// Over returns the track as a layer over next. It answers from the recalled
// calls where it can. The other points go to next, and their results reach the
// operating system before they are passed on.
func (t *Track) Over(next blackbox.Evaluator) blackbox.Evaluator {
	return replayer{t, recorder{t, next}}
}

type replayer struct {
	*Track
	next blackbox.Evaluator
}

func (r replayer) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	if len(r.cache.first) == 0 {
		return r.next.Evaluate(ctx, b, emit)
	}
	j := r.journal
	j.replayed.moveTo(b.Base)
	var missing []int
	recorded := make([]blackbox.Result, 1)
	for k := range b.Len() {
		if err := ctx.Err(); err != nil { // a large Jacobian takes seconds to read
			return err
		}
		i, ok := r.cache.take(j.replayed.keyWith(change(b, k)))
		if !ok {
			missing = append(missing, k)
			continue
		}
		if p := j.places[i]; i >= r.given.Calls {
			r.given, r.failed = Mark{i + 1, p.sum}, p.failed
		}
		var err error
		if recorded[0], err = j.read(i); err == nil {
			err = emit(k, recorded)
		}
		if err != nil {
			return err
		}
	}
	return blackbox.EvaluateSome(ctx, r.next, b, missing, emit)
}

type recorder struct {
	*Track
	next blackbox.Evaluator
}

func (r recorder) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	j, based := r.journal, false
	return r.next.Evaluate(ctx, b, func(first int, results []blackbox.Result) error {
		clock := j.Clock()
		if !based || j.owner != r.start {
			based = true
			j.turnTo(clock, r.start)
			j.moveBase(clock, b.Base)
		}
		for k, result := range results {
			index, value := change(b, first+k)
			r.failed = j.call(clock, result, index, value)
			r.given = Mark{j.calls, j.lines.sum}
		}
		if err := j.flush(); err != nil {
			return err
		}
		return emit(first, results)
	})
}

// change returns how point k of b differs from the base.
func change(b solver.Batch, k int) (index []int, value []float64) {
	from, to := b.Offsets[k], b.Offsets[k+1]
	return b.Index[from:to], b.Value[from:to]
}
