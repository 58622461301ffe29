package solver

import "gonum.org/v1/gonum/floats"

// bfgs is the paper's model: H₀ = I, and one update for each step.
type bfgs struct {
	*dense
	x, g []float64 // at the last update
}

func newBFGS(r *run) model { return &bfgs{dense: newDense(r)} }

func (b *bfgs) update(r *run) error {
	s, y := b.x, b.g
	b.x, b.g = gather(r.at.x, r.vars), gather(r.g, r.vars)
	if s == nil {
		return nil
	}
	floats.SubTo(s, b.x, s)
	floats.SubTo(y, b.g, y)
	hs, wy := make([]float64, len(s)), make([]float64, len(s))
	b.mul(hs, s)
	b.inverseMul(wy, y)
	sy, shs, ywy := floats.Dot(s, y), floats.Dot(s, hs), floats.Dot(y, wy)

	// The paper's safeguard keeps H uniformly positive definite.
	if curved := sy >= 1e-9*floats.Dot(s, s); !curved || !(sy > 0 && shs > 0 && finite(ywy/sy/sy)) {
		return nil
	}
	for j := range s {
		row := b.h.RawRowView(j)
		floats.AddScaled(row, y[j]/sy, y)
		floats.AddScaled(row, -hs[j]/shs, hs)
		row = b.inverse.RawRowView(j)
		floats.AddScaled(row, ((1+ywy/sy)*s[j]-wy[j])/sy, s)
		floats.AddScaled(row, -s[j]/sy, wy)
	}
	b.changed()
	return nil
}
