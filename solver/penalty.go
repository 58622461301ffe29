package solver

import (
	"fmt"
	"math"
	"slices"
)

// What a Regularizer may know of itself. A *regularizers.Sum has all of it.
type (
	bounded interface {
		Bounds() (lower, upper []float64)
	}
	scalable interface {
		ScaledProx(dst, v, steps []float64)
	}
	blockwise interface{ Blocks() []int }
	piecewise interface {
		Separable() bool
		Piece(i int, x float64, up bool) (slope, curvature, end float64)
	}
)

// penalty is h with its optional abilities resolved, and the set of points that
// the black box may be given.
type penalty struct {
	Regularizer
	scaled scalable  // nil if the prox takes one step for all variables
	pieces piecewise // nil unless h is separable
	block  []int     // h is a sum over these blocks of variables

	lower, upper []float64 // the bounds, moved inward to values that round can write
	movable      []int     // the variables with room between them
	round        func(i int, v float64) float64
}

func newPenalty(p Problem) (*penalty, error) {
	n := len(p.X0)
	h := &penalty{Regularizer: p.H, round: p.Round, block: make([]int, n)}
	if p.H == nil {
		h.Regularizer = zero(n)
	}
	h.scaled, _ = h.Regularizer.(scalable)
	if pieces, ok := h.Regularizer.(piecewise); ok && pieces.Separable() {
		h.pieces = pieces
	}
	if blocks, ok := h.Regularizer.(blockwise); ok {
		h.block = blocks.Blocks()
	}
	h.lower, h.upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	if box, ok := h.Regularizer.(bounded); ok {
		lower, upper := box.Bounds()
		if len(lower) != n || len(upper) != n {
			return nil, fmt.Errorf("h has %d variables, but the start has %d", len(lower), n)
		}
		copy(h.lower, lower)
		copy(h.upper, upper)
	}
	for i := range n {
		lower, upper := h.writableFrom(i, h.lower[i], 1), h.writableFrom(i, h.upper[i], -1)
		if !(lower <= upper) {
			return nil, fmt.Errorf("variable %d has no value from %g to %g that its format can show",
				i+1, h.lower[i], h.upper[i])
		}
		h.lower[i], h.upper[i] = lower, upper
		if lower < upper {
			h.movable = append(h.movable, i)
		}
	}
	return h, nil
}

// writableFrom returns the first value of variable i that can be written, going
// from v in the direction of sign.
func (h *penalty) writableFrom(i int, v, sign float64) float64 {
	if !finite(v) {
		return v
	}
	w := h.rounded(i, v)
	for shift := max(math.Abs(w-v)/4, math.SmallestNonzeroFloat64); (w-v)*sign < 0 && finite(shift); shift *= 1.5 {
		w = h.rounded(i, v+sign*shift)
	}
	return w
}

func (h *penalty) rounded(i int, v float64) float64 {
	if h.round == nil {
		return v
	}
	return h.round(i, v)
}

// place returns what the black box is given for the value v of variable i.
func (h *penalty) place(i int, v float64) float64 {
	return min(max(h.rounded(i, v), h.lower[i]), h.upper[i])
}

// written returns x as the black box is to see it, and as the iterate is to be
// kept: the same, unless that would leave the domain of h.
func (h *penalty) written(x []float64) (kept, sent []float64) {
	sent = make([]float64, len(x))
	for i, v := range x {
		sent[i] = h.place(i, v)
	}
	if h.round == nil || finite(h.Value(sent)) {
		return sent, sent
	}
	return slices.Clone(x), sent
}

// locate returns the point at x, not yet evaluated.
func (h *penalty) locate(x []float64) point {
	p := point{f: math.NaN(), h: math.NaN()}
	if p.x, p.sent = h.written(x); allFinite(p.x) {
		p.h = h.Value(p.x)
	}
	return p
}

// project returns the point in the domain of h that is nearest to x, as the
// limit of ever shorter proximal steps.
func (h *penalty) project(x []float64) []float64 {
	if !allFinite(x) || finite(h.Value(x)) {
		return x
	}
	y := make([]float64, len(x))
	h.Prox(y, x, 0)
	return y
}

// prox takes a step of its own in each variable. The steps must be equal unless
// h is scalable.
func (h *penalty) prox(dst, v, steps []float64) {
	if h.scaled != nil {
		h.scaled.ScaledProx(dst, v, steps)
		return
	}
	h.Prox(dst, v, steps[0])
}

// piece is the piece of a separable h next to x, cut off at the writable bounds.
func (h *penalty) piece(i int, x float64, up bool) (slope, curvature, end float64) {
	switch {
	case up && x >= h.upper[i]:
		return math.Inf(1), 0, x
	case !up && x <= h.lower[i]:
		return math.Inf(-1), 0, x
	}
	slope, curvature, end = h.pieces.Piece(i, x, up)
	return slope, curvature, min(max(end, h.lower[i]), h.upper[i])
}

// zero is h = 0 in that many variables.
type zero int

func (zero) Value([]float64) float64          { return 0 }
func (zero) Prox(dst, v []float64, _ float64) { copy(dst, v) }
func (zero) ScaledProx(dst, v, _ []float64)   { copy(dst, v) }
func (zero) Separable() bool                  { return true }
func (z zero) Blocks() []int                  { return indices(int(z)) }

func (zero) Piece(_ int, _ float64, up bool) (slope, curvature, end float64) {
	if up {
		return 0, 0, math.Inf(1)
	}
	return 0, 0, math.Inf(-1)
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
