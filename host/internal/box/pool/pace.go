package pool

import "time"

const (
	// warmUp is the number of calls made point by point, however cheap they are,
	// so that a run killed early has lost nothing.
	warmUp = 100
	// slow is the time of a call from which points are sent one by one. A round
	// trip is then small beside it.
	slow = time.Millisecond
	// slice is the work in a chunk of cheap points: long beside a round trip, and
	// short enough to be lost without regret.
	slice = 20 * time.Millisecond
)

// pace learns the cost of f, and sizes the chunks that are handed to workers.
type pace struct {
	grain int // the points that the black box likes to get together
	calls int

	// Sums that halve with each chunk. So one slow call shows at once, and a
	// single point, which is mostly round trip, counts little after a chunk.
	seconds, points float64
}

// note takes in the calls of one chunk.
func (p *pace) note(calls int, elapsed time.Duration) {
	p.calls += calls
	p.seconds = p.seconds/2 + elapsed.Seconds()
	p.points = p.points/2 + float64(calls)
}

// chunk returns how many of the points left should go to one of the workers. Its
// fair share is that of the whole batch.
func (p *pace) chunk(left, share int) int {
	size := 1
	if p.calls >= warmUp && p.seconds < p.points*slow.Seconds() {
		size = int(min(slice.Seconds()*p.points/p.seconds, float64(left)))
	}
	if p.grain > 1 {
		size = max(size/p.grain, 1) * p.grain
	}
	return max(min(size, share, left), 1)
}
