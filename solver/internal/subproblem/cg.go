package subproblem

import (
	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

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
	// Rounding delays the end of the iteration beyond n steps when A is ill-conditioned.
	const delay, mostSteps = 10, 2000
	for range min(delay*n, mostSteps) {
		if !(rz > goal) {
			return
		}
		mul(adir, dir)
		alpha := rz / floats.Dot(dir, adir)
		if !(alpha > 0 && vec.Finite(alpha)) {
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
