package journal

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/zopn/zopn-host/solver"
)

// Damage is a record that cannot be trusted, and is not just a torn last one.
type Damage struct {
	Line   int
	Reason string
}

func (d *Damage) Error() string { return fmt.Sprintf("line %d is damaged: %s", d.Line, d.Reason) }

// Read passes the records of the journal of a run with n variables to v. It
// takes no lock, so the run may be going on. With a *Damage as the error, the
// summary covers the lines before it.
func Read(path string, n int, v Visitor) (Summary, error) {
	file, err := os.Open(path)
	if err != nil {
		return Summary{}, err
	}
	defer file.Close()
	r := newReader(n, v)
	err = r.readAll(file)
	return r.Summary, err
}

// reader follows the records of a journal.
type reader struct {
	Summary
	visit Visitor
	base  base
	sum   uint32 // the checksum of the last sound line
	lines int    // sound ones
	size  int64  // of the sound lines

	// Only a run that is to be resumed needs these.
	cache    *cache
	iterates map[iterateID]bool

	call     Call
	lastUsed []int // for each variable, the last line that changed it
}

// iterateID tells whether a replay has come to an iterate that is recorded.
type iterateID struct {
	k   int
	key key
}

func newReader(n int, v Visitor) *reader {
	return &reader{visit: v, base: newBase(n), lastUsed: make([]int, n)}
}

func (r *reader) readAll(from io.Reader) error {
	in := lineReader{Reader: bufio.NewReaderSize(from, 64<<10)}
	for {
		line, err := in.next()
		if errors.Is(err, io.EOF) {
			r.Torn = int64(len(line))
			return nil
		} else if err != nil {
			return err
		}
		sum, body, ok := splitLine(line)
		if !ok || sum != crc32.Update(r.sum, crc32.IEEETable, body) {
			return r.skipTail(&in, len(line))
		}
		if err := r.record(body); err != nil {
			return &Damage{Line: r.lines + 1, Reason: err.Error()}
		}
		r.sum = sum
		r.lines++
		r.size += int64(len(line))
	}
}

// skipTail reads on after an unsound line. A crash can leave any bytes at the
// end of a file, but if something like a record follows, it was not a crash.
func (r *reader) skipTail(in *lineReader, unsound int) error {
	if r.lines == 0 {
		return &Damage{Line: 1, Reason: "it is not the header of a journal"}
	}
	torn := int64(unsound)
	for {
		line, err := in.next()
		torn += int64(len(line))
		if errors.Is(err, io.EOF) {
			r.Torn = torn
			return nil
		} else if err != nil {
			return err
		}
		if _, _, ok := splitLine(line); ok {
			return &Damage{Line: r.lines + 1, Reason: "its checksum does not match"}
		}
	}
}

// record takes in a line whose checksum is right. It changes nothing that is
// summarised or visited unless the whole line is understood.
func (r *reader) record(body []byte) error {
	f := fields{rest: body}
	word := f.next()
	if r.lines == 0 {
		return r.header(word, &f)
	}
	clock := f.duration()
	switch string(word) {
	case wordStart:
		at := f.time()
		if f.err == nil {
			r.End = nil
			if r.visit.Start != nil {
				r.visit.Start(clock, at)
			}
		}
	case wordBase:
		if p := r.point(&f); f.err == nil {
			for j, i := range p.Index {
				r.base.set(i, p.Value[j])
			}
		}
	case wordValue, wordFailure:
		r.call.Clock, r.call.Result = clock, f.result(string(word) == wordFailure)
		if r.call.Point = r.point(&f); f.err == nil {
			r.takeCall(&r.call)
		}
	case wordIterate:
		if it := (Iterate{Iteration: f.iteration(), Clock: clock}); f.err == nil {
			r.takeIterate(&it)
		}
	case wordBest:
		if value, h := f.value(), f.value(); f.err == nil {
			r.keepIfBest(value, h)
		}
	case wordEnd:
		if end := (End{Status: solver.Status(f.next()), Message: f.text()}); f.err == nil {
			r.End = &end
			if r.cache != nil && end.Status == solver.Failed {
				r.cache.forgetLastFailures()
			}
		}
	default:
		return fmt.Errorf("%.20q is no kind of record", word)
	}
	if f.err == nil {
		r.Clock = clock
	}
	return f.err
}

func (r *reader) header(word []byte, f *fields) error {
	format, n := f.count(), f.count()
	switch {
	case string(word) != wordHeader || f.err != nil:
		return errors.New("it is not the header of a journal")
	case format != Format:
		return fmt.Errorf("the journal has format %d, but the settings have format %d", format, Format)
	case n != len(r.base.x):
		return fmt.Errorf("the journal has %d variables, but the settings have %d", n, len(r.base.x))
	}
	return nil
}

// point reads a list of changes to the base, into the slices of the last one.
func (r *reader) point(f *fields) Point {
	p := &r.call.Point
	p.Base, p.Index, p.Value = r.base.x, p.Index[:0], p.Value[:0]
	for rest := f.next(); len(rest) > 0; {
		var pair []byte
		pair, rest, _ = bytes.Cut(rest, []byte(" "))
		left, right, _ := bytes.Cut(pair, []byte("="))
		i, v := f.parseCount(left), f.parseFinite(right)
		if f.err != nil || i >= len(p.Base) || r.lastUsed[i] == r.lines {
			f.reject(pair)
			break
		}
		r.lastUsed[i] = r.lines
		p.Index, p.Value = append(p.Index, i), append(p.Value, v)
	}
	return *p
}

func (r *reader) takeCall(c *Call) {
	r.Add(c.Result)
	if r.cache != nil {
		r.cache.add(r.base.keyWith(c.Point.Index, c.Point.Value), c.Result)
	}
	if r.visit.Call != nil {
		r.visit.Call(c)
	}
}

func (r *reader) takeIterate(it *Iterate) {
	it.X, it.Evaluations = r.base.x, r.Calls
	if r.iterates != nil {
		r.iterates[iterateID{it.K, r.base.key}] = true
	}
	r.Iterations = max(r.Iterations, it.K)
	r.keepIfBest(it.F, it.H)
	if r.visit.Iterate != nil {
		r.visit.Iterate(it)
	}
}

// keepIfBest takes the values at the base.
func (r *reader) keepIfBest(f, h float64) {
	if r.Best == nil {
		r.Best = &Best{F: f, H: h}
	}
	if f+h <= r.Best.F+r.Best.H {
		*r.Best = Best{X: append(r.Best.X[:0], r.base.x...), F: f, H: h}
	}
}

// lineReader reads lines of any length, without a copy for the short ones.
type lineReader struct {
	*bufio.Reader
	long []byte
}

// next returns a line with its end, or io.EOF with what is left.
func (l *lineReader) next() ([]byte, error) {
	line, err := l.ReadSlice('\n')
	if !errors.Is(err, bufio.ErrBufferFull) {
		return line, err
	}
	l.long = append(l.long[:0], line...)
	for errors.Is(err, bufio.ErrBufferFull) {
		line, err = l.ReadSlice('\n')
		l.long = append(l.long, line...)
	}
	return l.long, err
}
