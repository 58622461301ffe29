package ending

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// lanczos looks for negative curvature in the Krylov space of a generic vector b.
// It ends when conjugate gradients would have solved Hx = b: they cannot reduce
// the part of b along a negative eigenvector, so b then has next to none.
func (h *hessian) lanczos(o *oracle.Oracle) error {
	const (
		mostSteps = 30
		unlucky   = 0.01 // the chance that b has so small a part along a given vector
		rough     = 0.3  // the residual of a Ritz pair that will do, over its value
	)
	// At a bound the most concave direction may be barred, so more has to be known.
	m, bounded := len(h.vars), slices.ContainsFunc(h.vars, h.atBound)
	base, err := h.differences(o, make([]float64, m))
	if err != nil {
		return err
	}
	var basis [][]float64
	t := mat.NewSymDense(min(m, mostSteps), nil)
	q, beta, pivot, residual := vec.Generic(m), 0.0, 1.0, 1.0
	for k := range t.SymmetricDim() {
		floats.Scale(1/floats.Norm(q, 2), q)
		basis = append(basis, q)
		// The product is measured over a whole step of some variable, where it is most accurate.
		peak := floats.Norm(q, math.Inf(1))
		w, err := h.differences(o, vec.Scaled(1/peak, q))
		if err != nil {
			return err
		}
		for j := range w {
			if w[j] = (w[j] - base[j]) * peak; math.IsNaN(w[j]) {
				w[j] = 0
			}
		}
		for l, p := range slices.Backward(basis) {
			t.SetSym(l, k, floats.Dot(p, w))
			floats.AddScaled(w, -t.At(l, k), p)
		}
		projected := mat.NewSymDense(k+1, nil)
		projected.CopySym(t)
		if h.values, h.vectors = vec.Eigen(projected); h.values == nil {
			return nil
		}
		pivot = t.At(k, k) - beta*beta/pivot
		q, beta = w, floats.Norm(w, 2)
		residual *= beta / math.Abs(pivot)
		convex := h.values[0] > 0 && residual < unlucky/math.Sqrt(float64(m))
		concave := h.values[0] < -h.doubtful() && beta*math.Abs(h.vectors[0][k]) < -rough*h.values[0]
		if convex || concave && !bounded || beta <= h.doubtful() {
			break
		}
	}
	for k, weights := range h.vectors {
		h.vectors[k] = vec.Combine(basis, weights)
	}
	return nil
}

// differences returns the forward differences of f at x + v, where no entry of v
// exceeds 1. x is first moved inward so that all the points are within the bounds.
func (h *hessian) differences(o *oracle.Oracle, v []float64) ([]float64, error) {
	batch := oracle.Batch{Base: slices.Clone(h.At.Sent)}
	for j, i := range h.vars {
		u := h.unit[j]
		x := min(max(batch.Base[i], h.H.Lower[i]+u), h.H.Upper[i]-2*u) + v[j]*u
		batch.Base[i] = h.H.Place(i, x)
		batch.Set(i, h.H.Place(i, x+u))
		batch.EndPoint()
	}
	batch.EndPoint()
	values, err := o.Probe(batch)
	if err != nil {
		return nil, err
	}
	rises := make([]float64, len(v))
	for j := range rises {
		rises[j] = values[j].F - values[len(v)].F
	}
	return rises, nil
}
