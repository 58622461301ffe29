package hessian

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Dense is a Hessian that is stored whole, with its inverse, and whose
// subproblem FISTA solves as in the paper. The matrices are general ones,
// because gonum multiplies those faster than symmetric ones.
type Dense struct {
	asPublished
	H, Inverse *mat.Dense
	FISTA      subproblem.FISTA
	Top        []float64 // near the leading eigenvector
}

// newDense returns the identity over n variables.
func newDense(n int) Dense {
	n = max(n, 1)
	d := Dense{H: mat.NewDense(n, n, nil), Inverse: mat.NewDense(n, n, nil), Top: vec.Generic(n)}
	for j := range n {
		d.H.Set(j, j, 1)
		d.Inverse.Set(j, j, 1)
	}
	d.FISTA = subproblem.FISTA{Metric: vec.Filled(n, 1), Norm: 1}
	return d
}

// changed must follow a change of the matrices.
func (d *Dense) changed() {
	const stir = 0.1 // keeps Top from being orthogonal to a new leading eigenvector
	floats.AddScaled(d.Top, stir/float64(len(d.Top)), vec.Generic(len(d.Top)))
	d.FISTA.Norm = subproblem.SpectralNorm(d, d.FISTA.Metric, d.Top)
}

// Mul sets dst to Hv.
func (d *Dense) Mul(dst, v []float64) { vec.Mul(dst, d.H, v) }

// InverseMul sets dst to H⁻¹v.
func (d *Dense) InverseMul(dst, v []float64) { vec.Mul(dst, d.Inverse, v) }

// Solve implements Model.
func (d *Dense) Solve(p *subproblem.Problem, t float64) subproblem.Step {
	return d.FISTA.Solve(p, d, t)
}
