package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// In this file a direction has an entry for each of Problem.Vars, in scaled variables.

// face returns an orthonormal basis of the directions in which h is smooth at
// the point, and the curvature of h along each.
func (p *Problem) face(scale []float64) (basis [][]float64, curvature []float64) {
	if !p.H.Separable() {
		return p.proxFace(scale)
	}
	for j, i := range p.Vars {
		right, above, _ := p.H.Piece(i, p.X[i], true)
		left, below, _ := p.H.Piece(i, p.X[i], false)
		if p.unbounded && math.IsInf(left, -1) {
			left, below = right, above
		} else if p.unbounded && math.IsInf(right, 1) {
			right, above = left, below
		}
		if left == right {
			axis := make([]float64, len(p.Vars))
			axis[j] = 1
			basis, curvature = append(basis, axis), append(curvature, min(above, below)*scale[j]*scale[j])
		}
	}
	return basis, curvature
}

// proxFace is face for any h. At a solution, the derivative of the prox has the
// eigenvalue 0 where h pins the point, and 1/(1 + c) where its curvature is c.
func (p *Problem) proxFace(scale []float64) (basis [][]float64, curvature []float64) {
	const (
		nudge     = 1e-4 // of a scaled variable: far above the prox's error, and below the distance to most kinks
		precision = 1e-3 // of the eigenvalues that follow from it
	)
	n := len(p.Vars)
	steps, v := make([]float64, n), make([]float64, n)
	for j, i := range p.Vars {
		steps[j] = scale[j] * scale[j]
		v[j] = p.X[i] - steps[j]*p.Gradient[j]
	}
	prox, base := p.H.PartialProx(p.X, p.Vars), slices.Clone(v)
	prox(base, steps)
	derivative := mat.NewSymDense(n, nil)
	for a := range n {
		y := slices.Clone(v)
		y[a] += nudge * scale[a]
		prox(y, steps)
		for b := range a + 1 {
			derivative.SetSym(a, b, (y[b]-base[b])/(nudge*scale[b]))
		}
	}
	values, vectors := vec.Eigen(derivative)
	for k, value := range values {
		if value > precision {
			if basis, curvature = append(basis, vectors[k]), append(curvature, 0); value < 1-precision*precision {
				curvature[len(curvature)-1] = 1/value - 1
			}
		}
	}
	return basis, curvature
}

// within returns an orthonormal basis of the part of the span of basis that is
// orthogonal to the normals, which may be dependent.
func within(basis, normals [][]float64) [][]float64 {
	const dependent = 1e-5 // normals that are alike but for the error of a difference
	if len(normals) == 0 || len(basis) == 0 {
		return basis
	}
	gram, seen := mat.NewSymDense(len(basis), nil), mat.NewVecDense(len(basis), nil)
	for _, normal := range normals {
		if length := floats.Norm(normal, 2); length > 0 {
			for k, b := range basis {
				seen.SetVec(k, floats.Dot(b, normal)/length)
			}
			gram.SymRankOne(gram, 1, seen)
		}
	}
	var rest [][]float64
	values, vectors := vec.Eigen(gram)
	for k, value := range values {
		if math.Abs(value) < dependent*dependent {
			rest = append(rest, vec.Combine(basis, vectors[k]))
		}
	}
	return rest
}
