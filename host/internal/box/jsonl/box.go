// Package jsonl is the black box of --exec: a long-lived command that speaks
// JSON lines.
package jsonl

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/plugin"
	"github.com/zopn/zopn-host/solver"
)

const (
	// windowBytes is how much is written ahead.
	windowBytes = 1 << 20
	// numberBytes bounds the text of one number in a request.
	numberBytes = 26

	flushHint = `If f is not that slow, check that the black box reads one line at a time, replies with a line like {"id": 1, "f": 3.25}, ` +
		`and flushes its output after each reply: flush=True in Python, fflush(stdout) in C`
)

// Command is a black box of which there may be many copies.
type Command struct {
	spec   blackbox.Spec
	env    blackbox.Env
	server *Server // nil for --exec

	startGrace time.Duration // is added to the time-out for a process to start
	hintAfter  time.Duration // the wait for the first reply, before flushHint

	answered  atomic.Bool // some copy has
	evaluated atomic.Bool // and not only to describe
	usesIDs   atomic.Bool
	gives     atomic.Int32 // givesF or givesOutputs, once a value has come
	widest    atomic.Int64 // the bytes that a point's outputs may take in a reply
	watching  sync.Once
	doubting  sync.Once

	description   atomic.Pointer[plugin.Description] // of a server
	relayed       sync.Map                           // the texts that a server has had logged
	glued, setOff inline                             // what lines with text before an object are
}

// What a black box gives. The first value settles it, whatever a failed point sends.
const (
	givesF = iota + 1
	givesOutputs
)

// New returns the command that spec names.
func New(spec blackbox.Spec, env blackbox.Env) *Command {
	return &Command{spec: spec, env: env, startGrace: 2 * time.Second, hintAfter: 8 * time.Second}
}

// Box returns a copy of the black box, which is not yet started. If impatient is
// not nil and reports that another copy stands idle, Evaluate gives up on a
// process that is still starting, with child.ErrWithdrawn.
func (c *Command) Box(impatient func() bool) child.Box {
	b := &box{command: c, impatient: impatient}
	for _, name := range c.spec.Integers {
		if i := slices.Index(c.env.Names, name); i >= 0 {
			b.encoder.SetInteger(i)
		}
	}
	return b
}

type box struct {
	impatient func() bool
	command   *Command
	session   *session // nil if there is no process
	lastID    int
	encoder   plugin.Encoder
	requests  []request
	results   []blackbox.Result
}

// Running reports whether there is a process. Only a request shows if it works.
func (b *box) Running() bool { return b.session != nil }

func (b *box) Start(ctx context.Context) (err error) {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if b.session != nil {
		return nil
	}
	if b.session, err = b.command.start(); err != nil || b.command.server == nil {
		return err
	}
	return b.load(ctx)
}

// Close closes the black box's stdin, and ends it if it does not then exit.
func (b *box) Close() error {
	patience := child.Patience
	if s := b.session; s != nil && !s.answered && s.offered > 0 {
		patience = 0 // it never got as far as reading, and has nothing to finish
	}
	b.discard(patience)
	return nil
}

func (b *box) discard(patience time.Duration) {
	if b.session != nil {
		b.session.end(patience)
		b.session = nil
	}
}

// watch gives a hint if the very first reply is late.
func (c *Command) watch(s *session) {
	c.watching.Do(func() {
		time.AfterFunc(c.hintAfter, func() {
			if c.answered.Load() || !s.Alive() {
				return
			} else if c.server != nil {
				c.env.Log.Warn(c.server.Slow)
				return
			}
			message := fmt.Sprintf("the black box has not replied for %v. %s", time.Since(s.started).Round(time.Second), flushHint)
			if s.describing.Load() {
				message += `. It was sent {"id": 0, "op": "describe"}; if it does not know that request, give --dim, --x0 or --var`
			}
			if output := s.Output(); output != "" {
				c.env.Log.Warn(message, "its last line", fmt.Sprintf("%.200s", output[strings.LastIndexByte(output, '\n')+1:]))
			} else {
				c.env.Log.Warn(message)
			}
		})
	})
}

