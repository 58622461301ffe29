package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

const (
	// rounding is the relative error of a product with Q, after many updates.
	rounding = 16 * vec.Epsilon
	// A normal counts as dependent on others if it differs from their
	// combination by this share of the coefficients' size.
	dependent = 1e-13
	// The updates of d are trusted until it has shrunk by this factor. With
	// little damping it can start out 20 decades too large.
	trustedShrink = 1e4
)

// An activeSet is the method of Goldfarb and Idnani, for polylines. Its point
// is always the minimiser for a working set whose multipliers are in their
// spans. It takes a free term that has overrun its piece, and moves that term's
// multiplier toward the next slope, which raises the dual objective.
type activeSet struct {
	*workingSet
	suspects []int // the terms that had overrun at the last full scan
	worst    float64
	budget   int  // of steps
	stuck    bool // rows conflict that no θ relaxes
}

func newActiveSet(p Problem, lines []polyline, warm Solution) *activeSet {
	return &activeSet{workingSet: newWorkingSet(p, lines, warm)}
}

// solve goes on from the working set to the solution for the linear term g.
func (a *activeSet) solve(g []float64) (solved bool) {
	const stepsPerTerm = 50 // a few are usual
	const loosest = 1e-8
	a.budget = stepsPerTerm * len(a.terms)
	if len(a.terms) == a.n {
		a.approach(g)
	}
	// A multiplier at the end of its span can flicker across it for ever, so each
	// confirmation that fails forgives ten times as much.
	for forgiven := vec.Epsilon / 100; forgiven < loosest && a.budget > 0; {
		a.restore(g, forgiven)
		switch a.ascend() {
		case unchanged:
			return !a.stuck
		case finished:
			forgiven *= 10
		}
	}
	return false
}

// approach frees variables a few at a time, while the others stay locked, as a
// primal method would. Freed all at once, nearly dependent variables swing far
// out, and take several steps each to come back. With rows, locks could conflict.
func (a *activeSet) approach(g []float64) {
	const few, share = 10, 0.5 // share is of the worst excess
	for round := 0; round < a.n && a.n-a.free > few; round++ {
		a.recompute(g)
		wrong, worst := 0, 0.0
		for _, i := range a.order[a.free:] {
			if excess := math.Abs(a.terms[i].excess()); excess > 0 {
				wrong, worst = wrong+1, max(worst, excess)
			}
		}
		if wrong <= few {
			return
		}
		a.freeBeyond(share * worst)
		for _, i := range a.order[a.free:] {
			a.terms[i].locked = true
		}
		a.recompute(g)
		a.ascend()
		for i := range a.terms {
			a.terms[i].locked = false
		}
	}
}

// restore recomputes the point, and frees terms until all multipliers are in
// their spans, up to the forgiven share of the gradient's parts.
func (a *activeSet) restore(g []float64, forgiven float64) {
	for before := -1; a.free > before; {
		a.recompute(g)
		var size float64
		for j, row := range a.t {
			size = max(size, math.Abs(a.d[j]), math.Abs(row[a.n]))
		}
		before = a.free
		a.freeBeyond(forgiven * size)
	}
}

// freeBeyond frees the terms whose multipliers are that far outside their spans.
func (a *activeSet) freeBeyond(allowed float64) {
	for at := a.free; at < a.n; at++ {
		if excess := a.terms[a.order[at]].excess(); math.Abs(excess) > allowed {
			a.letGo(at, excess > 0)
		}
	}
}

// An outcome is the reason that steps have ended.
type outcome int

const (
	unchanged outcome = iota // none was needed
	finished                 // no term overruns any more
	outdated                 // the point must be recomputed first
)

// ascend takes steps for as long as its updates of the point can be trusted.
func (a *activeSet) ascend() outcome {
	result, largest := unchanged, 0.0
	a.stuck = false
	for a.budget > 0 {
		size := floats.Norm(a.d, inf)
		if largest = max(largest, size); largest > trustedShrink*size {
			break
		}
		i := a.choose(size)
		if i < 0 {
			return result
		}
		switch a.enter(i, size) {
		case finished:
			result = finished
		case outdated:
			return outdated
		}
	}
	return outdated
}

// overrun returns how far the free term i is above its piece, or minus how far below.
func (a *activeSet) overrun(i int) float64 {
	t, value := &a.terms[i], a.value(i)
	if above := value - t.knots[t.k]; above > 0 {
		return above
	}
	return min(value-t.knots[t.k-1], 0)
}

// choose returns a term that overruns by much, or −1 if none does. A scan of all
// rows costs more than a step, so the suspects of the last one come first.
func (a *activeSet) choose(size float64) int {
	const stale = 0.5 // times the worst overrun of that scan
	best, worst := a.worstSuspect(size)
	if worst <= stale*a.worst {
		a.suspects = a.suspects[:0]
		for i := range a.terms {
			a.suspects = append(a.suspects, i)
		}
		best, a.worst = a.worstSuspect(size)
	}
	return best
}

