package remote

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/solver"
)

// silence is how long past the time-out a worker may say nothing, as on a node
// that has frozen, before the host gives it up.
var silence = time.Minute

// notFound is the exit code of a shell that does not find a command.
const notFound = 127

type box struct {
	*launcher
	number  int      // counted from 1
	session *session // nil if there is no process
}

// session is one launched worker.
type session struct {
	*child.Child
	namer
	orders  *sender
	reports chan report // closed at the end of stdout
	readErr error       // set before that
}

func (s *session) read(c *child.Child, log func(logEvent)) {
	defer close(s.reports)
	s.readErr = receive(toHost, func(take func([]byte) bool) {
		_ = c.Lines(func([]byte) bool { return false }, func(line []byte) bool {
			return take(line) || bytes.Contains(line, []byte(toWorker)) // a terminal's echo
		})
	}, func(r report) {
		if r.Event != nil {
			log(*r.Event)
		} else {
			s.reports <- r
		}
	})
}

func (b *box) Running() bool { return b.session != nil && b.session.Alive() }

// Start waits for as long as the launcher queues.
func (b *box) Start(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	} else if b.Running() {
		return nil
	}
	b.discard(0)
	commands := b.commands
	if known := b.working.Load(); known != nil {
		commands = []string{*known}
	}
	var first *child.StartError
	for _, command := range commands {
		err := b.launch(ctx, command)
		start, failed := err.(*child.StartError) //nolint:errorlint // one that is wrapped is the black box's own
		if !failed {
			return err
		}
		first = cmp.Or(first, start)
		first.Passing = first.Passing || start.Passing
	}
	return first
}

func (b *box) launch(ctx context.Context, command string) error {
	endTurn, err := b.awaitTurn(ctx)
	if err != nil {
		return err
	}
	defer endTurn()
	cmd := proc.Shell(command)
	cmd.Dir = b.setup.Spec.Dir
	cmd.Env = append(cmd.Environ(), fmt.Sprint("ZOPN_WORKER=", b.number)) // so that a prefix can pick a machine
	s := &session{reports: make(chan report, 16)}
	if s.Child, err = child.Start(cmd, b.env.Output, func(c *child.Child) { s.read(c, b.log) }); err != nil {
		return fmt.Errorf("--launcher: %w", err)
	}
	s.orders, b.session = newSender(s.Stdin, toWorker), s

	notice := time.AfterFunc(10*time.Second, func() {
		if b.working.Load() == nil {
			b.log(logEvent{Message: "waiting for the launcher to start a worker", Attrs: []string{"command", command, "output", s.Output()}})
		}
	})
	defer notice.Stop()
	err = b.ask(ctx, order{Setup: &b.setup}, 0, nil)
	if gone, ok := errors.AsType[*goneError](err); ok {
		gone.Message += " before it was ready; it was started as: " + command
		exit, _ := errors.AsType[*exec.ExitError](s.Wait())
		return &child.StartError{Failure: gone.Failure, Passing: exit == nil || exit.ExitCode() != notFound}
	} else if err != nil {
		b.discard(child.Patience)
		return err
	}
	b.working.Store(&command)
	return nil
}

// goneError says that the worker itself has ended.
type goneError struct{ *blackbox.Failure }

// ask sends an order and passes on its reports, each of which may take the limit.
func (b *box) ask(ctx context.Context, o order, limit time.Duration, take func(report) error) error {
	s := b.session
	sent := make(chan struct{})
	go func() {
		_ = s.orders.send(o) // a broken pipe shows as the end of the worker
		close(sent)
	}()
	defer func() { <-sent }() // o holds the caller's slices
	for {
		var alarm <-chan time.Time
		if limit > 0 {
			alarm = time.After(limit)
		}
		select {
		case r, open := <-s.reports:
			switch {
			case !open && s.readErr != nil:
				return b.giveUp(0, "the worker's messages were garbled ("+s.readErr.Error()+"); the launcher must start exactly one copy. It ended")
			case !open:
				return b.giveUp(child.Patience, "the worker ended")
			case take != nil:
				if err := take(r); err != nil {
					b.discard(0)
					return err
				}
			}
			if r.Fault != nil {
				return r.Fault
			} else if r.Done {
				return nil
			}
		case <-alarm:
			return b.giveUp(0, fmt.Sprintf("the worker was silent for %v, and was ended", limit))
		case <-ctx.Done():
			if len(s.reports) == 0 {
				b.discard(0)
				return context.Cause(ctx)
			}
		}
	}
}

func (b *box) giveUp(patience time.Duration, what string) error {
	s := b.session
	return &goneError{s.Failure(blackbox.Broke, what+" ("+b.discard(patience)+")")}
}

func (b *box) discard(patience time.Duration) (how string) {
	s := b.session
	if s == nil {
		return ""
	}
	b.session = nil
	go func() {
		for range s.reports { // nobody waits for them
		}
	}()
	return s.End(patience)
}

// Close leaves the worker time to close its own black box.
func (b *box) Close() error {
	b.discard(3 * child.Patience)
	return nil
}

func (b *box) Describe(ctx context.Context) (d blackbox.Description, err error) {
	if err := b.Start(ctx); err != nil {
		return d, err
	}
	err = b.ask(ctx, order{}, 0, func(r report) error {
		if r.Description != nil {
			d = *r.Description
		}
		return nil
	})
	if gone, ok := errors.AsType[*goneError](err); ok {
		return d, &child.StartError{Failure: gone.Failure}
	}
	return d, err
}

func (b *box) Evaluate(ctx context.Context, batch solver.Batch, emit blackbox.Emit) error {
	if err := b.Start(ctx); err != nil {
		return err
	}
	o := order{Batch: compact(batch), KeepDir: b.env.KeepDir()}
	var limit time.Duration
	if spec := b.setup.Spec; spec.Timeout > 0 {
		limit = spec.Timeout*time.Duration(max(spec.Batch, 1)) + silence
	}
	next, since := 0, time.Now()
	err := b.ask(ctx, o, limit, func(r report) error {
		if len(r.Results) == 0 {
			return nil
		}
		next, since = next+len(r.Results), time.Now()
		return emit(next-len(r.Results), b.session.unpack(r.Results))
	})
	gone, ok := errors.AsType[*goneError](err)
	if !ok {
		return err
	} else if next == batch.Len() {
		return nil
	}
	// A cancelled step is no fault of its points, and any of them may have been called.
	gone.Kind = blackbox.Lost
	b.env.Log.Warn("a worker was lost; it is started again", "worker", b.number, "cause", gone.Message)
	return emit(next, child.Failed(nil, batch.Len()-next, gone.Failure, time.Since(since)))
}

// compact drops the changes that belong to other parts of a larger batch.
func compact(b solver.Batch) *solver.Batch {
	first, end := b.Offsets[0], b.Offsets[b.Len()]
	part := &solver.Batch{Base: b.Base, Index: b.Index[first:end], Value: b.Value[first:end]}
	for _, offset := range b.Offsets {
		part.Offsets = append(part.Offsets, offset-first)
	}
	return part
}
