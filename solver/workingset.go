package solver

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// workingSet is the variables that are differenced. It leaves out the blocks
// that h pins, at zero or at a bound, and that the gradient does not pull away.
type workingSet struct {
	members []int
	blocks  int       // 1 if nothing can be left out
	drift   []float64 // how far each entry of the gradient may yet change
	goal    float64   // the violation inside the set at which the rest is measured again
}

func newWorkingSet(r *run) *workingSet {
	w := &workingSet{members: r.h.movable, blocks: 1, drift: make([]float64, r.n)}
	if r.Hessian == "rescaled" { // the other models cover all variables
		w.blocks = slices.Max(r.h.block) + 1
	}
	return w
}

// violation returns, for each measured block, the squared length of the
// proximal gradient in units of size. The gradient is first multiplied by
// factor, and then shifted away from 0 by shift times its drift.
func (w *workingSet) violation(r *run, factor, shift float64) []float64 {
	v, steps, y := make([]float64, r.n), make([]float64, r.n), make([]float64, r.n)
	stiffness := r.typicalCurvature()
	for i, x := range r.at.x {
		steps[i] = r.size[i] * r.size[i] / stiffness
		if least := 1e-8 * math.Abs(x/r.g[i]); finite(least) {
			steps[i] = max(steps[i], least) // a step lost in rounding would look pinned
		}
		v[i] = x - steps[i]*(factor*r.g[i]+shift*math.Copysign(w.drift[i], r.g[i]))
	}
	r.h.prox(y, v, steps)
	sums := make([]float64, w.blocks)
	for i, x := range r.at.x {
		if move := (y[i] - x) / steps[i] * r.size[i]; r.measured[i] {
			sums[r.h.block[i]] += move * move
		}
	}
	return sums
}

// outside returns the variables that are left out.
func (w *workingSet) outside(r *run) []int {
	rest := make([]int, 0, len(r.h.movable)-len(w.members))
	next := w.members
	for _, i := range r.h.movable {
		if len(next) > 0 && next[0] == i {
			next = next[1:]
		} else {
			rest = append(rest, i)
		}
	}
	return rest
}

// exhausted reports whether so little is left to gain inside the set that it is
// time to measure the rest.
func (w *workingSet) exhausted(r *run) bool { return floats.Sum(w.violation(r, 1, 0)) <= w.goal }

// choose sets the members and r.vars from the latest gradient, which is full if
// it covers all variables.
func (w *workingSet) choose(r *run, full bool) {
	if w.blocks == 1 {
		return
	}
	violation := w.violation(r, 1, 0)
	keep, free, candidates := w.classify(r, violation)

	// From a sparse start nearly every variable is pulled at, and few will stay
	// free. Where a gradient is dear, let in only the worst, doubling the set at most.
	if most := max(w.blocks/25, free, 15); r.n > 200 && len(candidates) > most {
		slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(violation[b], violation[a]) })
		candidates = candidates[:most]
	}
	for _, b := range candidates {
		keep[b] = true
	}
	w.members = slices.DeleteFunc(slices.Clone(r.h.movable), func(i int) bool { return !keep[r.h.block[i]] })
	r.vars = w.members
	if !full {
		return
	}
	var inside float64
	for b, kept := range keep {
		if kept {
			inside += violation[b]
		}
	}
	// The smaller the set, the more iterations a full gradient is worth.
	share := float64(len(w.members)) / float64(len(r.h.movable))
	fall := min(10*math.Pow(share, -1.5), 300)
	w.goal = inside / (fall * fall)
}

// classify marks and counts the free blocks, and lists the pinned ones that the
// gradient pulls away, or would if it drifted. It needs only the prox of h: a
// block is pinned if it stays put, or would under a slight push the other way.
func (w *workingSet) classify(r *run, violation []float64) (isFree []bool, free int, candidates []int) {
	pushed := w.violation(r, -1e-3, 0)
	outward, inward := w.violation(r, 1, 1), w.violation(r, 1, -1)
	isFree = make([]bool, w.blocks)
	for b := range isFree {
		switch {
		case violation[b] > 0 && pushed[b] > 0:
			isFree[b] = true
			free++
		case violation[b] > 0 || outward[b] > 0 || inward[b] > 0:
			candidates = append(candidates, b)
		}
	}
	return isFree, free, candidates
}
