package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// inspect measures the Hessian where the run is about to end, if that is cheap,
// and reports whether F then fell. A quasi-Newton model that never learnt of a
// valley predicts no gain in it, and it knows nothing of saddles.
func (m *rescaled) inspect(r *run) (bool, error) {
	n := len(r.vars)
	cost := n * (n + 3) / 2
	affordable := n <= 40 && cost <= max(20, r.gate.calls/5) && cost+mostTrials <= r.gate.left()
	if n < 2 || !affordable || r.width == nil {
		return false, nil
	}
	samples, err := r.probe(r.vars, func(i int) float64 { return r.width[i] }, central)
	if err != nil || slices.ContainsFunc(samples, func(s sample) bool { return s.count < 2 }) {
		return false, err
	}
	r.record(r.vars, samples)
	h, err := secondDifferences(r, samples)
	if err != nil {
		return false, err
	}
	concave, ok := m.adopt(r, h)
	if !ok {
		return false, nil
	}
	if concave != nil {
		if moved, err := r.walk(concave); moved || err != nil {
			return moved, err
		}
	}
	before := r.at
	m.rebuild(r)
	_, err = interpolate(r, m, m.solve(r, 1))
	r.leapt = true
	return r.improves(before, r.at), err
}

// adopt replaces the pairs by the eigenvectors of h, from which BFGS rebuilds
// it. It returns the most concave direction, if there is a clear one.
func (m *rescaled) adopt(r *run, h *mat.SymDense) (concave []float64, ok bool) {
	// In units of the survey's steps all entries have the same error.
	unit := gather(r.width, r.vars)
	for a := range unit {
		for b := range a + 1 {
			h.SetSym(a, b, h.At(a, b)*unit[a]*unit[b])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(h, true) {
		return nil, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	doubtful := max(visible*r.error(), 3*floats.Norm(values, math.Inf(1))*math.Cbrt(r.precision()))

	m.pairs = nil
	direction := make([]float64, r.n)
	for k, value := range slices.Backward(values) {
		// A curvature that may be all error is taken as slight; the line search corrects it.
		if value = math.Abs(value); value < doubtful {
			value = doubtful / 100
		}
		p := pair{make([]float64, len(m.owner)), make([]float64, len(m.owner))}
		for j, i := range r.vars {
			direction[i] = vectors.At(j, k) * unit[j]
			p.s[m.slot[i]-1], p.y[m.slot[i]-1] = direction[i], value*vectors.At(j, k)/unit[j]
		}
		m.pairs = append(m.pairs, p)
	}
	if values[0] < -doubtful {
		concave = floats.ScaleTo(direction, math.Copysign(2, -floats.Dot(direction, r.g)), direction)
	}
	return concave, true
}
