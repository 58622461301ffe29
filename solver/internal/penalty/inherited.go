package penalty

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// A type that embeds a regularizer and overrides Value and Prox still has the
// other methods, which then describe another function. Go cannot tell which
// methods are inherited, so each ability of such a type is tested against Prox.

// agreement is the relative difference that two ways to one prox may show.
const agreement = 1e-7

// embeds reports whether r may have inherited methods.
func embeds(r Regularizer) bool {
	t := reflect.TypeOf(r)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return f.Anonymous })
}

// dropInherited removes each ability that disagrees with Prox, at points on both
// sides of the start, from near it to far beyond any constraint.
func (h *Penalty) dropInherited(start []float64) {
	n := len(start)
	for _, width := range []float64{1e-6, -1e-3, 0.1, 1, -1, 30, -1e3, 1e6, -1e6} {
		v, y := vec.Generic(n), make([]float64, n)
		for i, x := range start {
			v[i] = x + width*v[i]*max(math.Abs(x), 1)
		}
		for _, step := range []float64{math.Abs(width) / 100, math.Abs(width)} { // a long step hides all behind a kink
			h.Prox(y, v, step)
			tolerance := agreement * (floats.Distance(v, y, math.Inf(1)) + floats.Norm(y, math.Inf(1)))
			if h.scaled != nil && !h.scaledAgrees(v, y, step, tolerance) {
				h.scaled = nil
			}
			if h.pieces != nil && !h.piecesAgree(v, y, step, tolerance) {
				h.pieces = nil
			}
			if h.scaled == nil || !h.blocksAgree(v, y, step, tolerance) {
				h.Block = make([]int, n)
			}
		}
	}
}

// In these, y is the prox of v.

func (h *Penalty) scaledAgrees(v, y []float64, step, tolerance float64) bool {
	z := make([]float64, len(v))
	h.scaled.ScaledProx(z, v, vec.Filled(len(v), step))
	return floats.Distance(y, z, math.Inf(1)) <= tolerance
}

// piecesAgree reports whether (v − y)/step lies between the slopes on either side of y.
func (h *Penalty) piecesAgree(v, y []float64, step, tolerance float64) bool {
	for i := range v {
		left, _, _ := h.pieces.Piece(i, y[i], false)
		right, _, _ := h.pieces.Piece(i, y[i], true)
		if move := v[i] - y[i]; !(step*left-tolerance <= move && move <= step*right+tolerance) {
			return false
		}
	}
	return true
}

// blocksAgree reports whether a change of the odd blocks leaves the even ones alone.
func (h *Penalty) blocksAgree(v, y []float64, step, tolerance float64) bool {
	w, z := slices.Clone(v), make([]float64, len(v))
	for i, b := range h.Block {
		w[i] *= float64(1 + b%2)
	}
	h.Prox(z, w, step)
	for i, b := range h.Block {
		if b%2 == 0 && !(math.Abs(z[i]-y[i]) <= tolerance) {
			return false
		}
	}
	return true
}
