// Package pool spreads batches over copies of a black box of any kind.
//
// All of a Pool's state belongs to the goroutine that calls it. A worker is lent
// to another goroutine while it starts or evaluates, and comes back in an event.
package pool

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/box/remote"
)

const (
	// maxStrikes is how often in a row a worker may fail to start, once the black
	// box is known to work. Before that, once is enough.
	maxStrikes = 3
	// A launcher that does not get through is tried for 13 s once any worker has
	// started. Before that it is more likely to be wrong, and gets 3 s.
	launchStrikes, firstLaunchStrikes = 8, 6
	// restartPause is the wait before a worker is tried again. It doubles with each strike.
	restartPause = 100 * time.Millisecond
)

// Pool is a blackbox.Box made of one or more workers.
type Pool struct {
	// Whole fills each request to a black box that takes several points, though
	// other workers then stand idle.
	Whole bool

	log     *slog.Logger
	life    context.Context // bounds the starting of workers
	cancel  context.CancelFunc
	workers []*worker
	idle    []*worker
	events  chan event // has room for every worker
	lent    sync.WaitGroup
	lastErr error  // why the latest worker was dropped
	dropped []drop // and not yet announced

	pace    pace
	batches int  // begun so far
	reached bool // some worker has started
	proven  bool // f has answered

	size, busy atomic.Int32
	spare      atomic.Bool // a worker stands idle for want of points
}

type worker struct {
	child.Box
	number  int
	up      bool  // it is neither starting nor dropped
	proven  bool  // its present process has answered
	strikes int   // failures to start, in a row
	failure error // the last of them, until it starts or is dropped
	record
}

// event is the return of a worker that was lent.
type event struct {
	*worker
	err   error
	chunk *chunk // nil after a start
}

// Open starts the workers, each through the launcher if there is one, and returns
// as soon as one of them runs. ctx bounds that wait only.
func Open(ctx context.Context, spec blackbox.Spec, env blackbox.Env, workers int, launcher string) (*Pool, error) {
	env = env.WithDefaults()
	var maker kind.Maker
	var err error
	if launcher == "" {
		maker, err = kind.Prepare(ctx, spec, env)
	} else {
		maker, err = remote.Prepare(ctx, spec, env, launcher)
	}
	if err != nil {
		return nil, err
	}
	return open(ctx, maker, max(workers, 1), spec.Batch, env.Log)
}

func open(ctx context.Context, maker kind.Maker, workers, grain int, log *slog.Logger) (*Pool, error) {
	p := &Pool{log: log, events: make(chan event, workers), pace: pace{grain: grain}}
	p.life, p.cancel = context.WithCancel(context.Background())
	for i := range workers {
		box, err := maker(p.spare.Load)
		if err != nil {
			return nil, errors.Join(err, p.Close())
		}
		p.workers = append(p.workers, &worker{Box: box, number: i + 1})
	}
	p.size.Store(int32(workers))
	for _, w := range p.workers {
		p.restore(w)
	}
	if err := p.awaitIdle(ctx); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p, nil
}

// Size returns the number of workers that have not been dropped. It is safe to
// call from any goroutine.
func (p *Pool) Size() int { return int(p.size.Load()) }

// Busy returns the number of workers that are evaluating. It is safe to call from
// any goroutine.
func (p *Pool) Busy() int { return int(p.busy.Load()) }

// restore makes w idle, after starting it in the background if need be.
func (p *Pool) restore(w *worker) {
	if w.up = w.Running(); w.up {
		p.idle = append(p.idle, w)
		return
	}
	w.proven = false
	p.lent.Go(func() {
		if w.strikes > 0 {
			select {
			case <-time.After(restartPause << (w.strikes - 1)):
			case <-p.life.Done():
			}
		}
		p.events <- event{worker: w, err: w.Start(p.life)}
	})
}

// started takes back a worker that was starting.
func (p *Pool) started(e event) {
	if e.err != nil {
		p.strike(e.worker, e.err)
	} else {
		e.up, e.failure, p.reached, p.idle = true, nil, true, append(p.idle, e.worker)
	}
}

// strike restarts a worker that failed to start, or drops it.
func (p *Pool) strike(w *worker, err error) {
	if w.strikes++; w.strikes < p.strikesAllowed(err) {
		w.failure = err
		p.log.Debug("a worker failed to start", "worker", w.number, "error", err)
		p.restore(w)
		return
	}
	p.size.Add(-1)
	w.up, w.failure = false, nil
	p.lastErr = err
	p.dropped = append(p.dropped, drop{w.number, err})
	p.lent.Go(func() { _ = w.Close() }) // a cluster gets its node back
}

func (p *Pool) strikesAllowed(err error) int {
	start, _ := errors.AsType[*child.StartError](err)
	switch passing := start != nil && start.Passing; {
	case passing && p.reached:
		return launchStrikes
	case passing:
		return firstLaunchStrikes
	case p.proven:
		return maxStrikes
	}
	return 1
}

// drop is a worker that was given up.
type drop struct {
	number int
	err    error
}

// announceDrops waits until some worker is known to work. If none does, one error
// says it all.
func (p *Pool) announceDrops() {
	if p.proven && p.Size() > 0 {
		for _, d := range p.dropped {
			p.log.Warn("a worker cannot be started; the others go on", "worker", d.number, "left", p.Size(), "error", d.err)
		}
		p.dropped = nil
	}
}

func (p *Pool) awaitIdle(ctx context.Context) error {
	for len(p.idle) == 0 || len(p.events) > 0 {
		if p.Size() == 0 {
			return p.lastErr
		}
		select {
		case e := <-p.events:
			p.started(e)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// Describe asks whichever worker is the first to be ready.
func (p *Pool) Describe(ctx context.Context) (blackbox.Description, error) {
	for {
		if err := p.awaitIdle(ctx); err != nil {
			return blackbox.Description{}, err
		}
		w := p.idle[0]
		p.spare.Store(p.Size() > 1)
		d, err := w.Describe(ctx)
		if errors.Is(err, child.ErrWithdrawn) {
			p.idle = append(p.idle[1:], w)
		} else if _, unstarted := errors.AsType[*child.StartError](err); unstarted {
			p.idle = p.idle[1:]
			p.strike(w, err)
		} else {
			w.proven = err == nil
			return d, err
		}
	}
}

// Close ends all workers at once. It may be called more than once.
func (p *Pool) Close() error {
	p.cancel()
	p.lent.Wait()
	for _, w := range p.workers {
		if w.failure != nil && p.proven {
			p.log.Warn("a worker could not be started before the end", "worker", w.number, "error", w.failure)
		}
	}
	errs := make([]error, len(p.workers))
	var closing sync.WaitGroup
	for i, w := range p.workers {
		closing.Go(func() { errs[i] = w.Close() })
	}
	closing.Wait()
	p.workers = nil
	return errors.Join(errs...)
}
