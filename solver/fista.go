package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// invertible is an operator that can also measure in the norm of its inverse.
type invertible interface {
	operator
	inverseMul(dst, v []float64)
}

// fista is Algorithm 2 of the paper, in the metric of a diagonal matrix M.
type fista struct {
	hessian invertible
	metric  []float64 // the diagonal of M; the paper's is 1
	norm    float64   // of M⁻¹H; it is raised if it proves too low
	// restart drops the momentum when it points uphill, which makes the rate
	// linear, and spaces out the test, which is then the dearest part.
	restart bool
}

// solve minimises gᵀd + dᵀHd/(2t) + h(x + d) until ‖r‖ in the norm of H⁻¹ is at
// most (1 − γ)‖d‖ in the norm of H. Unlike Algorithm 2 it does not stop at a
// short d, which is all that the first steps give when H is ill-conditioned.
func (s *fista) solve(r *run, t float64) step {
	m := len(r.vars)
	x, g := gather(r.at.x, r.vars), gather(r.g, r.vars)
	y, z, last := slices.Clone(x), slices.Clone(x), slices.Clone(x)
	vector := func() []float64 { return make([]float64, m) }
	hy, hz, hlast, d, res := vector(), vector(), vector(), vector(), vector() // hy is H(y − x)
	prox := r.partialProx()
	steps := vector()

	theta, due := 1.0, 0
	for l := range presets[r.Method].inner {
		for j := range m {
			steps[j] = t / (s.norm * s.metric[j])
			y[j] = z[j] - steps[j]*(g[j]+hz[j]/t)
		}
		prox(y, steps)
		floats.SubTo(d, y, x)
		s.hessian.mul(hy, d)

		// The residual comes for free: t·r = (H − ‖H‖M)(y − z).
		var length, bend, uphill, floor, rounding float64
		for j := range m {
			move := y[j] - z[j]
			res[j] = hy[j] - hz[j] - s.norm*s.metric[j]*move
			length += s.metric[j] * move * move
			bend += move * (hy[j] - hz[j])
			uphill -= s.metric[j] * move * (y[j] - last[j])
			floor += res[j] * res[j] / (s.norm * s.metric[j])
			rounding += s.metric[j] * (epsilon * y[j]) * (epsilon * y[j])
		}
		if length <= 16*rounding {
			return r.newStep(y, s.hessian, t, true) // a fixed point, as nearly as y can be stored
		}
		if !finite(length) {
			return r.newStep(x, s.hessian, t, false)
		}
		// floor is a lower bound on ‖r‖² in the norm of H⁻¹, and spares most tests.
		allowed := (1 - r.Gamma) * (1 - r.Gamma) * floats.Dot(d, hy)
		if floor <= allowed && l >= due {
			if s.hessian.inverseMul(d, res); floats.Dot(d, res) <= allowed {
				return r.newStep(y, s.hessian, t, true)
			}
			if s.restart {
				due = l + 10 + l/4
			}
		}

		tooLong := bend > 1.01*s.norm*length && length > 1e6*rounding
		if tooLong {
			s.norm = 1.1 * bend / length
		}
		if tooLong || s.restart && uphill > 0 {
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
	return r.newStep(y, s.hessian, t, false)
}

// partialProx returns the prox of h over r.vars, in place. The other variables
// are in blocks of their own, or fixed by their bounds, and so have no effect.
func (r *run) partialProx() func(y, steps []float64) {
	v, dst, all := slices.Clone(r.at.x), make([]float64, r.n), make([]float64, r.n)
	return func(y, steps []float64) {
		if len(y) == 0 {
			return
		}
		if len(y) < r.n {
			for i := range all {
				all[i] = steps[0]
			}
		}
		for j, i := range r.vars {
			v[i], all[i] = y[j], steps[j]
		}
		r.h.prox(dst, v, all)
		for j, i := range r.vars {
			y[j] = dst[i]
		}
	}
}

// spectralNorm estimates the largest eigenvalue of M⁻¹H by power iteration. It
// starts from v, and leaves a better start there.
func spectralNorm(hessian operator, metric, v []float64) float64 {
	hv := make([]float64, len(v))
	var norm float64
	for range 100 {
		hessian.mul(hv, v)
		last, energy := norm, floats.Dot(v, hv)
		floats.DivTo(v, hv, metric)
		square := floats.Dot(v, hv)
		floats.Scale(1/math.Sqrt(square), v)
		if norm = square / energy; !(norm > last*(1+1e-4)) {
			break
		}
	}
	return norm
}

// generic returns a vector that no structure in a problem is likely to be orthogonal to.
func generic(n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = 0.5 + math.Mod(float64(j+1)*math.Phi, 1)/2
		if math.Mod(float64(j)*math.Sqrt2, 1) > 0.5 {
			v[j] = -v[j]
		}
	}
	return v
}
