package plugin

import (
	"math"
	"sync/atomic"
)

// tallyPoints is the most points in one gRPC batch.
const tallyPoints = 8191

// tally is a page of memory shared by a host and its plugin, in which the plugin
// notes its progress through a batch. It outlives the plugin, so the host can
// tell which call crashed or hung, and keep the values before it, at the cost
// of a few stores a call where a message would take microseconds.
type tally struct {
	steps  atomic.Uint64 // calls begun plus calls finished
	values [tallyPoints]atomic.Uint64
}

func (t *tally) begin(k int) { t.steps.Store(uint64(2*k + 1)) }

func (t *tally) finish(k int, f float64) {
	t.values[k].Store(math.Float64bits(f))
	t.steps.Store(uint64(2*k + 2))
}

// read returns the values of the finished calls among the first n, and whether
// one more was begun.
func (t *tally) read(n int) (values []float64, calling bool) {
	steps := min(t.steps.Load(), uint64(2*n))
	values = make([]float64, steps/2)
	for k := range values {
		values[k] = math.Float64frombits(t.values[k].Load())
	}
	return values, steps%2 == 1
}
