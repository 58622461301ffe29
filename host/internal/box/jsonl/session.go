package jsonl

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/plugin"
)

// poll is how often a new process is checked for having read its first request.
const poll = 10 * time.Millisecond

// errUnread says that a process which has worked ended before it read a request.
var errUnread = errors.New("the request was not read")

// session is one process of a black box.
type session struct {
	*child.Child
	command *Command
	in      input

	replies    chan reply   // closed at the end of stdout
	readErr    error        // set before that
	describing atomic.Bool  // a description is awaited
	held       *reply       // one that came before its turn
	beforeWait func() error // is called when no reply is at hand
	transcript transcript

	started time.Time
	offered time.Duration // how long first requests have lain unread
	since   time.Time     // when the call under way began

	firstID, lastID int          // of the requests in flight
	last            plugin.Reply // if it has answered
	answered        bool
	spoiled         bool // it broke a call, and takes no further requests
	ended           bool
	overtook        int // requests begun while it was being ended
}

// request is one line to the black box.
type request struct {
	id     int
	points int
	offset int // of its end in the text that was sent
}

func (c *Command) start() (*session, error) {
	s := &session{command: c, replies: make(chan reply, 128), started: time.Now()}
	s.beforeWait = func() error { return nil }
	cmd := proc.Shell(c.spec.Exec)
	if c.server != nil {
		cmd = c.server.Command()
	}
	cmd.Dir = c.spec.Dir
	var err error
	if s.Child, err = child.Start(cmd, c.env.Output, s.read); err != nil {
		return nil, &child.StartError{Failure: &blackbox.Failure{Kind: blackbox.Broke, Message: "cannot start the command: " + err.Error()}}
	}
	s.in.pipe = s.Stdin
	return s, nil
}

// echoes reports whether requests may be written ahead. Without ids, one missing
// reply would shift every later value to the wrong point.
func (s *session) echoes() bool { return s.answered && s.last.ID >= 0 }

func (s *session) send(text []byte, firstID, lastID int) error {
	if s.answered && !s.command.usesIDs.Load() && s.hasSpare() {
		return errAmbiguous
	}
	s.since, s.firstID, s.lastID = time.Now(), firstID, lastID
	s.in.send(text)
	s.command.watch(s)
	return nil
}

// await returns the reply to r, the oldest request in flight, and the time it
// took. If the call broke, the error is a *blackbox.Failure.
func (s *session) await(ctx context.Context, r request, limit time.Duration, impatient func() bool) (plugin.Reply, time.Duration, error) {
	for {
		got, err := s.next(ctx, r, limit, impatient)
		if err == nil {
			got, err = s.confirm(got)
		}
		if err != nil {
			return plugin.Reply{}, time.Since(s.since), err
		}
		var problem string
		switch {
		case r.id < got.ID && got.ID <= s.lastID:
			s.held, problem = &got, "the black box skipped the reply to this request"
		case got.ID >= 0 && got.ID == r.id-1 && s.answered && s.last.ID < 0 && !s.spoiled:
			return plugin.Reply{}, 0, errAmbiguous // a log line was taken for this reply
		case got.ID >= s.firstID && got.ID < r.id, s.repeats(got.Reply):
			continue // that request is settled
		case got.Err != nil:
			problem = got.Err.Error()
		case got.ID >= 0 && got.ID != r.id:
			problem = fmt.Sprintf("the reply to request %d has the id %d; copy the id from the request, or leave it out", r.id, got.ID)
		}
		elapsed := max(got.at.Sub(s.since), 0)
		s.since, s.last, s.answered = got.at, got.Reply, true
		if s.command.answered.Store(true); r.points > 0 {
			s.command.evaluated.Store(true)
		}
		if got.Outputs != nil {
			s.command.gives.CompareAndSwap(0, givesOutputs)
		}
		if problem != "" {
			return plugin.Reply{}, elapsed, s.spoil(problem)
		}
		return got.Reply, elapsed, nil
	}
}

