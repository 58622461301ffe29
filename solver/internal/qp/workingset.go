package qp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A term is a polyline of one variable or one row, in scaled units. It is held
// at a knot, where its multiplier may be anything between the slopes on either
// side. Or it is free, and counts as the whole line through one of its pieces.
type term struct {
	polyline
	normal     []float64 // of length 1; nil for a variable
	scale      float64   // scaled over given units
	held       bool
	locked     bool // held whatever its multiplier is
	k          int  // the knot that it is held at, or that ends its piece
	multiplier float64

	violation [2]float64 // of a row's two limits at d = 0
	excused   int        // the last epoch in which its violation proved to be rounding
}

// span returns the multipliers with which a held term stays held.
func (t *term) span() (least, most float64) {
	if t.locked || t.knots[0] == t.knots[len(t.knots)-1] {
		return -inf, inf
	}
	return t.slopes[t.k], t.slopes[t.k+1]
}

// excess returns how far the multiplier of a held term is outside its span.
func (t *term) excess() float64 {
	least, most := t.span()
	return t.multiplier - clamp(t.multiplier, least, most)
}

// A workingSet is a problem in scaled variables, with some terms held.
type workingSet struct {
	*factor
	terms []term // the variables, then the rows
	order []int  // from free on: the term of each row of l
	d     []float64
	theta float64
	epoch int // counts the changes that end all excuses

	x     []float64  // the origin, and
	lines []polyline // the variables' polylines, in given units
	u, v  []float64  // scratch
}

// newWorkingSet holds the terms that are at a knot in warm, as far as they are
// independent.
func newWorkingSet(p Problem, lines []polyline, warm Solution) *workingSet {
	n, scales := len(p.X), findScales(p)
	w := &workingSet{
		factor: scaledFactor(p, scales), terms: make([]term, n+len(p.A)), order: make([]int, n), epoch: 1,
		x: p.X, lines: lines, d: make([]float64, n), u: make([]float64, n), v: make([]float64, n),
	}
	// Backward, a variable has the fewest free directions to pass.
	for j, f := range slices.Backward(lines) {
		t := &w.terms[j]
		t.polyline, t.scale = polyline{slices.Clone(f.knots), slices.Clone(f.slopes)}, scales[j]
		floats.AddConst(-p.X[j], t.knots)
		floats.Scale(t.scale, t.knots)
		floats.Scale(1/t.scale, t.slopes)
		k, atKnot := slices.BinarySearch(f.knots, clamp(warm.Y[j], f.knots[0], f.knots[len(f.knots)-1]))
		w.start(j, k, atKnot)
	}
	for i, normal := range matrix(len(p.A), n) {
		scale := 1 / cmp.Or(floats.Norm(floats.DivTo(normal, p.A[i], scales), 2), 1)
		floats.Scale(scale, normal)
		lo, hi := scale*p.Lo[i], scale*p.Hi[i]
		w.terms[n+i] = term{polyline: interval(lo, hi), normal: normal, scale: scale, violation: [2]float64{max(lo, 0), max(-hi, 0)}}
		if lambda := warm.Multipliers[i]; lo == hi || lambda < 0 && lo > -inf {
			w.start(n+i, 0, true)
		} else {
			w.start(n+i, 1, lambda > 0 && hi < inf)
		}
	}
	return w
}

// start holds term i at knot k, or else leaves it free next to that.
func (w *workingSet) start(i, k int, hold bool) {
	const independent = 1e-6 // the method itself decides on closer calls
	t := &w.terms[i]
	t.k = max(k, 1)
	t.multiplier = t.slopes[t.k]
	if hold {
		if w.present(i); math.Abs(w.gather()) > independent {
			w.holdAt(i, k)
		}
	}
}

// present gives the factor the normal of term i.
func (w *workingSet) present(i int) {
	if i >= w.n {
		w.coordinates(w.normal, w.terms[i].normal)
		return
	}
	for k, b := range w.basis {
		if w.normal[k] = 0; b.from <= i && i < b.to {
			w.normal[k] = b.q[i]
		}
	}
}

// holdAt holds the presented term i at knot k.
func (w *workingSet) holdAt(i, k int) {
	w.hold()
	w.order[w.free], w.terms[i].held, w.terms[i].k = i, true, k
}

// letGo frees the term at a place in the order, onto the piece above or below.
func (w *workingSet) letGo(at int, up bool) {
	t := &w.terms[w.order[at]]
	if up {
		t.k++
	}
	t.held, t.multiplier = false, t.slopes[t.k]
	copy(w.order[w.free+1:at+1], w.order[w.free:at])
	w.release(at)
	w.epoch++
}

// value returns the argument of term i.
func (w *workingSet) value(i int) float64 {
	if i < w.n {
		return w.d[i]
	}
	return floats.Dot(w.terms[i].normal, w.d)
}

// recompute sets d and the multipliers from the working set alone, for the
// linear term g.
func (w *workingSet) recompute(g []float64) {
	for j, t := range w.terms[:w.n] {
		if w.d[j] = -g[j] / t.scale; !t.held {
			w.d[j] -= t.multiplier
		}
	}
	w.coordinates(w.v, w.d)
	clear(w.d)
	w.findMisses()
	w.minimise(w.u, w.v)
	w.move(w.d, 1, w.u)
	for at := w.free; at < w.n; at++ {
		w.terms[w.order[at]].multiplier = w.v[at]
	}
	// One refinement makes each row accurate for the size of its own products.
	w.findMisses()
	backSolve(w.l, w.u, w.free, w.n)
	w.move(w.d, 1, w.u)
	w.epoch++
}

// findMisses sets u to the distances of the held terms from their knots.
func (w *workingSet) findMisses() {
	clear(w.u)
	for at := w.free; at < w.n; at++ {
		t := &w.terms[w.order[at]]
		w.u[at] = t.knots[t.k] - w.value(w.order[at])
	}
}

// relax raises θ.
func (w *workingSet) relax(theta float64) {
	w.theta = theta
	for _, t := range w.terms[w.n:] {
		for side, sign := range [2]float64{1, -1} {
			if t.violation[side] > 0 {
				t.knots[side] = sign * (1 - theta) * t.violation[side]
			}
		}
	}
}

// solution returns the point and the rows' multipliers in the given units.
func (w *workingSet) solution() Solution {
	s := Solution{Y: make([]float64, w.n), Multipliers: make([]float64, len(w.terms)-w.n), Theta: w.theta}
	size := floats.Norm(w.d, inf)
	for j, t := range w.terms[:w.n] {
		// Rows can pin a variable to a knot without its being held there.
		noise := rounding * math.Abs(w.d[j])
		if slices.ContainsFunc(w.terms[w.n:], func(row term) bool { return row.held && row.normal[j] != 0 }) {
			noise = rounding * size
		}
		switch knots := w.lines[j].knots; {
		case t.held || w.d[j] >= t.knots[t.k]-noise:
			s.Y[j] = knots[t.k]
		case w.d[j] <= t.knots[t.k-1]+noise:
			s.Y[j] = knots[t.k-1]
		default:
			s.Y[j] = clamp(w.x[j]+w.d[j]/t.scale, knots[t.k-1], knots[t.k])
		}
	}
	for i, t := range w.terms[w.n:] {
		if t.held {
			least, most := t.span()
			s.Multipliers[i] = clamp(t.multiplier, least, most) * t.scale
		}
	}
	return s
}
