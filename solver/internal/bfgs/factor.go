package bfgs

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Factor holds a BFGS matrix as H = JJᵀ, which stays positive definite under
// rounding even when its pairs differ in curvature by many orders.
type Factor struct {
	// J is diag(Root) + Σ PₖWₖᵀ, in O(n) memory for each pair, or is stored
	// whole where that is smaller.
	Root  []float64
	P, W  [][]float64
	Whole *mat.Dense

	work []float64
}

// newFactor returns diag(root)², in the form that suits the number of updates to come.
func newFactor(root []float64, updates int) *Factor {
	n := len(root)
	f := &Factor{Root: root}
	if 0 < n && n <= 2*updates {
		f.Whole = mat.DenseCopyOf(mat.NewDiagDense(n, root))
	}
	return f
}

// times sets dst to Jv.
func (f *Factor) times(dst, v []float64) {
	if f.Whole != nil {
		vec.Mul(dst, f.Whole, v)
		return
	}
	floats.MulTo(dst, f.Root, v)
	for k := range f.P {
		floats.AddScaled(dst, floats.Dot(f.W[k], v), f.P[k])
	}
}

// transposeTimes sets dst to Jᵀv.
func (f *Factor) transposeTimes(dst, v []float64) {
	if f.Whole != nil {
		clear(dst)
		for j := range v {
			floats.AddScaled(dst, v[j], f.Whole.RawRowView(j))
		}
		return
	}
	floats.MulTo(dst, f.Root, v)
	for k := range f.P {
		floats.AddScaled(dst, floats.Dot(f.P[k], v), f.W[k])
	}
}

// Mul sets dst to Hv.
func (f *Factor) Mul(dst, v []float64) {
	if f.work == nil {
		f.work = make([]float64, len(v))
	}
	f.transposeTimes(f.work, v)
	f.times(dst, f.work)
}

// update makes Hs = y by the BFGS formula, which is of rank one in J.
func (f *Factor) update(s, y []float64) {
	w, p := make([]float64, len(s)), make([]float64, len(s))
	f.transposeTimes(w, s)
	floats.Scale(1/floats.Norm(w, 2), w)
	f.times(p, w)
	floats.Scale(-1, p)
	floats.AddScaled(p, 1/math.Sqrt(floats.Dot(s, y)), y)
	switch {
	case !vec.AllFinite(p):
	case f.Whole != nil:
		for j := range p {
			floats.AddScaled(f.Whole.RawRowView(j), p[j], w)
		}
	default:
		f.P, f.W = append(f.P, p), append(f.W, w)
	}
}
