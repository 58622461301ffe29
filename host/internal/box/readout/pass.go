package readout

import (
	"bytes"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

// chunkSize is how much output gathers before the rules digest it.
const chunkSize = 1 << 20

// ErrLongLine is the reason for which a Pass ends a program.
var ErrLongLine = fmt.Errorf("the program printed a line longer than the limit of %d MiB", textfile.MaxSize>>20)

// A Pass applies the rules to one call. It takes the program's stdout, and hands
// it on in chunks of whole lines, so that values are found anywhere in an output
// of any size.
type Pass struct {
	of       *Rules
	rules    []rule      // one for each source
	onStdout []rule      // those of them that read no file
	abort    func(error) // ends the program

	pending  strings.Builder
	open     int // the length of the last line so far
	digested bool
	tooLong  bool
}

// Begin returns a Pass for a program that abort would end.
func (rs *Rules) Begin(abort func(error)) *Pass {
	p := &Pass{of: rs, rules: make([]rule, len(rs.sources)), abort: abort}
	for i, s := range rs.sources {
		if p.rules[i] = s.newRule(); s.file == "" {
			p.onStdout = append(p.onStdout, p.rules[i])
		}
	}
	return p
}

// Write expects pieces that are much shorter than the limit on a line.
func (p *Pass) Write(b []byte) (int, error) {
	if p.onStdout == nil {
		return len(b), nil
	}
	lineEnd, whole := len(b), 0 // of the first line, and of all that are complete
	if bytes.IndexByte(b, '\n') >= 0 || bytes.IndexByte(b, '\r') >= 0 {
		lineEnd, whole = bytes.IndexAny(b, "\r\n"), bytes.LastIndexAny(b, "\r\n")+1
	}
	if p.tooLong = p.tooLong || p.open+lineEnd > textfile.MaxSize; p.tooLong {
		p.release()
		p.abort(ErrLongLine)
		return 0, ErrLongLine
	}
	if whole > 0 {
		p.open = 0
	}
	p.open += len(b) - whole

	if p.pending.Len() >= chunkSize && p.pending.Cap() < textfile.MaxSize && p.open > chunkSize {
		// Pages are used as they are touched, whereas growing step by step
		// would leave several times the line's size to the collector.
		p.pending.Grow(textfile.MaxSize + len(b))
	}
	p.pending.Write(b[:whole])
	if whole > 0 && p.pending.Len() >= chunkSize {
		feed(p.pending.String(), p.onStdout...)
		p.release()
		p.digested = true
		p.pending.Grow(chunkSize + chunkSize/8)
	}
	p.pending.Write(b[whole:])
	return len(b), nil
}

// feed hands lines to rules.
func feed(lines string, rules ...rule) {
	printable := proc.Printable(lines)
	for _, rule := range rules {
		if _, raw := rule.(*instructionRule); raw {
			rule.digest(lines)
		} else {
			rule.digest(printable)
		}
	}
}

// release drops the pending text. The collector would let several long lines pile up.
func (p *Pass) release() {
	long := p.pending.Len() > 8*chunkSize
	if p.pending.Reset(); long {
		debug.FreeOSMemory()
	}
}

// Files are what a program has written.
type Files interface {
	// Text returns a file whole.
	Text(name string) (string, error)
	// Stream returns a file of any size, as pestio.Plain has it.
	Stream(name string) (io.ReadCloser, error)
}

// End returns the values, once the program has ended. If a file cannot be read, it
// is the last that was asked for.
func (p *Pass) End(files Files) Reading {
	text := p.pending.String()
	if !p.digested && len(text) < chunkSize {
		// PowerShell and some other Windows programs print UTF-16.
		if decoded, _, err := textfile.Decode([]byte(text)); err == nil {
			text = decoded
		}
	}
	feed(text, p.onStdout...)
	p.release()

	var parts []reading
	var file string
	var err error
	for i, s := range p.of.sources {
		if slices.Contains(p.of.Limited, s.file) && s.file != file {
			file = s.file
			text, err = files.Text(file)
		}
		var r reading
		switch {
		case p.tooLong:
			r = unreadable("%v", ErrLongLine)
		case s.file == "":
			r = p.rules[i].result()
		case !slices.Contains(p.of.Limited, s.file):
			r = p.rules[i].(*instructionRule).stream(files, s.file)
		case err != nil:
			r = unreadable("%v", err)
		case s.dakota && dakotaFailure(text):
			r = reading{kind: blackbox.Refused, problem: "the driver reported a failure"}
		default:
			feed(text, p.rules[i])
			r = p.rules[i].result()
		}
		if parts = append(parts, r); r.kind != 0 {
			break
		}
	}
	return p.of.join(parts)
}
