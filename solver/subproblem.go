package solver

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// operator is a positive definite matrix over the variables r.vars.
type operator interface {
	mul(dst, v []float64)
}

// step is a solution d of the subproblem.
type step struct {
	from   point     // x
	x      []float64 // x + d, with exact zeros and bounds
	t      float64   // the subproblem's matrix was H/t
	phi    float64   // Φ = gᵀd + h(x + d) − h(x)
	energy float64   // dᵀHd
	solved bool      // the paper's inexactness test is known to hold
}

// gain is the decrease in F that the model predicts.
func (d step) gain() float64 { return -d.phi - d.energy/(2*d.t) }

// newStep describes the move of r.vars to the values y.
func (r *run) newStep(y []float64, hessian operator, t float64, solved bool) step {
	d, hd := make([]float64, len(y)), make([]float64, len(y))
	x := slices.Clone(r.at.x)
	var slope float64
	for j, i := range r.vars {
		d[j] = y[j] - x[i]
		x[i] = y[j]
		slope += r.g[i] * d[j]
	}
	hessian.mul(hd, d)
	return step{from: r.at, x: x, t: t, phi: slope + (r.h.Value(x) - r.at.h), energy: floats.Dot(d, hd), solved: solved}
}

// gather returns the entries of v at vars.
func gather[T any](v []T, vars []int) []T {
	part := make([]T, len(vars))
	for j, i := range vars {
		part[j] = v[i]
	}
	return part
}

// conjugateGradients sets p to the solution of Ap = b, where mul applies A and
// inverse approximates the reciprocal of its diagonal. Where inverse is 0, p is
// held at 0. The residual falls by the factor tol.
func conjugateGradients(p, b, inverse []float64, mul func(dst, v []float64), tol float64) {
	n := len(b)
	work := make([]float64, 4*n)
	res, z, dir, adir := work[:n], work[n:2*n], work[2*n:3*n], work[3*n:]
	clear(p)
	copy(res, b)
	floats.MulTo(dir, inverse, res)
	rz := floats.Dot(res, dir)
	goal := tol * tol * rz
	// Rounding delays the finite end of the iteration when A is ill-conditioned.
	for range min(10*n, 2000) {
		if !(rz > goal) {
			return
		}
		mul(adir, dir)
		alpha := rz / floats.Dot(dir, adir)
		if !(alpha > 0 && finite(alpha)) {
			return
		}
		floats.AddScaled(p, alpha, dir)
		floats.AddScaled(res, -alpha, adir)
		floats.MulTo(z, inverse, res)
		next := floats.Dot(res, z)
		floats.AddScaledTo(dir, z, next/rz, dir)
		rz = next
	}
}
