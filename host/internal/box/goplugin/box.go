// Package goplugin is the black box of --plugin: a go-plugin executable that
// speaks gRPC.
package goplugin

import (
	"context"
	"fmt"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/plugin"
	"github.com/zopn/zopn-host/solver"
)

// The tally is read every so often during a batch, less often as a call grows old.
const (
	minPoll = 5 * time.Millisecond
	maxPoll = time.Second
)

// Box returns a copy of the plugin, which is not yet started.
func (p *Program) Box() child.Box { return &box{program: p} }

type box struct {
	program *Program
	session *session // nil if there is no process
	results []blackbox.Result
}

func (b *box) Running() bool { return b.session != nil && b.session.Alive() }

func (b *box) Start(ctx context.Context) (err error) {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if !b.Running() {
		b.discard()
		b.session, err = b.program.start(ctx)
	}
	return err
}

func (b *box) discard() {
	if s := b.session; s != nil {
		b.session = nil
		s.End(0)
		s.client.Close()
	}
}

// Close lets Serve return, so that the plugin's deferred calls are run.
func (b *box) Close() error {
	if s := b.session; s != nil {
		b.session = nil
		// Asking blocks for as long as a stopped plugin lives.
		watchdog := time.AfterFunc(child.Patience, s.Kill)
		defer watchdog.Stop()
		s.client.Close()
		s.End(child.Patience)
	}
	return nil
}

func (b *box) Describe(ctx context.Context) (blackbox.Description, error) {
	if err := b.Start(ctx); err != nil {
		return blackbox.Description{}, err
	}
	return blackbox.Description(b.session.client.Description), nil
}

func (b *box) Evaluate(ctx context.Context, batch solver.Batch, emit blackbox.Emit) error {
	for next := 0; next < batch.Len(); {
		if err := b.Start(ctx); err != nil {
			return err
		}
		rest := plugin.Batch(batch)
		rest.Offsets = rest.Offsets[next:]
		x := exchange{session: b.session, limit: b.program.spec.Timeout, results: b.results[:0]}
		x.emit = func(results []blackbox.Result) error {
			next += len(results)
			return emit(next-len(results), results)
		}
		sound, err := x.run(ctx, rest)
		if b.results = x.results; !sound {
			b.discard()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// exchange is one message to a plugin, and all that comes of it.
type exchange struct {
	*session
	limit time.Duration
	emit  func([]blackbox.Result) error

	since    time.Time // when the call under way began, at the latest
	finished int       // values that were reported
	results  []blackbox.Result
}

// run reports what becomes of some leading points of b, and whether the process
// can go on.
func (x *exchange) run(ctx context.Context, b plugin.Batch) (sound bool, err error) {
	x.since = time.Now()
	replies := x.client.Send(b)
	poll := time.NewTimer(x.pause())
	defer poll.Stop()
	for err == nil {
		select {
		case reply := <-replies:
			if reply.Err != nil {
				return false, x.crashed(reply.Err)
			}
			if x.called = true; reply.Refusal != "" {
				return true, x.report(reply, x.Failure(blackbox.Refused, reply.Refusal))
			}
			return true, x.report(reply, nil)
		case <-x.Done():
			return false, x.crashed(nil)
		case <-ctx.Done():
			values, _ := x.client.Progress()
			if err = x.report(plugin.Reply{Values: values}, nil); err == nil {
				err = context.Cause(ctx)
			}
		case <-poll.C:
			values, _ := x.client.Progress()
			if len(values) <= x.finished && x.limit > 0 && time.Since(x.since) >= x.limit {
				return false, x.timedOut()
			}
			err = x.report(plugin.Reply{Values: values}, nil)
			poll.Reset(x.pause())
		}
	}
	return false, err
}

func (x *exchange) pause() time.Duration {
	age := time.Since(x.since)
	pause := min(max(age/4, minPoll), maxPoll)
	if x.limit > 0 {
		return min(pause, x.limit-age)
	}
	return pause
}

// report emits the values that are new, and then the failure of the next point.
func (x *exchange) report(r plugin.Reply, failure *blackbox.Failure) error {
	r.Values, r.Outputs = r.Values[min(x.finished, len(r.Values)):], r.Outputs[min(x.finished, len(r.Outputs)):]
	n := child.Points(r)
	if n == 0 && failure == nil {
		return nil
	}
	elapsed := time.Since(x.since)
	if failure == nil {
		x.results = x.Results(x.results[:0], r, elapsed)
	} else {
		share := elapsed / time.Duration(n+1)
		x.results = child.Failed(x.Results(x.results[:0], r, elapsed-share), 1, failure, share)
	}
	x.since, x.finished, x.called = time.Now(), x.finished+n, true
	return x.emit(x.results)
}

// crashed follows the death of the process or, given a cause, of its connection.
func (x *exchange) crashed(cause error) error {
	what := "the plugin ended"
	if !x.EndsWithin(child.Patience) {
		what = fmt.Sprintf("the connection to the plugin failed (%v), and it was ended", cause)
	}
	what += " (" + x.End(0) + ")"
	values, calling := x.client.Progress()
	if calling {
		return x.report(plugin.Reply{Values: values}, x.Failure(blackbox.Broke, what))
	}
	return x.endedIdle(values, what)
}

func (x *exchange) timedOut() error {
	x.End(0)
	values, calling := x.client.Progress()
	begun := len(values) - x.finished
	if calling {
		begun++
	}
	if begun <= 0 {
		return x.endedIdle(nil, child.TimedOut(x.limit))
	}
	x.results = child.Failed(x.results[:0], 1, x.Failure(blackbox.Broke, child.TimedOut(x.limit)), time.Since(x.since))
	return x.emit(child.Failed(x.results, begun-1, child.Overtaken, 0))
}

// endedIdle follows an end between two calls, for which no point is to blame.
func (x *exchange) endedIdle(values []float64, what string) error {
	if err := x.report(plugin.Reply{Values: values}, nil); err != nil || x.called {
		return err
	}
	return &child.StartError{Failure: x.Failure(blackbox.Broke, what+" before its first call")}
}
