package jsonl

import (
	"bytes"
	"context"
	"sync/atomic"
	"time"
)

// A reply may follow other text on its line, such as progress dots. But a log may
// quote an object in just that way, with the true reply still to come. So the first
// such line is held until the black box shows which it is, and that settles its like.
type inline struct{ atomic.Int32 }

const (
	inlineUnknown = iota
	inlineReply
	inlineLog
)

const (
	// companyTime is how long a line that may be a log waits for a reply right behind it.
	companyTime = 250 * time.Millisecond
	// mostObjects bounds the places in a line at which a reply is looked for.
	mostObjects = 16
)

// findInline returns the reply that ends a line, and the text before it.
func (s *session) findInline(line []byte) (_ reply, before []byte, found bool) {
	if !bytes.HasSuffix(bytes.TrimSpace(line), []byte("}")) {
		return reply{}, nil, false
	}
	for at, tries := 0, 0; tries < mostObjects; tries++ {
		next := bytes.IndexByte(line[at+1:], '{')
		if next < 0 {
			break
		}
		at += next + 1
		if r, isReply := s.parse(line[at:]); isReply && r.Err == nil {
			// A log sets its object off from its words, and a stray print mostly does not.
			like := &s.command.glued
			if bytes.IndexByte([]byte(" \t:="), line[at-1]) >= 0 {
				like = &s.command.setOff
			}
			return reply{Reply: r, inline: like}, line[:at], like.Load() != inlineLog && (r.ID >= 0 || !s.command.usesIDs.Load())
		}
	}
	return reply{}, nil, false
}

// next is receive without the lines that prove to be logs.
func (s *session) next(ctx context.Context, r request, limit time.Duration, impatient func() bool) (reply, error) {
	for {
		got, err := s.receive(ctx, r, limit, impatient)
		if err != nil || got.inline == nil {
			return got, err
		}
		if got.inline.Load() == inlineUnknown {
			got.inline.CompareAndSwap(inlineUnknown, s.judge(ctx, got, r, limit))
		}
		if got.inline.Load() == inlineReply {
			return got, nil
		}
	}
}

// judge waits until the black box answers r again, which makes got a log, or else goes
// on to the next request, which makes it the reply.
func (s *session) judge(ctx context.Context, got reply, r request, limit time.Duration) int32 {
	if got.ID >= 0 && got.ID != r.id {
		return inlineLog
	}
	for wait := companyTime; ; wait = poll {
		select {
		case later, open := <-s.replies:
			if open {
				s.held = &later
			}
			if open && later.ID > r.id || !open && s.EndsWithin(companyTime) && s.Wait() == nil {
				return inlineReply
			} else if open {
				return inlineLog
			}
			return inlineUnknown
		case <-ctx.Done():
			return inlineUnknown
		case <-time.After(wait):
		}
		if s.in.wantsMore() {
			return inlineReply
		} else if limit > 0 && time.Since(got.at) > limit+companyTime {
			return inlineUnknown
		}
	}
}

// hasSpare reports whether a reply has come that no request is open for.
func (s *session) hasSpare() bool {
	for len(s.replies) > 0 {
		got := <-s.replies
		if got.inline == nil || got.inline.Load() == inlineReply {
			return true
		}
		got.inline.Store(inlineLog)
	}
	return false
}
