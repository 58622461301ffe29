package pool

import "slices"

// restAfter is the number of broken calls in a row after which a worker rests.
const restAfter = 3

// record is what speaks against a worker since f last answered on it.
//
// On a bad node every call breaks at once, which would spend the points' retries
// faster than the other workers can evaluate them. So such a worker rests, and for
// longer each time that it breaks again while others answer. In a bad region of x
// nobody answers, and the rests stay short.
type record struct {
	breaks   int
	answers  int // of the whole pool, at the last break
	doubts   int // breaks that followed an answer elsewhere
	restTill int // the batch from which it takes points again
}

func (p *Pool) noteBreak(w *worker) {
	if w.breaks++; w.breaks >= restAfter {
		if p.pace.calls > w.answers {
			w.doubts = min(w.doubts+1, 20)
		}
		w.restTill = p.batches + 2<<w.doubts // at least past the retries of this batch
	}
	w.answers = p.pace.calls
}

// best returns the place in idle of the worker most likely to answer soon, or -1.
// Among equals it is the one that has waited longest.
func (p *Pool) best() int {
	fit := func(w *worker) bool { return w.up && w.restTill <= p.batches }
	anyFit := slices.ContainsFunc(p.workers, fit)
	best := -1
	for i, w := range p.idle {
		if (fit(w) || !anyFit) && (best < 0 || w.rank() < p.idle[best].rank()) {
			best = i
		}
	}
	return best
}

func (w *worker) rank() int {
	if w.proven {
		return 2 * w.breaks
	}
	return 2*w.breaks + 1
}
