package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// prior returns the square root of the diagonal matrix γ/size² from which the
// model is rebuilt. It stands for the curvature in the directions not yet explored.
func (m *rescaled) prior(r *run) []float64 {
	size := gather(r.size, m.owner)
	if len(m.pairs) > 0 {
		m.balance(size)
		// Steps go where f is flat, so what is left is like the flattest of the latest.
		gamma := math.Inf(1)
		for _, p := range m.pairs[max(len(m.pairs)-3, 0):] {
			var length float64
			for k, s := range p.s {
				length += (s / size[k]) * (s / size[k])
			}
			gamma = min(gamma, floats.Dot(p.s, p.y)/length)
		}
		if m.feedback > 0 {
			gamma = math.Sqrt(gamma) * math.Sqrt(m.feedback)
		}
		r.stiffness = gamma
	}
	root := math.Sqrt(r.typicalCurvature())
	for k := range size {
		size[k] = root / size[k]
	}
	return size
}

// balance adjusts the sizes to the pairs, at no cost in evaluations: a variable
// is small if its slope changes much, and large if it moves far. With a full
// set of conjugate pairs and no floors, 1/size² would be √(Hᵢᵢ/(H⁻¹)ᵢᵢ).
func (m *rescaled) balance(size []float64) {
	n := len(size)
	change, travel := make([]float64, n), make([]float64, n)
	v := make([]float64, n)
	add := func(sum []float64) {
		length := floats.Norm(v, 2)
		for k := range v {
			sum[k] += (v[k] / length) * (v[k] / length)
		}
	}
	for _, p := range m.pairs {
		floats.MulTo(v, p.y, size)
		add(change)
		floats.DivTo(v, p.s, size)
		add(travel)
	}
	mean := float64(len(m.pairs)) / float64(n)
	for k := range size {
		// Not to have moved is weak evidence, since h may have held the variable.
		size[k] *= math.Sqrt(math.Sqrt((travel[k]/mean + 1) / (change[k]/mean + 0.01)))
	}
}

// typicalCurvature is γ. Before any step has shown it, it is such that the
// first trial changes x by a tenth of its size: a longer one risks a plateau.
func (r *run) typicalCurvature() float64 {
	if r.stiffness > 0 && finite(r.stiffness) {
		return r.stiffness
	}
	slope := floats.Norm(floats.MulTo(make([]float64, r.n), r.g, r.size), 2)
	return 10 * max(slope, r.error())
}
