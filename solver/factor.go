package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// factor holds a BFGS matrix as H = JJᵀ, which stays positive definite under
// rounding even when its pairs differ in curvature by many orders.
type factor struct {
	// J is diag(root) + Σ pₖwₖᵀ, in O(n) memory for each pair, or is stored
	// whole where that is smaller.
	root  []float64
	p, w  [][]float64
	whole *mat.Dense
	work  []float64
}

// newFactor returns diag(root)², in the form that suits the number of updates to come.
func newFactor(root []float64, updates int) *factor {
	n := len(root)
	f := &factor{root: root, work: make([]float64, n)}
	if 0 < n && n <= 2*updates {
		f.whole = mat.DenseCopyOf(mat.NewDiagDense(n, root))
	}
	return f
}

// times sets dst to Jv.
func (f *factor) times(dst, v []float64) {
	if f.whole != nil {
		mulVec(dst, f.whole, v)
		return
	}
	floats.MulTo(dst, f.root, v)
	for k := range f.p {
		floats.AddScaled(dst, floats.Dot(f.w[k], v), f.p[k])
	}
}

// transposeTimes sets dst to Jᵀv.
func (f *factor) transposeTimes(dst, v []float64) {
	if f.whole != nil {
		clear(dst)
		for j := range v {
			floats.AddScaled(dst, v[j], f.whole.RawRowView(j))
		}
		return
	}
	floats.MulTo(dst, f.root, v)
	for k := range f.p {
		floats.AddScaled(dst, floats.Dot(f.p[k], v), f.w[k])
	}
}

func (f *factor) mul(dst, v []float64) {
	f.transposeTimes(f.work, v)
	f.times(dst, f.work)
}

// update makes Hs = y by the BFGS formula, which is of rank one in J.
func (f *factor) update(s, y []float64) {
	w, p := make([]float64, len(s)), make([]float64, len(s))
	f.transposeTimes(w, s)
	floats.Scale(1/floats.Norm(w, 2), w)
	f.times(p, w)
	floats.Scale(-1, p)
	floats.AddScaled(p, 1/math.Sqrt(floats.Dot(s, y)), y)
	switch {
	case !allFinite(p):
	case f.whole != nil:
		for j := range p {
			floats.AddScaled(f.whole.RawRowView(j), p[j], w)
		}
	default:
		f.p, f.w = append(f.p, p), append(f.w, w)
	}
}
