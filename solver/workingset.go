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
	partial bool    // the last gradient left variables out
	stale   bool    // the next one must not
	goal    float64 // the violation inside the set at which the rest is measured again
	blocks  int
}

func newWorkingSet(r *run) *workingSet {
	blocks := slices.Max(r.h.block) + 1
	return &workingSet{enabled: r.Hessian == "rescaled" && blocks > 1, members: r.h.movable, blocks: blocks}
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
		v[i] = x - steps[i]*(factor*r.g[i]+math.Copysign(1, r.g[i])*drift/r.size[i])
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

// outside returns the variables that are left out, if it is time to measure them.
func (w *workingSet) outside(r *run) []int {
	rest := slices.DeleteFunc(slices.Clone(r.h.movable), func(i int) bool { return r.measured[i] })
	w.partial = len(rest) > r.quality.unmeasured
	if !w.partial || len(rest)+1 > r.gate.left() || sum(w.violation(r, 1, 0)) > w.goal {
		return nil
	}
	w.partial, r.quality.unmeasured = false, 0
	return rest
}

// choose sets the members and r.vars from the latest gradient, and reports
// whether that was a full one.
func (w *workingSet) choose(r *run) (full bool) {
	w.stale = false
	if !w.enabled {
		if r.Hessian == "rescaled" {
			r.vars = r.h.movable
		}
		return true
	}
	// A block is pinned if it stays put under a slight push against the gradient.
	violation, loose := w.violation(r, 1, 0), w.violation(r, -1e-3, 0)
	free, moving := 0, 0
	for _, i := range r.h.movable {
		if b := r.h.block[i]; loose[b] > 0 {
			free++
			moving++
		} else if violation[b] > 0 {
			moving++
		}
	}
	// The gradient has yet to change by about the violation, and may free a block on the way.
	drift := knob("DRIFT", 1) * math.Sqrt(sum(violation)/float64(max(moving, 1)))
	outward, inward := w.violation(r, 1, drift), w.violation(r, 1, -drift)
	var candidates []int
	keep := make([]bool, w.blocks)
	for b := range keep {
		if keep[b] = loose[b] > 0; !keep[b] && max(violation[b], outward[b], inward[b]) > 0 {
			candidates = append(candidates, b)
		}
	}
	if most := max(w.blocks/int(knob("CAP", 25)), free*w.blocks/r.n); r.n > int(knob("BIG", 300)) && len(candidates) > most {
		slices.SortStableFunc(candidates, func(a, b int) int {
			return cmp.Or(cmp.Compare(violation[b], violation[a]), cmp.Compare(max(outward[b], inward[b]), max(outward[a], inward[a])))
		})
		candidates = candidates[:most]
	}
	for _, b := range candidates {
		keep[b] = true
	}
	var inside float64
	for b, kept := range keep {
		if kept {
			inside += violation[b]
		}
	}
	w.members = slices.DeleteFunc(slices.Clone(r.h.movable), func(i int) bool { return !keep[r.h.block[i]] })
	r.vars = w.members
	if !w.partial {
		// The smaller the set, the more iterations a full gradient is worth.
		share := float64(len(w.members)) / float64(len(r.h.movable))
		fall := min(knob("FALL", 5)*math.Pow(share, -knob("FALLP", 1.5)), knob("FALLMAX", 1000))
		w.goal = inside / (fall * fall)
	}
	return !w.partial
}

func sum(v []float64) (total float64) {
	for _, x := range v {
		total += x
	}
	return total
}
