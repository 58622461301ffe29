// Package penalty is h as the method needs it: its prox, its bounds, its pieces,
// and the set of points that the black box may be given.
package penalty

import (
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Regularizer is solver.Regularizer.
type Regularizer interface {
	Value(x []float64) float64
	Prox(dst, v []float64, step float64)
}

// What a Regularizer may know of itself. A *regularizers.Sum has all of it.
type (
	bounded interface {
		Bounds() (lower, upper []float64)
	}
	scalable interface {
		ScaledProx(dst, v, steps []float64)
	}
	blockwise interface{ Blocks() []int }
	iterative interface{ Inexact() int }
	piecewise interface {
		Separable() bool
		Piece(i int, x float64, up bool) (slope, curvature, end float64)
	}
)

// Penalty is h with its optional abilities resolved. It does not change once in use.
type Penalty struct {
	Regularizer
	Block        []int     // h is a sum over these blocks of variables
	Lower, Upper []float64 // the bounds, moved inward to values that can be written
	Movable      []int     // the variables with room between their bounds

	scaled scalable  // nil if the prox takes one step for all variables
	pieces piecewise // nil unless h is separable
	log    []bool
	round  func(i int, v float64) float64
}

// Variables describes the variables of h.
type Variables struct {
	Start []float64
	Held  []int                          // these stay at their start
	Log   []bool                         // these are logarithms to the base 10; nil if none is
	Round func(i int, v float64) float64 // as in solver.Problem
}

const mostDecades = 300 // beyond them a variable would overflow

// New resolves the abilities of a regularizer, which is nil for h = 0.
func New(r Regularizer, v Variables) (*Penalty, error) {
	n := len(v.Start)
	if r == nil {
		r = zero(n)
	}
	h := &Penalty{Regularizer: r, log: v.Log, round: v.Round, Block: make([]int, n)}
	h.scaled, _ = r.(scalable)
	if pieces, ok := r.(piecewise); ok && pieces.Separable() {
		h.pieces = pieces
	}
	if blocks, ok := r.(blockwise); ok {
		h.Block = blocks.Blocks()
	}
	h.Lower, h.Upper = vec.Filled(n, math.Inf(-1)), vec.Filled(n, math.Inf(1))
	if box, ok := r.(bounded); ok {
		lower, upper := box.Bounds()
		if len(lower) != n || len(upper) != n {
			return nil, fmt.Errorf("h has %d variables, but the start has %d", len(lower), n)
		}
		copy(h.Lower, lower)
		copy(h.Upper, upper)
	}
	if embeds(r) {
		h.dropInherited(v.Start)
	}
	for _, i := range v.Held {
		h.Lower[i], h.Upper[i] = v.Start[i], v.Start[i]
	}
	for i := range n {
		if h.Lower[i] == h.Upper[i] {
			continue // it is written as well as its format allows
		}
		if h.IsLog(i) {
			h.Lower[i], h.Upper[i] = max(h.Lower[i], -mostDecades), min(h.Upper[i], mostDecades)
		}
		lower, upper := h.writableFrom(i, h.Lower[i], 1), h.writableFrom(i, h.Upper[i], -1)
		if !(lower <= upper) {
			return nil, fmt.Errorf("variable %d has no value from %g to %g that its format can show",
				i+1, h.Lower[i], h.Upper[i])
		}
		h.Lower[i], h.Upper[i] = lower, upper
		if lower < upper {
			h.Movable = append(h.Movable, i)
		}
	}
	return h, nil
}

// IsLog reports whether variable i is a logarithm, whose size says nothing of its scale.
func (h *Penalty) IsLog(i int) bool { return h.log != nil && h.log[i] }

// Range returns the distance between the user's bounds of variable i, which may be +Inf.
func (h *Penalty) Range(i int) float64 {
	if h.IsLog(i) && max(-h.Lower[i], h.Upper[i]) > mostDecades-1 {
		return math.Inf(1)
	}
	return h.Upper[i] - h.Lower[i]
}

// Separable reports whether h is a sum of piecewise quadratic functions of single variables.
func (h *Penalty) Separable() bool { return h.pieces != nil }

// Scalable reports whether the prox takes a step of its own in each variable.
func (h *Penalty) Scalable() bool { return h.scaled != nil }

// Inexact counts the calls of the prox so far that have ended short of their tolerance.
func (h *Penalty) Inexact() int {
	if r, ok := h.Regularizer.(iterative); ok {
		return r.Inexact()
	}
	return 0
}

// Project returns the point in the domain of h that is nearest to x, as the
// limit of ever shorter proximal steps.
func (h *Penalty) Project(x []float64) []float64 {
	if !vec.AllFinite(x) || vec.Finite(h.Value(x)) {
		return x
	}
	y := make([]float64, len(x))
	h.Prox(y, x, 0)
	return y
}

// ScaledProx takes a step of its own in each variable. The steps must be equal
// unless h is Scalable.
func (h *Penalty) ScaledProx(dst, v, steps []float64) {
	if h.scaled != nil {
		h.scaled.ScaledProx(dst, v, steps)
		return
	}
	h.Prox(dst, v, steps[0])
}

// PartialProx returns the prox of h over vars, in place, with the other variables
// at x. Those must be in blocks of their own, or fixed, so that they have no effect.
func (h *Penalty) PartialProx(x []float64, vars []int) func(y, steps []float64) {
	v, dst, all := slices.Clone(x), make([]float64, len(x)), make([]float64, len(x))
	return func(y, steps []float64) {
		if len(y) == 0 {
			return
		}
		if len(y) < len(x) {
			for i := range all {
				all[i] = steps[0]
			}
		}
		for j, i := range vars {
			v[i], all[i] = y[j], steps[j]
		}
		h.ScaledProx(dst, v, all)
		for j, i := range vars {
			y[j] = dst[i]
		}
	}
}

// Piece is the piece of a Separable h next to x, cut off at the writable bounds.
func (h *Penalty) Piece(i int, x float64, up bool) (slope, curvature, end float64) {
	switch {
	case up && x >= h.Upper[i]:
		return math.Inf(1), 0, x
	case !up && x <= h.Lower[i]:
		return math.Inf(-1), 0, x
	}
	slope, curvature, end = h.pieces.Piece(i, x, up)
	return slope, curvature, min(max(end, h.Lower[i]), h.Upper[i])
}

// zero is h = 0 in that many variables.
type zero int

func (zero) Value([]float64) float64          { return 0 }
func (zero) Prox(dst, v []float64, _ float64) { copy(dst, v) }
func (zero) ScaledProx(dst, v, _ []float64)   { copy(dst, v) }
func (zero) Separable() bool                  { return true }
func (z zero) Blocks() []int                  { return vec.Indices(int(z)) }

func (zero) Piece(_ int, _ float64, up bool) (slope, curvature, end float64) {
	if up {
		return 0, 0, math.Inf(1)
	}
	return 0, 0, math.Inf(-1)
}
