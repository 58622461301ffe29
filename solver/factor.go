package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// factor holds a BFGS matrix as H = JJᵀ, where J = diag(root) + Σ pₖwₖᵀ. That
// takes O(n) memory for each pair, and H stays positive definite under rounding
// even when its pairs differ in curvature by many orders.
type factor struct {
	root []float64
	p, w [][]float64
	work []float64
}

func newFactor(root []float64) *factor {
	return &factor{root: root, work: make([]float64, len(root))}
}

// apply sets dst to (diag(root) + Σ leftₖ rightₖᵀ)v.
func (f *factor) apply(dst, v []float64, left, right [][]float64) {
	floats.MulTo(dst, f.root, v)
	for k := range left {
		floats.AddScaled(dst, floats.Dot(right[k], v), left[k])
	}
}

func (f *factor) mul(dst, v []float64) {
	f.apply(f.work, v, f.w, f.p)
	f.apply(dst, f.work, f.p, f.w)
}

// update makes Hs = y by the BFGS formula, which is of rank one in J.
func (f *factor) update(s, y []float64) {
	w, p := make([]float64, len(s)), make([]float64, len(s))
	f.apply(w, s, f.w, f.p)
	length, sy := floats.Norm(w, 2), floats.Dot(s, y)
	if !(length > 0 && sy > 0) {
		return
	}
	floats.Scale(1/length, w)
	f.apply(p, w, f.p, f.w)
	floats.Scale(-1, p)
	if floats.AddScaled(p, 1/math.Sqrt(sy), y); allFinite(p) {
		f.p, f.w = append(f.p, p), append(f.w, w)
	}
}
