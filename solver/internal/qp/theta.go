package qp

import (
	"math"
	"slices"
)

// leastTheta returns the θ of a Problem whose h may have a domain that only its
// prox knows. It minimises θ, as one more variable, from d = 0 and θ = 1.
func leastTheta(p Problem, metric []float64) (theta float64, found bool) {
	n := len(p.X)
	q := Problem{
		X: append(p.X[:n:n], 1), G: append(make([]float64, n), 1), Damping: make([]float64, n+1),
		Lower: append(p.Lower[:n:n], 0), Upper: append(p.Upper[:n:n], 1),
	}
	add := func(row []float64, onTheta, lo, hi float64) {
		q.A, q.Lo, q.Hi = append(q.A, append(row[:n:n], onTheta)), append(q.Lo, lo), append(q.Hi, hi)
	}
	var farthest float64 // the squared distance to a violated limit
	for i, row := range p.A {
		lo, hi := p.Lo[i], p.Hi[i]
		violated := clamp(0, lo, hi)
		switch {
		case lo > 0:
			add(row, lo, 0, inf)
			lo = -inf
		case hi < 0:
			add(row, hi, -inf, 0)
			hi = inf
		}
		if lo > -inf || hi < inf {
			add(row, 0, lo, hi)
		}
		var squares float64
		for j, a := range row {
			squares += a * a / metric[j]
		}
		if violated != 0 {
			farthest = max(farthest, violated*violated/squares)
		}
	}
	switch {
	case farthest == 0:
		return 0, true
	case math.IsInf(farthest, 1): // a row of zeros
		return 1, true
	}
	metric, short := append(slices.Clone(metric), 1), make([]float64, n)
	for j := range n {
		metric[j] /= farthest
	}
	q.H.Value = func(y []float64) float64 { return p.H.Value(y[:n]) }
	q.H.Prox = func(y, steps []float64) {
		const vanishing = 1e-40 // a prox with such steps is the projection
		for j := range short {
			short[j] = vanishing * steps[j]
		}
		p.H.Prox(y[:n], short)
	}
	s := solveADMM(q, metric, Solution{Y: q.X, Multipliers: make([]float64, len(q.A))})
	switch {
	case s.Y == nil:
		return 1, false
	case s.Y[n] == 0:
		return 0, s.Solved
	}
	return withMargin(s.Y[n]), s.Solved
}
