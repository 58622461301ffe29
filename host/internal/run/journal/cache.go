package journal

import (
	"fmt"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
)

// place is where a call stands in the file. Its values stay there until they
// are asked for, so memory does not grow with the number of outputs.
type place struct {
	key       key
	offset    int64
	size, sum uint32
	start     int32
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

// read returns call i.
func (j *Journal) read(i int) (blackbox.Result, error) {
	p := j.places[i]
	line := make([]byte, p.size)
	if _, err := j.file.ReadAt(line, p.offset); err != nil {
		return blackbox.Result{}, err
	}
	_, body, _ := splitLine(line)
	f := fields{rest: body}
	f.next() // the kind
	f.duration()
	r := f.result(p.failed)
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
	calls []int       // those that it holds
	spent int         // those before this one no longer answer
	first map[key]int // the place in calls of the next that a point gets
	next  []int       // for each, the place of the next at the same point, or 0
}

// newCache holds the calls of a start, after the first few of the run.
func newCache(places []place, start, few int) (c cache) {
	for i := few; i < len(places); i++ {
		if int(places[i].start) == start && !places[i].forgotten {
			c.calls = append(c.calls, i)
		}
	}
	c.first, c.next = make(map[key]int, len(c.calls)), make([]int, len(c.calls))
	for at, i := range slices.Backward(c.calls) {
		c.next[at], c.first[places[i].key] = c.first[places[i].key], at
	}
	return c
}

// take gives out the next call at a point, if there is one.
func (c *cache) take(k key) (int, bool) {
	for {
		at, ok := c.first[k]
		if !ok {
			return 0, false
		}
		if next := c.next[at]; next != 0 {
			c.first[k] = next
		} else {
			delete(c.first, k)
		}
		if c.calls[at] >= c.spent {
			return c.calls[at], true
		}
	}
}

// drop keeps the first few calls of the run from answering.
func (c *cache) drop(few int) {
	if c.spent = few; len(c.calls) == 0 || few > c.calls[len(c.calls)-1] {
		*c = cache{} // the replay is over, so its memory can go
	}
}
