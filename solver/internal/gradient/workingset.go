package gradient

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// WorkingSet is the variables that are differenced. It leaves out the blocks
// that h pins, at zero or at a bound, and that the gradient does not pull away.
// Its methods take the scale γ: the typical curvature of f in units of size, or 0 if unknown.
type WorkingSet struct {
	Members []int
	Blocks  int       // 1 if nothing can be left out
	Drift   []float64 // how far each entry of the gradient may yet change
	Goal    float64   // the violation inside the set at which the rest is measured again

	v, steps, y []float64 // scratch: with many variables, fresh ones would cost more than their use
}

// NewWorkingSet returns the set of all movable variables. It can only shrink if
// partial is set, for a model that need not cover them all.
func NewWorkingSet(h *penalty.Penalty, partial bool) WorkingSet {
	w := WorkingSet{Members: h.Movable, Blocks: 1, Drift: make([]float64, len(h.Block))}
	if partial {
		w.Blocks = slices.Max(h.Block) + 1
	}
	return w
}

// Changed notes the last change of entry i of the gradient, and its error.
func (w *WorkingSet) Changed(i int, change, err float64) {
	const contraction = 0.3 // as a run converges, each change is a fraction of the last
	w.Drift[i] = contraction*math.Abs(change) + err
}

// Outside returns the variables that are left out.
func (w *WorkingSet) Outside(h *penalty.Penalty) []int {
	rest := make([]int, 0, len(h.Movable)-len(w.Members))
	next := w.Members
	for _, i := range h.Movable {
		if len(next) > 0 && next[0] == i {
			next = next[1:]
		} else {
			rest = append(rest, i)
		}
	}
	return rest
}

// Exhausted reports whether so little is left to gain inside the set that it is
// time to measure the rest.
func (w *WorkingSet) Exhausted(f *frame.Frame, e *Estimate, scale float64) bool {
	return floats.Sum(w.violation(f, e, scale, 1, 0)) <= w.Goal
}

// Choose sets the members from the latest gradient, which is full if it covers all variables.
func (w *WorkingSet) Choose(f *frame.Frame, e *Estimate, scale float64, full bool) {
	// From a sparse start nearly every variable is pulled at, and few will stay
	// free. Where a gradient is dear, only the worst are let in: as many as are
	// free, or one block in so many, or a handful.
	const dear, oneIn, handful = 200, 25, 15
	if w.Blocks == 1 {
		return
	}
	violation := w.violation(f, e, scale, 1, 0)
	keep, free, candidates := w.classify(f, e, scale, violation)
	if most := max(w.Blocks/oneIn, free, handful); len(e.G) > dear && len(candidates) > most {
		slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(violation[b], violation[a]) })
		candidates = candidates[:most]
	}
	for _, b := range candidates {
		keep[b] = true
	}
	w.Members = vec.Select(f.H.Movable, func(i int) bool { return keep[f.H.Block[i]] })
	if !full {
		return
	}
	var inside float64
	for b, kept := range keep {
		if kept {
			inside += violation[b]
		}
	}
	// The smaller the set, the more iterations a full gradient is worth. Beyond
	// the greatest fall, they would polish a point whose set may be wrong.
	const leastFall, greatestFall, power = 10, 300, 1.5
	share := float64(len(w.Members)) / float64(len(f.H.Movable))
	fall := min(leastFall*math.Pow(share, -power), greatestFall)
	w.Goal = inside / (fall * fall)
}

// classify marks and counts the free blocks, and lists the pinned ones that the
// gradient pulls away, or would if it drifted. It needs only the prox of h: a
// block is pinned if it stays put, or would under a slight push the other way.
func (w *WorkingSet) classify(f *frame.Frame, e *Estimate, scale float64, violation []float64) (isFree []bool, free int, candidates []int) {
	const slight = 1e-3 // of the gradient: too little to overcome a kink of h
	pushed := w.violation(f, e, scale, -slight, 0)
	outward, inward := w.violation(f, e, scale, 1, 1), w.violation(f, e, scale, 1, -1)
	isFree = make([]bool, w.Blocks)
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

// violation returns, for each measured block, the squared length of the
// proximal gradient in units of size. The gradient is first multiplied by
// factor, and then shifted away from 0 by shift times its drift.
func (w *WorkingSet) violation(f *frame.Frame, e *Estimate, scale, factor, shift float64) []float64 {
	const leastMove = 1e-8 // of x; a step lost in rounding would look pinned
	if n := len(e.G); w.v == nil {
		w.v, w.steps, w.y = make([]float64, n), make([]float64, n), make([]float64, n)
	}
	v, steps, y := w.v, w.steps, w.y
	scale = e.TypicalCurvature(f, scale)
	for i, x := range f.At.X {
		steps[i] = f.Size[i] * f.Size[i] / scale
		if least := leastMove * math.Abs(x/e.G[i]); vec.Finite(least) {
			steps[i] = max(steps[i], least)
		}
		v[i] = x - steps[i]*(factor*e.G[i]+shift*math.Copysign(w.Drift[i], e.G[i]))
	}
	f.H.ScaledProx(y, v, steps)
	sums := make([]float64, w.Blocks)
	for i, x := range f.At.X {
		if e.Measured[i] {
			move := (y[i] - x) / steps[i] * f.Size[i]
			sums[min(f.H.Block[i], w.Blocks-1)] += move * move
		}
	}
	return sums
}
