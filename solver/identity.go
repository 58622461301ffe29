package solver

import "gonum.org/v1/gonum/floats"

// identity is H = I, with which the subproblem is one proximal gradient step.
type identity struct{}

func newIdentity(*run) model { return identity{} }

func (identity) update(*run) error                { return nil }
func (identity) doubt(*run, Status) (bool, error) { return false, nil }
func (identity) mul(dst, v []float64)             { copy(dst, v) }

func (m identity) solve(r *run, t float64) step {
	v, y := make([]float64, r.n), make([]float64, r.n)
	if floats.AddScaledTo(v, r.at.x, -t, r.g); !allFinite(v) {
		return r.newStep(gather(r.at.x, r.vars), m, t, false)
	}
	r.h.Prox(y, v, t)
	return r.newStep(gather(y, r.vars), m, t, true)
}