// doubt names a line that was skipped as a log, if no reply follows it.
func (c *Command) doubt(s *session, line []byte) {
	c.doubting.Do(func() {
		skipped := fmt.Sprintf("%.200s", bytes.TrimSpace(line))
		time.AfterFunc(c.hintAfter, func() {
			if !c.evaluated.Load() && s.Alive() {
				c.env.Log.Warn("the black box has given no value yet. Its first reply had an id, so a line without one "+
					"was skipped as a log; if that was a reply, copy the request's id into it", "line", skipped)
			}
		})
	})
}

func (b *box) Evaluate(ctx context.Context, batch solver.Batch, emit blackbox.Emit) error {
	for next := 0; next < batch.Len(); {
		if err := b.Start(ctx); err != nil {
			return err
		}
		s := b.session
		text := b.compose(plugin.Batch(batch), next)
		show := s.tap(ctx, text)
		err := s.send(text, b.requests[0].id, b.lastID)
		if err == nil {
			err = b.collect(ctx, func(results []blackbox.Result) error {
				next += len(results)
				return emit(next-len(results), results)
			})
		}
		show()
		if errors.Is(err, child.ErrWithdrawn) {
			return err
		}
		if err != nil || s.ended || s.spoiled {
			b.discard(0)
		}
		if err != nil && !errors.Is(err, errUnread) {
			return err
		}
	}
	return nil
}

// compose returns the next text to send, and notes its requests. It asks for the
// points from first on: one request, or a window of them if replies have ids.
func (b *box) compose(batch plugin.Batch, first int) []byte {
	s, points := b.session, len(batch.Offsets)-1
	pointBytes := max(numberBytes*(len(batch.Base)+2), int(b.command.widest.Load()))
	perLine := max(min(b.command.spec.Batch, plugin.MaxLine/pointBytes), 1)
	text := s.in.buffer()
	b.requests = b.requests[:0]
	for k := first; k == first || k < points && s.echoes() && len(text) < windowBytes; k += perLine {
		b.lastID++
		end := min(k+perLine, points)
		if b.command.spec.Batch > 0 {
			text = b.encoder.AppendList(text, b.lastID, batch, k, end)
		} else {
			text = b.encoder.AppendPoint(text, b.lastID, batch, k)
		}
		b.requests = append(b.requests, request{id: b.lastID, points: end - k, offset: len(text)})
	}
	return text
}

// collect reports the requests in flight, as far as the process gets with them.
func (b *box) collect(ctx context.Context, emit func([]blackbox.Result) error) error {
	s := b.session
	b.results = b.results[:0]
	flush := func() error {
		results := b.results
		if b.results = b.results[:0]; len(results) == 0 {
			return nil
		}
		return emit(results)
	}
	// Replies that came together are reported together, but none is held while we wait.
	s.beforeWait = flush
	for i, r := range b.requests {
		got, elapsed, err := s.await(ctx, r, b.command.spec.Timeout*time.Duration(r.points), b.impatient)
		failure, broke := err.(*blackbox.Failure) //nolint:errorlint // a StartError wraps one, and is no call
		if err != nil && !broke {
			if flushErr := flush(); flushErr != nil {
				return flushErr
			}
			return err
		}
		b.record(r, got, failure, elapsed)
		if s.ended {
			for _, later := range b.requests[i+1:][:min(s.overtook, len(b.requests)-i-1)] {
				b.results = child.Failed(b.results, later.points, child.Overtaken, 0)
			}
			break
		}
	}
	return flush()
}

// record notes the results of one request.
func (b *box) record(r request, got plugin.Reply, failure *blackbox.Failure, elapsed time.Duration) {
	s := b.session
	switch {
	case failure != nil:
	case got.Refusal != "" && b.command.server != nil:
		failure = b.command.server.Explain(got.Refusal)
	case got.Refusal != "":
		failure = s.Failure(blackbox.Refused, got.Refusal)
	case len(got.Outputs) > 0 && len(got.Outputs) != r.points:
		failure = s.spoil(fmt.Sprintf("the reply has outputs for %d points, and the request had %d", len(got.Outputs), r.points))
	case child.Points(got) != r.points:
		failure = s.spoil(fmt.Sprintf("the reply has %d values, and the request had %d points", len(got.Values), r.points))
	default:
		b.results = s.Results(b.results, got, elapsed)
		return
	}
	if r.points > 1 {
		failure.Kind = blackbox.Lost // any of them may be to blame
	}
	b.results = child.Failed(b.results, r.points, failure, elapsed)
}
