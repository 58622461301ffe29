package solver

import (
	"cmp"
	"math"
	"slices"
)

// workingSet is the variables that are differenced. It leaves out blocks that
// h pins, at zero or at a bound, and that the gradient does not pull away.
type workingSet struct {
	enabled bool
	members []int
	drift   []float64 // how far each entry of the gradient may be expected to change
	goal    float64   // the violation inside the set at which the rest is measured again
	blocks  int
}

func newWorkingSet(r *run) *workingSet {
	blocks := slices.Max(r.h.block) + 1
	return &workingSet{enabled: r.Hessian == "rescaled" && blocks > 1, members: r.h.movable, blocks: blocks, drift: make([]float64, r.n)}
}

// large reports whether a full gradient costs little more than one over the set.
func (w *workingSet) large(r *run) bool { return 2*len(w.members) > len(r.h.movable) }

// violation returns, for each block, the squared length of the proximal
// gradient in units of size, had the gradient been shifted away from 0 by drift.
func (w *workingSet) violation(r *run, factor, drift float64) []float64 {
	v, steps, y := make([]float64, r.n), make([]float64, r.n), make([]float64, r.n)
	stiffness := r.typicalCurvature()
	for i, x := range r.at.x {
		steps[i] = r.size[i] * r.size[i] / stiffness
		v[i] = x - steps[i]*(factor*r.g[i]+drift*math.Copysign(w.drift[i], r.g[i]))
	}
	r.h.prox(y, v, steps)
	sums := make([]float64, w.blocks)
	for i, x := range r.at.x {
		if move := (y[i] - x) / r.size[i] * stiffness; r.measured[i] {
			sums[r.h.block[i]] += move * move
		}
	}
	return sums
}

// outside returns the variables that are left out.
func (w *workingSet) outside(r *run) []int {
	var rest []int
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
func (w *workingSet) exhausted(r *run) bool { return sum(w.violation(r, 1, 0)) <= w.goal }

// choose sets the members and r.vars from the latest gradient.
func (w *workingSet) choose(r *run, full bool) {
	if !w.enabled {
		return
	}
	// A block is pinned if it stays put under a slight push against the gradient.
	violation, loose := w.violation(r, 1, 0), w.violation(r, -1e-3, 0)
	free := 0
	for b := range loose {
		if loose[b] = min(loose[b], violation[b]); loose[b] > 0 {
			free++
		}
	}
	outward, inward := w.violation(r, 1, 1), w.violation(r, 1, -1)
	var candidates []int
	keep := make([]bool, w.blocks)
	for b := range keep {
		if keep[b] = loose[b] > 0; !keep[b] && max(violation[b], outward[b], inward[b]) > 0 {
			candidates = append(candidates, b)
		}
	}
	if most := max(w.blocks/int(knob("CAP", 25)), int(knob("FREE", 1)*float64(free)), int(knob("CAPMIN", 20))); r.n > int(knob("BIG", 200)) && len(candidates) > most {
		slices.SortStableFunc(candidates, func(a, b int) int {
			return cmp.Or(cmp.Compare(violation[b], violation[a]), cmp.Compare(max(outward[b], inward[b]), max(outward[a], inward[a])))
		})
		candidates = candidates[:most]
	}
	for _, b := range candidates {
		keep[b] = true
	}
	var inside, entering float64
	was := make([]bool, w.blocks)
	for _, i := range w.members {
		was[r.h.block[i]] = true
	}
	for b, kept := range keep {
		if kept {
			inside += violation[b]
			if !was[b] {
				entering += violation[b]
			}
		}
	}
	w.members = slices.DeleteFunc(slices.Clone(r.h.movable), func(i int) bool { return !keep[r.h.block[i]] })
	r.vars = w.members
	if full {
		// The smaller the set, the more iterations a full gradient is worth.
		share := float64(len(w.members)) / float64(len(r.h.movable))
		fall := min(knob("FALL", 5)*math.Pow(share, -knob("FALLP", 1.5)), knob("FALLMAX", 100))
		if r.k > 0 && entering < knob("ENTER", 0)*inside {
			fall *= knob("QUIET", 10)
		}
		w.goal = inside / (fall * fall)
	}
}

func sum(v []float64) (total float64) {
	for _, x := range v {
		total += x
	}
	return total
}
