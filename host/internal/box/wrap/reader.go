package wrap

import (
	"bytes"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

// chunkSize is how much output gathers before the rules digest it.
const chunkSize = 1 << 20

var errLongLine = fmt.Errorf("the program printed a line longer than the limit of %d MiB", textfile.MaxSize>>20)

// reader hands a program's stdout to rules in chunks of whole lines, so that
// values are found anywhere in an output of any size.
type reader struct {
	rules []rule
	abort func(error) // ends the program

	pending  strings.Builder
	open     int // the length of the last line so far
	digested bool
	tooLong  bool
}

// Write expects pieces that are much shorter than the limit on a line.
func (r *reader) Write(b []byte) (int, error) {
	lineEnd, whole := len(b), 0 // of the first line, and of all that are complete
	if bytes.IndexByte(b, '\n') >= 0 || bytes.IndexByte(b, '\r') >= 0 {
		lineEnd, whole = bytes.IndexAny(b, "\r\n"), bytes.LastIndexAny(b, "\r\n")+1
	}
	if r.tooLong = r.tooLong || r.open+lineEnd > textfile.MaxSize; r.tooLong {
		r.release()
		r.abort(errLongLine)
		return 0, errLongLine
	}
	if whole > 0 {
		r.open = 0
	}
	r.open += len(b) - whole

	if r.pending.Len() >= chunkSize && r.pending.Cap() < textfile.MaxSize && r.open > chunkSize {
		// Pages are used as they are touched, whereas growing step by step
		// would leave several times the line's size to the collector.
		r.pending.Grow(textfile.MaxSize + len(b))
	}
	r.pending.Write(b[:whole])
	if whole > 0 && r.pending.Len() >= chunkSize {
		feed(r.pending.String(), r.rules...)
		r.release()
		r.digested = true
		r.pending.Grow(chunkSize + chunkSize/8)
	}
	r.pending.Write(b[whole:])
	return len(b), nil
}

// feed hands lines to rules.
func feed(lines string, rules ...rule) {
	printable := proc.Printable(lines)
	for _, rule := range rules {
		if whole, ok := rule.(*wholeRule); ok && whole.raw {
			rule.digest(lines)
		} else {
			rule.digest(printable)
		}
	}
}

// release drops the pending text. The collector would let several long lines pile up.
func (r *reader) release() {
	long := r.pending.Len() > 8*chunkSize
	if r.pending.Reset(); long {
		debug.FreeOSMemory()
	}
}

// finish hands over the rest, once the output has ended.
func (r *reader) finish() error {
	if r.tooLong {
		return errLongLine
	}
	text := r.pending.String()
	if !r.digested && len(text) < chunkSize {
		// PowerShell and some other Windows programs print UTF-16.
		if decoded, _, err := textfile.Decode([]byte(text)); err == nil {
			text = decoded
		}
	}
	feed(text, r.rules...)
	r.release()
	return nil
}
