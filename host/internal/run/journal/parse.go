package journal

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

// This file takes in the records of sound lines.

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
		r.readStart(clock, &f)
	case wordShape:
		s := new(shape.Shape)
		if f.json(s); len(s.Names) == 0 {
			return errors.New("the shape has no outputs")
		}
		r.shape = s
	case wordLeg:
		r.readLeg(&f)
	case wordTurn:
		if turn := (Turn{Allowed: f.count(), Budget: f.count()}); f.err == nil {
			r.AddTurn(r.owner, turn)
		}
	case wordRound:
		r.readRound(&f)
	case wordSwitch:
		if number := r.begun(&f, f.next()); f.err == nil {
			r.owner = number
		}
	case wordChange:
		if f.err == nil {
			r.takeChange()
		}
	case wordBase:
		if p := r.point(&f); f.err == nil {
			for j, i := range p.Index {
				r.base.set(i, p.Value[j])
			}
		}
	case wordValue, wordFailure, wordShared + wordValue, wordShared + wordFailure:
		kind, shared := bytes.CutPrefix(word, []byte(wordShared))
		r.readCall(clock, &f, string(kind) == wordFailure, shared)
	case wordIterate:
		r.readIterate(clock, &f)
	case wordResult:
		if found, stop := f.found(len(r.base.x)); f.err == nil {
			found.X = slices.Clone(r.base.x)
			r.AddResult(r.owner, found, stop)
		}
	case wordBest:
		if value, h := f.value(), f.value(); f.err == nil {
			r.start(r.owner).consider(solver.Iteration{X: r.base.x, F: value, H: h, Rank: solver.Rank{Merit: value + h}})
		}
	case wordEnd:
		r.readEnd(&f)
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
	case format < 1 || format > Format:
		return fmt.Errorf("the journal has format %d, and this zopn-host reads formats 1 to %d", format, Format)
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

func (r *reader) readStart(clock time.Duration, f *fields) {
	at := f.time()
	if f.err != nil {
		return
	}
	if r.End = nil; r.Legless() {
		r.Last.Stop = nil
	}
	if r.visit.Start != nil {
		r.visit.Start(clock, at)
	}
}

func (r *reader) readLeg(f *fields) {
	field := f.next()
	leg := Leg{Start: f.parseCount(field), Onward: f.count() != 0, Tag: f.text(), X: slices.Clone(r.base.x)}
	if !f.done { // format 3 ends here
		leg.Width, leg.Draws = f.count(), f.count()
	}
	if leg.Start < 1 || leg.Start > len(r.Starts)+1 || leg.Onward && leg.Start > len(r.Starts) {
		f.reject(field)
	}
	if f.err == nil {
		r.AddLeg(leg)
		r.owner = leg.Start
	}
}

// begun reads the number of a start that has had a leg.
func (r *reader) begun(f *fields, field []byte) int {
	number := f.parseCount(field)
	if number < 1 || number > len(r.Starts) {
		f.reject(field)
	}
	return number
}

func (r *reader) readRound(f *fields) {
	round := Round{Count: f.count(), Width: f.count()}
	for pair := range bytes.FieldsSeq(f.next()) {
		start, points, _ := bytes.Cut(pair, []byte("="))
		round.Parts = append(round.Parts, Part{r.begun(f, start), f.parseCount(points)})
	}
	if f.err == nil {
		r.AddRound(round)
	}
}

func (r *reader) takeChange() {
	if r.AddChange(); r.visit.Change != nil {
		r.visit.Change()
	}
}

func (r *reader) readCall(clock time.Duration, f *fields, failed, shared bool) {
	c := &r.call
	c.Clock, c.Start, c.Result = clock, r.owner, f.result(failed)
	c.Point, c.outputs, c.shape, c.Shared = r.point(f), f.optional(), r.shape, shared
	if f.err == nil && !failed {
		f.err = c.checkShape()
	}
	if f.err != nil {
		return
	}
	if r.AddCall(r.owner, c.Result); !failed {
		r.Shape = r.shape
	}
	if r.calls != nil {
		r.place.key, r.place.start, r.place.failed = r.base.keyWith(c.Point.Index, c.Point.Value), int32(r.owner), failed
		*r.calls = append(*r.calls, r.place)
	}
	if r.visit.Call != nil && !shared {
		r.visit.Call(c)
	}
	if r.visit.Answer != nil {
		r.visit.Answer(c)
	}
}

func (c *Call) checkShape() error {
	got, want := countItems(c.outputs), 0
	if c.shape != nil {
		if want = len(c.shape.Names); c.shape.HasF {
			want--
		}
	}
	if got != want {
		return fmt.Errorf("it has %d outputs beside f, and the run has %d", got, want)
	}
	if math.IsInf(c.F, 0) || math.IsNaN(c.F) && want == 0 {
		return errors.New("its f is not finite")
	}
	return nil
}

func (r *reader) readIterate(clock time.Duration, f *fields) {
	it := Iterate{Iteration: f.iteration(), Clock: clock, Start: r.owner}
	if f.err != nil {
		return
	}
	it.X, it.Evaluations = r.base.x, r.Calls
	if r.AddIterate(&it); r.visit.Iterate != nil {
		r.visit.Iterate(&it)
	}
}

func (r *reader) readEnd(f *fields) {
	end := End{Status: solver.Status(f.next()), Message: f.text()}
	if f.err != nil {
		return
	}
	if r.addEnd(end); end.Status != solver.Failed {
		return
	}
	if r.calls != nil {
		forgetLastFailures(*r.calls)
	}
	if r.visit.Failed != nil {
		r.visit.Failed()
	}
}
