package jsonl

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/plugin"
)

var errAmbiguous = fmt.Errorf(`%w: it printed more than one line with an "f", "outputs" or an "error" for one request, `+
	`so a wrong value may have been taken; print logs to stderr`, blackbox.ErrUnusable)

// reply is a line that answers some request, and the time at which it came.
type reply struct {
	plugin.Reply
	at     time.Time
	inline *inline // nil if it has the line to itself
}

// read sorts stdout into replies and chatter.
func (s *session) read(c *child.Child) {
	defer close(s.replies)
	s.readErr = c.Lines(func([]byte) bool { return true }, func(line []byte) bool {
		if s.command.relay(line) {
			return true
		}
		var r reply
		var before []byte
		var isReply bool
		if r.Reply, isReply = s.parse(trimStart(line)); !isReply {
			r, before, isReply = s.findInline(line)
		}
		if !isReply || s.isUnasked(r.Reply) {
			return false
		} else if doubtful(r.Reply) && s.command.usesIDs.Load() {
			s.command.doubt(s, line)
			return false
		}
		if r.at = time.Now(); r.inline != nil && r.inline.Load() != inlineReply {
			s.transcript.note(line)
			s.replies <- r
			return false // it may yet be a log, so it is kept as one, and teaches nothing
		} else if r.inline != nil {
			fmt.Fprintf(c.Chatter, "%s\n", before)
		}
		if r.ID >= 0 {
			s.command.usesIDs.Store(true)
		}
		if r.Err != nil {
			r.Err = fmt.Errorf("cannot read the reply %.200s: %w", bytes.TrimSpace(line), r.Err)
		}
		if slices.ContainsFunc(r.Values, number.Finite) {
			s.command.gives.CompareAndSwap(0, givesF)
		}
		if len(r.Outputs) > 0 && len(r.Outputs[0].Y) > 0 {
			s.command.widest.Store(int64(len(line)/len(r.Outputs) + numberBytes*len(r.Outputs[0].Y)))
		}
		s.transcript.note(line)
		s.replies <- r
		return true
	})
}

// parse heeds outputs if they have roles, or else unless the black box is known to give f.
func (s *session) parse(line []byte) (plugin.Reply, bool) {
	c := s.command
	if s.describing.Load() {
		if r, isReply := plugin.ParseReply(line); isReply {
			return r, true
		}
	}
	if c.spec.Outputs {
		return plugin.ParseOutputs(line, c.spec.Batch)
	}
	r, isReply := plugin.ParseReply(line)
	if r.Values == nil && r.Refusal == "" && c.gives.Load() != givesF {
		if full, ok := plugin.ParseOutputs(line, c.spec.Batch); ok && full.Outputs != nil && (full.Err == nil || full.ID > 0) {
			full.Extra = true // it may be the log of a black box whose f is yet to come
			return full, true
		}
	}
	return r, isReply
}

// isUnasked knows a log line that looks like a description, such as {"dim": 3}.
func (s *session) isUnasked(r plugin.Reply) bool {
	return r.Description != nil && r.Values == nil && r.Outputs == nil && r.Refusal == "" && !s.describing.Load()
}

// doubtful knows a line such as {"step": 3, "f": 0.5}, which is a log if replies have ids.
func doubtful(r plugin.Reply) bool { return r.ID < 0 && r.Extra }

// confirm holds back the first line if it may be a log, since the true reply may be
// right behind it.
func (s *session) confirm(first reply) (reply, error) {
	unwanted := func(r reply) bool { return r.Outputs != nil && !s.command.spec.Outputs }
	if !doubtful(first.Reply) && !unwanted(first) || s.command.evaluated.Load() {
		return first, nil
	}
	var err error
	for wait := time.After(companyTime); ; {
		select {
		case next, open := <-s.replies:
			switch {
			case !open:
				return first, err
			case next.inline != nil: // a log, since the reply has come
			case next.ID >= 0 && first.ID < 0 || unwanted(first) && !unwanted(next):
				return s.confirm(next)
			default:
				err = errAmbiguous
			}
		case <-wait:
			return first, err
		}
	}
}

// trimStart drops white space, a byte-order mark, and the colour codes that a
// line of chatter may leave behind.
func trimStart(line []byte) []byte {
	for len(line) > 0 && line[0] != '{' {
		if end := bytes.IndexByte(line, 'm'); bytes.HasPrefix(line, []byte("\x1b[")) && end >= 0 {
			line = line[end+1:]
		} else if trimmed := bytes.TrimLeft(line, " \t\r\uFEFF"); len(trimmed) < len(line) {
			line = trimmed
		} else {
			break
		}
	}
	return line
}
