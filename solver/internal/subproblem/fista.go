package subproblem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Invertible is an Operator that can also measure in the norm of its inverse.
type Invertible interface {
	Operator
	InverseMul(dst, v []float64)
}

// FISTA is Algorithm 2 of the paper, in the metric of a diagonal matrix M.
type FISTA struct {
	Metric []float64 // the diagonal of M; the paper's is 1
	Norm   float64   // of M⁻¹H; it is raised if it proves too low
	// Restart drops the momentum when it points uphill, which makes the rate
	// linear, and spaces out the test, which is then the dearest part.
	Restart bool
}

const (
	// A move of this many roundings, squared, is a fixed point. Above the second
	// figure it measures a curvature to three digits.
	fixedPoint, measurable = 16, 1e6
	// The norm is raised when a curvature exceeds it by more than rounding, and with a margin.
	normExcess, normMargin = 1.01, 1.1
	// With restarts, the test comes again after so many iterations and one in so many of those done.
	testGap, testOneIn = 10, 4
)

// Solve minimises gᵀd + dᵀHd/(2t) + h(x + d) until ‖r‖ in the norm of H⁻¹ is at
// most (1 − γ)‖d‖ in the norm of H. Unlike Algorithm 2 it does not stop at a
// short d, which is all that the first steps give when H is ill-conditioned.
func (s *FISTA) Solve(p *Problem, hessian Invertible, t float64) Step {
	m := len(p.Vars)
	x, g := vec.Gather(p.At.X, p.Vars), vec.Gather(p.G, p.Vars)
	y, z, last := slices.Clone(x), slices.Clone(x), slices.Clone(x)
	vector := func() []float64 { return make([]float64, m) }
	hy, hz, hlast, d, res := vector(), vector(), vector(), vector(), vector() // hy is H(y − x)
	prox := p.H.PartialProx(p.At.X, p.Vars)
	steps := vector()

	theta, due := 1.0, 0
	for l := range p.MaxIter {
		for j := range m {
			steps[j] = t / (s.Norm * s.Metric[j])
			y[j] = z[j] - steps[j]*(g[j]+hz[j]/t)
		}
		before := p.H.Inexact()
		prox(y, steps)
		exact := p.H.Inexact() == before // the test below assumes it
		floats.SubTo(d, y, x)
		hessian.Mul(hy, d)

		// The residual comes for free: t·r = (H − ‖H‖M)(y − z).
		var length, curvature, uphill, floor, rounding float64
		for j := range m {
			move := y[j] - z[j]
			res[j] = hy[j] - hz[j] - s.Norm*s.Metric[j]*move
			length += s.Metric[j] * move * move
			curvature += move * (hy[j] - hz[j])
			uphill -= s.Metric[j] * move * (y[j] - last[j])
			floor += res[j] * res[j] / (s.Norm * s.Metric[j])
			rounding += s.Metric[j] * (vec.Epsilon * y[j]) * (vec.Epsilon * y[j])
		}
		if length <= fixedPoint*rounding {
			return p.StepTo(y, hessian, t, exact) // a fixed point, as nearly as y can be stored
		}
		if !vec.Finite(length) {
			return p.unsolved(hessian, t)
		}
		// floor is a lower bound on ‖r‖² in the norm of H⁻¹, and spares most tests.
		allowed := (1 - p.Accuracy) * (1 - p.Accuracy) * floats.Dot(d, hy)
		if floor <= allowed && l >= due {
			if hessian.InverseMul(d, res); floats.Dot(d, res) <= allowed {
				return p.StepTo(y, hessian, t, exact)
			}
			if s.Restart {
				due = l + testGap + l/testOneIn
			}
		}

		tooLong := curvature > normExcess*s.Norm*length && length > measurable*rounding
		if tooLong {
			s.Norm = normMargin * curvature / length
		}
		if tooLong || s.Restart && uphill > 0 {
			theta = 1
		}
		next := (1 + math.Sqrt(1+4*theta*theta)) / 2
		momentum := (theta - 1) / next
		for j := range m {
			z[j] = y[j] + momentum*(y[j]-last[j])
			hz[j] = hy[j] + momentum*(hy[j]-hlast[j])
		}
		copy(last, y)
		copy(hlast, hy)
		theta = next
	}
	return p.StepTo(y, hessian, t, false)
}

// SpectralNorm estimates the largest eigenvalue of M⁻¹H by power iteration. It
// starts from v, and leaves a better start there.
func SpectralNorm(hessian Operator, metric, v []float64) float64 {
	const mostIterations, settled = 100, 1e-4 // FISTA raises a norm that is too low
	hv := make([]float64, len(v))
	var norm float64
	for range mostIterations {
		hessian.Mul(hv, v)
		last, vhv := norm, floats.Dot(v, hv)
		floats.DivTo(v, hv, metric)
		square := floats.Dot(v, hv)
		floats.Scale(1/math.Sqrt(square), v)
		if norm = square / vhv; !(norm > last*(1+settled)) {
			break
		}
	}
	return norm
}
