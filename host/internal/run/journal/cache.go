package journal

import (
	"bytes"
	"fmt"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// place is where a call stands in the file. Its values stay there until they
// are asked for, so memory does not grow with the number of outputs.
type place struct {
	key       key
	offset    int64
	size, sum uint32
	failed    bool
	forgotten bool
}

// forgetLastFailures drops the failures since the last value. When they ended a
// invocation, they speak of a broken black box rather than of their points.
func forgetLastFailures(places []place) {
	for i := len(places) - 1; i >= 0 && places[i].failed; i-- {
		places[i].forgotten = true
	}
}

// Mark is a position in a journal: a number of calls, and the checksum of the
// last of them, which covers all lines before it.
type Mark struct {
	Calls int    `json:"calls"`
	Sum   uint32 `json:"sum"`
}

// Holds reports whether the journal has passed through m.
func (j *Journal) Holds(m Mark) bool {
	return m.Calls >= 1 && m.Calls <= len(j.places) && j.places[m.Calls-1].sum == m.Sum
}

// Recall has the layer answer from the calls after the first few.
func (j *Journal) Recall(few int) {
	j.given, j.failed = Mark{}, false
	recalled := j.places[min(few, len(j.places)):]
	j.cache = cache{from: few, first: make(map[key]int, len(recalled)), next: make([]int, len(recalled))}
	for i := len(recalled) - 1; i >= 0; i-- {
		if p := &recalled[i]; !p.forgotten {
			j.cache.next[i] = j.cache.first[p.key]
			j.cache.first[p.key] = few + i
		}
	}
}

// Settle is called between the iterations of a leg. It returns the position
// from which Recall would let the solver go on just as it will now. There is
// none before the leg has calls of its own, or after a failure, which a mended
// black box is to repeat.
func (j *Journal) Settle(leg *Leg) (_ Mark, ok bool) {
	if j.given.Calls <= leg.Calls || j.failed {
		return Mark{}, false
	}
	if j.cache.spent = j.given.Calls; j.cache.spent >= j.cache.from+len(j.cache.next) {
		j.cache = cache{} // the replay is over, so its memory can go
	}
	return j.given, true
}

// give reads call i for the solver.
func (j *Journal) give(i int) (blackbox.Result, error) {
	p := j.places[i]
	if i >= j.given.Calls {
		j.given, j.failed = Mark{i + 1, p.sum}, p.failed
	}
	line := make([]byte, p.size)
	if _, err := j.file.ReadAt(line, p.offset); err != nil {
		return blackbox.Result{}, err
	}
	_, body, _ := splitLine(line)
	f := fields{rest: body}
	failed := bytes.Equal(f.next(), []byte(wordFailure))
	f.duration()
	r := f.result(failed)
	f.next() // the point
	if r.Y = f.parseFloats(f.optional()); f.err != nil {
		return r, fmt.Errorf("call %d in %s is damaged: %w", i+1, j.file.Name(), f.err)
	}
	return r, nil
}

// cache gives out each of some calls once. Those at one point come in their
// recorded order, so that a retry or a measurement of noise sees what it saw the
// first time. Calls count from 0.
type cache struct {
	from  int         // the first that it holds
	spent int         // those before this one no longer answer
	first map[key]int // of the calls at a point that are not given out yet
	next  []int       // for each, the next call at the same point, or 0
}

// take gives out the next call at a point, if there is one.
func (c *cache) take(k key) (int, bool) {
	for {
		i, ok := c.first[k]
		if !ok {
			return 0, false
		}
		if next := c.next[i-c.from]; next != 0 {
			c.first[k] = next
		} else {
			delete(c.first, k)
		}
		if i >= c.spent {
			return i, true
		}
	}
}

// change returns how point k of b differs from the base.
func change(b solver.Batch, k int) (index []int, value []float64) {
	from, to := b.Offsets[k], b.Offsets[k+1]
	return b.Index[from:to], b.Value[from:to]
}
