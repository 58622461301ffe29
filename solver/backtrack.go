package solver

import "math"

// shortest is the fraction of a step at which a line search gives up.
const shortest = 1e-12

// backtrack is the paper's line search: from t̄, shorten by β until
// F(x + td) − F(x) ≤ c₁tΦ + nc₂Δ².
func backtrack(r *run, _ model, d step) (bool, error) {
	x := make([]float64, r.n)
	for t := r.Step; t > shortest*r.Step; t *= r.Beta {
		for i, v := range d.x {
			// Written so that t = 1 gives exactly x + d, with its zeros and bounds.
			x[i] = v + (t-1)*(v-r.at.x[i])
		}
		if r.isCurrent(x) {
			break
		}
		p, err := r.try(x)
		if err != nil {
			return false, err
		}
		if r.sufficient(p, t*d.phi, 0) {
			r.accept(p, t)
			return true, nil
		}
	}
	return false, nil
}

// sufficient is the paper's relaxed test of p, for which the linear model
// predicts the change phi. Its slack is widened by the given noise.
func (r *run) sufficient(p point, phi, noise float64) bool {
	slack := float64(r.n)*r.C2*r.radius*r.radius + noise
	return p.objective()-r.at.objective() <= r.C1*phi+slack
}

// fixedStep is the baselines' rule: a proximal step of constant length, which
// is shortened only if f has no value there.
func fixedStep(r *run, hessian model, d step) (bool, error) {
	for t := r.Step; t > shortest*r.Step; t *= r.Beta {
		if t != d.t {
			d = hessian.solve(r, t)
		}
		if r.isCurrent(d.x) {
			break
		}
		p, err := r.try(d.x)
		if err != nil {
			return false, err
		}
		if !math.IsNaN(p.f) {
			r.accept(p, t)
			return true, nil
		}
	}
	return false, nil
}
