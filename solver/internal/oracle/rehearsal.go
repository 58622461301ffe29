package oracle

import (
	"context"
	"errors"
	"slices"
)

// rehearsal finds out which points a task will ask for, by running it ahead on guessed values.
type rehearsal struct {
	began Oracle // as it was then, but with all values since as early ones
	guess func(x []float64) []float64
	task  func(o *Oracle)
}

// Rehearse lets the points of a task share rounds, although it asks for them one by one.
// Until done is called, each round is filled with what task asks for next if the outputs are
// as guess has them. task must do what the caller is about to do, and change nothing but its Oracle.
func (o *Oracle) Rehearse(guess func(x []float64) []float64, task func(o *Oracle)) (done func()) {
	if o.Width() > 1 {
		r := &rehearsal{*o, guess, task}
		r.began.Early, r.began.expected = slices.Clone(o.Early), nil
		o.rehearsal = r
	}
	return func() { o.rehearsal = nil }
}

// tooLong reports whether a round is so long that the points to save one by are few beside it.
func tooLong(b Batch, width int) bool {
	const rounds = 8
	return b.Len() > rounds*width
}

func (r *rehearsal) record(b Batch, outcomes []Outcome) {
	if r == nil || r.task == nil {
		return
	}
	for k, outcome := range outcomes {
		r.began.Early = append(r.began.Early, Early{slices.Clone(b.At(k)), outcome})
	}
}

var errRehearsed = errors.New("the round is full")

// run offers o the points that are likely to follow b.
func (r *rehearsal) run(o *Oracle, b Batch) {
	if r == nil || r.task == nil {
		return
	}
	if tooLong(b, o.Width()) {
		r.task = nil
		return
	}
	stand, first := r.began, true
	stand.box = func(_ context.Context, next Batch, _ int, out []Response) (int, error) {
		if !first {
			o.Expect(next)
		}
		if first = false; len(o.expected) >= o.Width() || tooLong(next, o.Width()) {
			return 0, errRehearsed
		}
		for k := range out {
			out[k].Y = r.guess(next.At(k))
		}
		return len(out), nil
	}
	r.task(&stand)
}