// worstSuspect also clears those that no longer overrun.
func (a *activeSet) worstSuspect(size float64) (best int, worst float64) {
	best, kept := -1, a.suspects[:0]
	for _, i := range a.suspects {
		if t := &a.terms[i]; t.held || t.excused == a.epoch {
			continue
		}
		if gap := math.Abs(a.overrun(i)); gap > rounding*size || gap > 0 && i < a.n {
			if kept = append(kept, i); gap > worst {
				best, worst = i, gap
			}
		}
	}
	a.suspects = kept
	return best, worst
}

// enter moves the multiplier of term i until the term is back at its knot, and
// held, or has the slope of its next piece. Held terms whose multipliers leave
// their spans on the way are freed.
func (a *activeSet) enter(i int, size float64) outcome {
	t, gap := &a.terms[i], a.overrun(i)
	sign, knot, next := 1.0, t.k, t.k+1
	if gap < 0 {
		sign, knot, next, gap = -1, t.k-1, t.k-1, -gap
	}
	a.present(i)
	for first := true; ; first = false {
		a.budget--
		yield, noise := a.respond(sign)
		if first && yield == 0 && gap <= noise*size {
			t.excused = a.epoch
			return unchanged
		}
		toKnot, toSlope := gap/yield, sign*(t.slopes[next]-t.multiplier)
		blocker, toBlocker := a.ratioTest(noise)
		length := min(toKnot, toSlope, toBlocker)
		if !(length < inf) {
			return a.conflict(i, knot, gap, noise, first)
		}
		if yield > 0 {
			a.move(a.d, length, a.u[:a.free])
		}
		for at := a.free; at < a.n; at++ {
			a.terms[a.order[at]].multiplier += length * a.v[at]
		}
		t.multiplier += sign * length
		switch gap -= length * yield; {
		case length == toKnot || gap <= 0:
			a.holdAt(i, knot)
			return finished
		case length == toSlope:
			t.k, t.multiplier = next, t.slopes[next]
			return finished
		}
		a.letGo(blocker, a.v[blocker] > 0)
	}
}

// respond finds what a change of the presented term's multiplier by sign does:
// u[:free] is the change of the point, v[free:] that of the other multipliers,
// and yield that of the overrun. If the normal depends on the working set, yield
// is 0, and noise is the rounding of v.
func (a *activeSet) respond(sign float64) (yield, noise float64) {
	const clearly = 1e-5 // a part outside the working set that rounding cannot explain
	part, last := a.gather(), a.free-1
	if math.Abs(part) < clearly {
		floats.ScaleTo(a.v, -sign, a.normal)
		forwardSolve(a.l, a.v, a.free, a.n)
		if noise = dependent * (1 + floats.Norm(a.v[a.free:], 1)); math.Abs(part) <= noise {
			return 0, noise
		}
	}
	clear(a.u)
	floats.ScaleTo(a.v, -sign, a.normal)
	forwardSolve(a.t, a.v, last, a.free)
	forwardSolve(a.l, a.v, a.free, a.n)
	a.u[last] = a.v[last]
	backSolve(a.t, a.u[:a.free], 0, a.free)
	return a.v[last] * a.v[last], 0
}

// ratioTest returns the place of the held term whose multiplier first reaches
// the end of its span, and the length of that step.
func (a *activeSet) ratioTest(noise float64) (blocker int, length float64) {
	length = inf
	for at := a.free; at < a.n; at++ {
		if rate := a.v[at]; math.Abs(rate) > noise {
			t := &a.terms[a.order[at]]
			least, end := t.span()
			if rate < 0 {
				end = least
			}
			if to := max((end-t.multiplier)/rate, 0); to < length {
				blocker, length = at, to
			}
		}
	}
	return blocker, length
}

// conflict answers a dual that rises without end. The rates of the multipliers
// then prove that no θ is feasible below that which closes the gap of term i.
func (a *activeSet) conflict(i, knot int, gap, noise float64, first bool) outcome {
	t := &a.terms[i]
	relief := t.violation[min(knot, 1)]
	for at := a.free; at < a.n; at++ {
		rate, other := a.v[at], &a.terms[a.order[at]]
		if rate < -noise {
			relief -= rate * other.violation[0]
		} else if rate > noise {
			relief += rate * other.violation[1]
		}
	}
	t.multiplier = t.slopes[t.k]
	if relief > 0 && a.theta < 1 {
		a.relax(withMargin(min(a.theta+gap/relief, 1)))
		return outdated
	}
	if !first {
		return outdated
	}
	// With X feasible, only rounding can prove that even θ = 1 will not do.
	const plausible = 1e3
	t.excused, a.stuck = a.epoch, a.stuck || gap > plausible*noise*floats.Norm(a.d, inf)
	return unchanged
}
