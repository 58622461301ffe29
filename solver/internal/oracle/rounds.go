package oracle

import (
	"slices"

	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/lockstep"
)

// This file fills rounds. The parts say which points they expect to ask for, those go
// out in the room that a batch leaves, and their values wait until they are asked for.

// Early is an evaluation that has not been asked for yet. It answers one request
// only, so that a random f still gives a new draw each time.
type Early struct {
	Sent []float64
	Outcome
}

// Width returns how many evaluations the next round holds. The end of a budget is too dear to fill rounds with.
func (o *Oracle) Width() int {
	return max(min(lockstep.Width(o.ctx, o.Parallel), o.spare()), 1)
}

// spare returns what the budget has left beyond two iterations.
func (o *Oracle) spare() int { return o.Left() - 2*(len(o.H.Movable)+1) }

// Rounds returns how many it takes to evaluate so many points.
func (o *Oracle) Rounds(points int) int { return lockstep.Rounds(points, o.Width()) }

// Expect offers the points of b for the next round, after those that are on offer already.
func (o *Oracle) Expect(b Batch) {
	for k := 0; k < b.Len() && len(o.expected) < o.Width() && o.Width() > 1; k++ {
		if x := slices.Clone(b.At(k)); !o.Knows(x) && !slices.ContainsFunc(o.expected, func(e []float64) bool { return slices.Equal(e, x) }) {
			o.expected = append(o.expected, x)
		}
	}
}

// ExpectDraws is Expect for a random f, at which every point of b is a new draw.
func (o *Oracle) ExpectDraws(b Batch) {
	for k := range min(b.Len(), o.Width()) {
		o.draws = append(o.draws, slices.Clone(b.At(k)))
	}
}

// ExpectPoint is Expect for the point that Look would evaluate for x. It returns that point.
func (o *Oracle) ExpectPoint(x []float64) Point {
	p := o.Locate(x)
	if p.Sendable() {
		o.Expect(single(p.Sent))
	}
	return p
}

// Knows reports whether x, as the black box would see it, has an early value.
func (o *Oracle) Knows(x []float64) bool {
	return slices.ContainsFunc(o.Early, func(e Early) bool { return slices.Equal(e.Sent, x) })
}

// Probes returns, by variable, its values in the early points that differ from x in that variable alone.
func (o *Oracle) Probes(x []float64) map[int][]float64 {
	places := map[int][]float64{}
	for _, e := range o.Early {
		if changed := changes(x, e.Sent); len(changed) == 1 {
			places[changed[0]] = append(places[changed[0]], e.Sent[changed[0]])
		}
	}
	return places
}

// Forget drops the offers, and all but the latest early values. It is called between iterations.
func (o *Oracle) Forget() {
	const rounds = 3 // a probe of the present point is no older
	o.expected, o.draws, o.Early = nil, nil, slices.Clone(o.Early[max(len(o.Early)-rounds*o.Parallel, 0):])
}

// answer returns the outcomes of b: the early ones, and the rest from a new round.
func (o *Oracle) answer(b Batch) ([]Outcome, error) {
	outcomes, missing, left := o.recall(b)
	if len(missing) > max(o.Left(), 0) {
		return nil, o.spent(len(missing))
	}
	if len(missing) == 0 {
		o.Early = left
		return outcomes, nil
	}
	room := min(o.Rounds(len(missing))*o.Width(), o.spare()) - len(missing)
	round, extra := b, o.fillers(b, room)
	if len(missing) < b.Len() || len(extra) > 0 {
		round = b.Subset(missing)
		for _, x := range extra {
			round.Add(x)
		}
	}
	out := make([]Response, round.Len())
	calls, err := o.box(o.ctx, round, o.Left(), out)
	if o.Calls += calls; err != nil {
		return nil, err
	}
	fresh := collect.Map(out, o.judge)
	for j, k := range missing {
		outcomes[k] = fresh[j]
	}
	for j, x := range extra {
		left = append(left, Early{x, fresh[len(missing)+j]})
	}
	o.Early, o.expected, o.draws = left, nil, nil
	o.rehearsal.record(round, fresh)
	return outcomes, nil
}

// recall returns the early outcomes of b, the points that have none, and the early values that remain.
func (o *Oracle) recall(b Batch) (outcomes []Outcome, missing []int, left []Early) {
	outcomes = make([]Outcome, b.Len())
	answered := make([]bool, b.Len())
	for _, e := range o.Early {
		if k := b.find(e.Sent, answered); k >= 0 {
			outcomes[k], answered[k] = e.Outcome, true
		} else {
			left = append(left, e)
		}
	}
	for k, done := range answered {
		if !done {
			missing = append(missing, k)
		}
	}
	return outcomes, missing, left
}

// fillers returns at most so many of the expected points that are not in b.
func (o *Oracle) fillers(b Batch, room int) [][]float64 {
	if room <= 0 {
		return nil
	}
	o.rehearsal.run(o, b)
	points := slices.DeleteFunc(slices.Clone(o.expected), func(x []float64) bool { return b.find(x, nil) >= 0 })
	points = append(points, o.draws...)
	return points[:min(len(points), room)]
}
