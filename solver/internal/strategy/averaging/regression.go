package averaging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// quadratic is c + gᵀu + ½uᵀHu in n variables, as the coefficients of terms. It
// ends with ‖u‖²(bᵀu + a‖u‖²), which takes up what smoothing adds to g and c:
// on a sphere, the higher terms of f that matter look just like those.
type quadratic []float64

func coefficients(n int) int { return (n+1)*(n+2)/2 + n + 1 }

// The sizes to be expected of b and a, as shares of the curvature.
const cubic, quartic = 0.3, 0.1

// terms sets dst to 1, u, and the products of u. They are scaled so that the
// length of their coefficients does not depend on the axes.
func terms(dst, u []float64) {
	dst[0] = 1
	k := 1 + copy(dst[1:], u)
	for i, v := range u {
		for _, w := range u[:i] {
			dst[k] = v * w / math.Sqrt2
			k++
		}
		dst[k] = v * v / 2
		k++
	}
	length2 := floats.Dot(u, u)
	floats.ScaleTo(dst[k:k+len(u)], cubic*length2, u)
	dst[k+len(u)] = quartic * square(length2)
}

func (q quadratic) gradient(n int) []float64 { return q[1 : n+1] }

func (q quadratic) hessian(n int) *mat.SymDense {
	h, k := mat.NewSymDense(n, nil), n+1
	for i := range n {
		for j := range i {
			h.SetSym(i, j, q[k]/math.Sqrt2)
			k++
		}
		h.SetSym(i, i, q[k])
		k++
	}
	return h
}

// bowl returns the quadratic ½c‖u‖².
func bowl(n int, c float64) quadratic {
	q := make(quadratic, coefficients(n))
	for i := range n {
		q[n+(i+1)*(i+2)/2] = c
	}
	return q
}

// regression is a weighted least-squares problem for a quadratic, with a ridge toward a prior one.
type regression struct {
	n      int
	design *mat.Dense // the terms of each sample
	f      []float64
	prior  quadratic
	ridge  float64 // the weight of each of the prior's coefficients beyond the slopes

	normal mat.Cholesky
}

// solve returns the quadratic for these weights, or the prior if the numbers overflow.
func (r *regression) solve(weights []float64) (quadratic, bool) {
	const faint = 1e-6 // a weight that only keeps a slope without data at 0
	rows, p := r.design.Dims()
	scaled, right := mat.NewDense(rows, p, nil), make([]float64, p)
	for k, w := range weights {
		row := r.design.RawRowView(k)
		floats.ScaleTo(scaled.RawRowView(k), math.Sqrt(w), row)
		floats.AddScaled(right, w*(r.f[k]-floats.Dot(row, r.prior)), row)
	}
	normal := mat.NewSymDense(p, nil)
	blas64.Syrk(blas.Trans, 1, scaled.RawMatrix(), 0, normal.RawSymmetric())
	for k := range p {
		ridge := r.ridge
		if k <= r.n {
			ridge = faint
		}
		normal.SetSym(k, k, normal.At(k, k)+ridge)
	}
	q := make(quadratic, p)
	if !r.normal.Factorize(normal) || r.normal.SolveVecTo(mat.NewVecDense(p, q), mat.NewVecDense(p, right)) != nil || floats.HasNaN(q) {
		return slices.Clone(r.prior), false
	}
	floats.Add(q, r.prior)
	return q, true
}

// residuals returns how far each sample lies above q.
func (r *regression) residuals(q quadratic) []float64 {
	res := make([]float64, len(r.f))
	for k, f := range r.f {
		res[k] = f - floats.Dot(r.design.RawRowView(k), q)
	}
	return res
}

// variance returns that of the slope along v in the last solution, for a noise of 1.
func (r *regression) variance(v []float64) float64 {
	along := mat.NewVecDense(len(r.prior), nil)
	copy(along.RawVector().Data[1:], v)
	var solved mat.VecDense
	if err := r.normal.SolveVecTo(&solved, along); err != nil {
		return math.Inf(1)
	}
	return mat.Dot(along, &solved)
}

func square(v float64) float64 { return v * v }
