package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/solver"
)

// windDown is how long the calls in flight may go on when a run is stopped, beyond any
// grace. A chunk of cheap points ends in that time, so its calls are counted and kept.
const windDown = 5 * slice

// span is the points from first up to end.
type span struct{ first, end int }

// chunk is the work of one worker. Its first moves on as points are reported.
type chunk struct {
	span
	answers int           // calls that came to an end by themselves
	elapsed time.Duration // of those
	broke   bool          // the last call broke
}

// job is one batch on its way through the pool.
type job struct {
	*Pool
	ctx    context.Context // ends the handing out of points
	cancel context.CancelCauseFunc
	calls  context.Context // ends the calls in flight, a moment later
	abort  context.CancelFunc
	batch  solver.Batch
	todo   []span // the last is handed out first

	mu      sync.Mutex // of emit
	emit    blackbox.Emit
	emitErr error
}

// Evaluate hands the points of b to whichever workers are free.
func (p *Pool) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	if b.Len() == 0 {
		return nil
	}
	p.batches++
	j := &job{Pool: p, batch: b, todo: []span{{0, b.Len()}}, emit: emit}
	j.ctx, j.cancel = context.WithCancelCause(ctx)
	defer j.cancel(nil)
	j.calls, j.abort = context.WithCancel(context.WithoutCancel(ctx))
	defer j.abort()
	defer context.AfterFunc(j.ctx, func() {
		if grace, calls := blackbox.GraceOf(ctx), p.Busy(); grace != nil && calls > 0 && ctx.Err() != nil {
			grace(calls, j.calls.Done())
		}
		time.AfterFunc(windDown, j.abort)
	})()
	for len(p.events) > 0 {
		p.started(<-p.events)
	}
	for j.handOut(); p.Busy() > 0 || len(j.todo) > 0 && j.ctx.Err() == nil; j.handOut() {
		if p.Size() == 0 {
			return unusable(p.lastErr)
		}
		// Busy workers heed the context themselves, and are waited for.
		var interrupted <-chan struct{}
		if p.Busy() == 0 {
			interrupted = j.ctx.Done()
		}
		select {
		case e := <-p.events:
			if e.chunk == nil {
				p.started(e)
			} else {
				j.finished(e)
			}
			p.announceDrops()
		case <-interrupted:
		}
	}
	if j.emitErr != nil {
		return j.emitErr
	} else if len(j.todo) > 0 {
		return context.Cause(j.ctx)
	}
	return nil
}

func unusable(err error) error {
	if errors.Is(err, blackbox.ErrUnusable) {
		return err
	}
	return fmt.Errorf("%w: %w", blackbox.ErrUnusable, err)
}

// handOut lends a chunk to each worker that can take one.
func (j *job) handOut() {
	for len(j.todo) > 0 && j.ctx.Err() == nil {
		i := j.best()
		if i < 0 {
			break
		}
		w, next := j.idle[i], &j.todo[len(j.todo)-1]
		j.idle = slices.Delete(j.idle, i, i+1)
		if !w.Running() {
			j.restore(w) // it died while it was idle
			continue
		}
		share := (j.batch.Len() + j.Size() - 1) / j.Size()
		if j.Whole {
			share = max(share, j.pace.grain)
		}
		size := j.pace.chunk(next.end-next.first, share)
		c := &chunk{span: span{next.first, next.first + size}}
		if next.first += size; next.first == next.end {
			j.todo = j.todo[:len(j.todo)-1]
		}
		j.busy.Add(1)
		if len(j.workers) == 1 {
			j.evaluate(w, c) // which spares a lone worker two changes of thread
		} else {
			go j.evaluate(w, c)
		}
	}
	j.spare.Store(len(j.todo) == 0 && j.best() >= 0)
}

// evaluate runs while w is lent.
func (j *job) evaluate(w *worker, c *chunk) {
	offset, part := c.first, j.batch
	part.Offsets = part.Offsets[c.first : c.end+1]
	err := w.Evaluate(j.calls, part, func(first int, results []blackbox.Result) error {
		if j.ctx.Err() != nil && slices.ContainsFunc(results, broke) {
			return j.ctx.Err() // the signal that ends the run may have hit the black box too
		}
		c.first = offset + first + len(results)
		for _, r := range results {
			if c.broke = broke(r); !c.broke {
				c.answers, c.elapsed = c.answers+1, c.elapsed+r.Elapsed
			}
		}
		return j.report(offset+first, results)
	})
	j.events <- event{w, err, c}
}

func broke(r blackbox.Result) bool { return r.Failure != nil && r.Failure.Kind != blackbox.Refused }

func (j *job) report(first int, results []blackbox.Result) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.emitErr == nil {
		if j.emitErr = j.emit(first, results); j.emitErr != nil {
			j.cancel(j.emitErr)
			j.abort()
		}
	}
	return j.emitErr
}

// finished takes back a worker that was evaluating.
func (j *job) finished(e event) {
	w, c := e.worker, e.chunk
	j.busy.Add(-1)
	if c.answers > 0 {
		j.pace.note(c.answers, c.elapsed)
		j.proven, w.proven, w.strikes, w.record = true, true, 0, record{}
	}
	if c.broke {
		j.noteBreak(w)
	}

	start, unstarted := errors.AsType[*child.StartError](e.err)
	switch {
	case j.ctx.Err() != nil:
		j.idle = append(j.idle, w) // it is not started again unless it is needed
	case unstarted && !j.proven && j.Size() == 1:
		// A black box that has never worked fails at the point it was given.
		_ = j.report(c.first, []blackbox.Result{{Failure: start.Failure}})
		c.first++
		j.idle = append(j.idle, w)
	case unstarted:
		j.strike(w, e.err)
	case e.err != nil && !errors.Is(e.err, child.ErrWithdrawn):
		j.cancel(e.err)
		j.idle = append(j.idle, w)
	default:
		j.restore(w)
	}
	if c.first < c.end {
		j.todo = append(j.todo, c.span)
	}
}
