package journal

import (
	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// cache holds the calls of earlier sittings, and gives each out once. Those at
// one point come in their recorded order, so that a retry or a measurement of
// noise sees what it saw the first time.
type cache struct {
	calls []cached
	first map[key]int // of the calls at a point that are not given out yet
}

type cached struct {
	key     key
	f       float64
	failure *blackbox.Failure
	next    int // the next call at the same point, or 0
}

func (c *cache) add(k key, r blackbox.Result) {
	c.calls = append(c.calls, cached{key: k, f: r.F, failure: r.Failure})
}

// forgetLastFailures drops the failures since the last value. When they ended a
// sitting, they speak of a broken black box rather than of their points.
func (c *cache) forgetLastFailures() {
	for len(c.calls) > 0 && c.calls[len(c.calls)-1].failure != nil {
		c.calls = c.calls[:len(c.calls)-1]
	}
}

// index prepares for take, once all calls are added.
func (c *cache) index() {
	c.first = make(map[key]int, len(c.calls))
	for i := len(c.calls) - 1; i >= 0; i-- {
		call := &c.calls[i]
		call.next = c.first[call.key]
		c.first[call.key] = i
	}
}

func (c *cache) empty() bool { return len(c.first) == 0 }

// take gives out the next recorded call at a point, if there is one.
func (c *cache) take(k key) (blackbox.Result, bool) {
	i, ok := c.first[k]
	if !ok {
		return blackbox.Result{}, false
	}
	call := c.calls[i]
	if call.next != 0 {
		c.first[k] = call.next
	} else if delete(c.first, k); c.empty() {
		*c = cache{} // the replay is over, so its memory can go
	}
	return blackbox.Result{F: call.f, Failure: call.failure}, true
}

// change returns how point k of b differs from the base.
func change(b solver.Batch, k int) (index []int, value []float64) {
	from, to := b.Offsets[k], b.Offsets[k+1]
	return b.Index[from:to], b.Value[from:to]
}