// repeats reports whether r is the last reply of the previous text, printed twice.
func (s *session) repeats(r plugin.Reply) bool {
	return s.echoes() && s.last.ID < s.firstID && r.ID == s.last.ID && r.Refusal == s.last.Refusal && slices.Equal(r.Values, s.last.Values) &&
		slices.EqualFunc(r.Outputs, s.last.Outputs, func(a, b plugin.Outputs) bool { return slices.Equal(a.Y, b.Y) })
}

// spoil breaks one call. The process still answers the requests that it has, so
// that every call is accounted for.
func (s *session) spoil(problem string) *blackbox.Failure {
	s.spoiled = true
	return s.Failure(blackbox.Broke, problem)
}

// receive returns the next reply, whichever request it is for.
func (s *session) receive(ctx context.Context, r request, limit time.Duration, impatient func() bool) (reply, error) {
	if got := s.held; got != nil {
		s.held = nil
		return *got, nil
	}
	if len(s.replies) > 0 {
		return <-s.replies, nil
	}
	if err := s.beforeWait(); err != nil {
		return reply{}, err
	}
	// The clock of a first call starts once the process has read the request.
	for starting := !s.answered; ; {
		var alarm <-chan time.Time
		if starting {
			alarm = time.After(poll + min(s.offered/8, 20*poll))
		} else if limit > 0 {
			alarm = time.After(limit - time.Since(s.since))
		}
		select {
		case got, open := <-s.replies:
			if !open {
				return reply{}, s.stopped(r)
			}
			return got, nil
		case <-ctx.Done():
			return reply{}, context.Cause(ctx)
		case <-alarm:
		}
		switch {
		case len(s.replies) > 0:
		case !starting:
			return reply{}, s.timedOut(r, limit)
		case s.in.hasRead(r.offset):
			starting = false
		default:
			s.offered, s.since = s.offered+time.Since(s.since), time.Now()
			if limit > 0 && s.overdue(limit) {
				return reply{}, s.timedOut(r, limit)
			}
			if impatient != nil && impatient() && s.in.withdraw() {
				return reply{}, child.ErrWithdrawn
			}
		}
	}
}

// overdue reports whether a process has taken too long to read its first request.
// A command that is known to work gets longer, since the machine may be busy.
func (s *session) overdue(limit time.Duration) bool {
	grace := s.command.startGrace
	if s.command.answered.Load() {
		grace *= 5
	}
	return time.Since(s.started) > limit+grace && s.offered > grace/4
}

// stopped follows the end of stdout.
func (s *session) stopped(r request) error {
	if s.readErr != nil {
		s.end(0)
		return s.Failure(blackbox.Broke, s.readErr.Error())
	}
	what := "the black box ended"
	if !s.EndsWithin(child.Patience) {
		what = "the black box closed its stdout, and was ended"
	}
	read := s.hadRead(r)
	return s.blame(read, what+" ("+s.end(0)+")")
}

func (s *session) timedOut(r request, limit time.Duration) error {
	late := make(chan int)
	go func() { late <- s.drain() }()
	read := s.hadRead(r)
	s.overtook = <-late
	s.end(0)
	what := child.TimedOut(limit)
	if !read {
		what = fmt.Sprintf("the black box used up its %v (--eval-timeout)", limit)
	} else if !s.command.answered.Load() {
		what += ". " + flushHint
	}
	return s.blame(read, what)
}

// hadRead ends the process, and reports whether it got as far as reading r.
func (s *session) hadRead(r request) bool {
	s.Kill()
	select {
	case <-s.in.last.done:
		return s.in.hasRead(r.offset)
	case <-time.After(child.Patience): // something beyond our reach holds the pipe
		return true
	}
}

// blame decides whose fault the end of the process is.
func (s *session) blame(read bool, what string) error {
	switch {
	case read:
		return s.Failure(blackbox.Broke, what)
	case s.answered:
		return errUnread
	}
	return &child.StartError{Failure: s.Failure(blackbox.Broke, what+" before it read a request")}
}

func (s *session) drain() (n int) {
	for range s.replies {
		n++
	}
	return n
}

func (s *session) end(patience time.Duration) string {
	s.ended = true
	go s.drain()
	return s.End(patience)
}
