package bfgs

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The initial matrix B₀ = γ/size² stands for the curvature in the directions
// that no step has explored yet.

// initialScale returns γ. Steps go where f is flat, so what is left is like the
// flattest of the latest. That is averaged with the feedback, if there is any.
func initialScale(size []float64, pairs []Pair, feedback float64) float64 {
	const latest = 3 // one pair may be a stiff outlier, and older ones are from elsewhere
	gamma := math.Inf(1)
	for _, p := range pairs[max(len(pairs)-latest, 0):] {
		var length float64
		for k, s := range p.S {
			length += (s / size[k]) * (s / size[k])
		}
		gamma = min(gamma, floats.Dot(p.S, p.Y)/length)
	}
	if feedback > 0 {
		gamma = math.Sqrt(gamma) * math.Sqrt(feedback)
	}
	return gamma
}

// balance adjusts the sizes to the pairs, at no cost in evaluations: a variable
// is small if its slope changes much, and large if it moves far. With a full
// set of conjugate pairs and no floors, 1/size² would be √(Hᵢᵢ/(H⁻¹)ᵢᵢ).
func balance(size []float64, pairs []Pair) {
	// As shares of the mean. Not to have moved is weak evidence, since h may have held the variable.
	const travelFloor, changeFloor = 1, 0.01
	n := len(size)
	change, travel := make([]float64, n), make([]float64, n)
	v := make([]float64, n)
	add := func(sum []float64) {
		length := floats.Norm(v, 2)
		for k := range v {
			sum[k] += (v[k] / length) * (v[k] / length)
		}
	}
	for _, p := range pairs {
		floats.MulTo(v, p.Y, size)
		add(change)
		floats.DivTo(v, p.S, size)
		add(travel)
	}
	mean := float64(len(pairs)) / float64(n)
	for k := range size {
		size[k] *= math.Sqrt(math.Sqrt((travel[k]/mean + travelFloor) / (change[k]/mean + changeFloor)))
	}
}
