package solver

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// dense is a Hessian model that is stored whole, with its inverse, and whose
// subproblem FISTA solves as in the paper. The matrices are general ones,
// because gonum multiplies those faster than symmetric ones.
type dense struct {
	h, inverse *mat.Dense
	fista      fista
	top        []float64 // near the leading eigenvector
}

// newDense returns the identity over the movable variables.
func newDense(r *run) *dense {
	m := max(len(r.h.movable), 1)
	d := &dense{h: mat.NewDense(m, m, nil), inverse: mat.NewDense(m, m, nil), top: generic(m)}
	for j := range m {
		d.h.Set(j, j, 1)
		d.inverse.Set(j, j, 1)
	}
	d.fista = fista{hessian: d, metric: slices.Repeat([]float64{1}, m), norm: 1}
	return d
}

// changed must follow a change of the matrices.
func (d *dense) changed() {
	floats.AddScaled(d.top, 0.1/float64(len(d.top)), generic(len(d.top)))
	d.fista.norm = spectralNorm(d, d.fista.metric, d.top)
}

func (d *dense) mul(dst, v []float64)        { mulVec(dst, d.h, v) }
func (d *dense) inverseMul(dst, v []float64) { mulVec(dst, d.inverse, v) }

func (d *dense) solve(r *run, t float64) step     { return d.fista.solve(r, t) }
func (d *dense) doubt(*run, Status) (bool, error) { return false, nil }

func mulVec(dst []float64, a *mat.Dense, v []float64) {
	for j := range dst {
		dst[j] = floats.Dot(a.RawRowView(j), v)
	}
}
