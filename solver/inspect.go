package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// inspect measures the Hessian at a point that is about to be called a minimum,
// if that is cheap. A quasi-Newton model that never learnt of a valley predicts
// no gain in it, and knows nothing of saddles. It reports whether F then fell.
func (m *rescaled) inspect(r *run) (bool, error) {
	n := len(r.vars)
	cost := n * (n + 3) / 2
	affordable := n <= 40 && cost <= max(20, r.gate.calls/5) && cost+10 <= r.gate.left()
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
	// In units of the survey's steps all entries have the same error.
	for a := range n {
		for b := range a + 1 {
			h.SetSym(a, b, h.At(a, b)*math.Abs(samples[a].step[0]*samples[b].step[0]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(h, true) {
		return false, nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	top := max(values[n-1], -values[0])
	doubtful := max(visible*r.noise.at(r.at.f), knob("DOUBT", 3)*top*math.Cbrt(r.precision()))

	m.pairs = nil
	direction := make([]float64, r.n)
	for k, value := range slices.Backward(values) {
		// A curvature that may be all error is taken as slight; the line search corrects it.
		if value = math.Abs(value); value < doubtful {
			value = doubtful * knob("SOFT", 1e-2)
		}
		p := pair{make([]float64, len(m.owner)), make([]float64, len(m.owner))}
		for j, i := range r.vars {
			unit := math.Abs(samples[j].step[0])
			direction[i] = vectors.At(j, k) * unit
			p.s[m.slot[i]-1], p.y[m.slot[i]-1] = direction[i], value*vectors.At(j, k)/unit
		}
		m.pairs = append(m.pairs, p)
	}
	if values[0] < -doubtful {
		if moved, err := r.walk(direction); moved || err != nil {
			return moved, err
		}
	}
	m.rebuild(r)
	before := r.at.objective()
	_, err = interpolate(r, m, m.solve(r, 1))
	r.leapt = true
	return r.at.objective() < before-r.negligible, err
}

// walk goes ever further along a direction in which f is concave, downhill,
// for as long as F falls. It moves there if the gain is worth having.
func (r *run) walk(direction []float64) (bool, error) {
	t := 2.0
	if floats.Dot(direction, r.g) > 0 {
		t = -t
	}
	x, best := make([]float64, r.n), r.at
	for ; r.gate.left() > 0; t *= 3 {
		p, err := r.try(floats.AddScaledTo(x, r.at.x, t, direction))
		if err != nil {
			return false, err
		}
		if !(p.objective() < best.objective()) {
			break
		}
		best = p
	}
	if !(best.objective() < r.at.objective()-r.negligible) {
		return false, nil
	}
	r.accept(best, 0)
	r.leapt = true
	return true, nil
}
