package regularizers

import (
	"math"
	"slices"
)

// Sum is a convex function h: a sum of penalties and constraints.
//
// A Sum keeps scratch space, so it is not safe for concurrent use.
type Sum struct {
	scalars scalars
}

func newSum(n int) *Sum {
	return &Sum{scalars: scalars{lower: filled(n, math.Inf(-1)), upper: filled(n, math.Inf(1))}}
}

func (s *Sum) prepare(*Space) error { return nil }

// Value returns h(x), which is +Inf outside the domain.
func (s *Sum) Value(x []float64) float64 { return s.scalars.value(x) }

// Prox sets dst to the minimiser of h(y) + ‖y − v‖²/(2 step).
func (s *Sum) Prox(dst, v []float64, step float64) { s.solve(dst, v, vector{all: step}) }

// ScaledProx sets dst to the minimiser of h(y) + Σ (yᵢ − vᵢ)²/(2 stepsᵢ).
func (s *Sum) ScaledProx(dst, v, steps []float64) { s.solve(dst, v, vector{each: steps}) }

func (s *Sum) solve(dst, v []float64, steps vector) {
	for i := range v {
		vi, t := s.scalars.absorbParabola(i, v[i], steps.at(i))
		dst[i] = s.scalars.minimiser(i, vi, t)
	}
}

// Bounds returns the bounds of each variable.
func (s *Sum) Bounds() (lower, upper []float64) {
	return slices.Clone(s.scalars.lower), slices.Clone(s.scalars.upper)
}

// Blocks labels each variable with its block.
func (s *Sum) Blocks() []int { return sequence(len(s.scalars.lower)) }

// Separable reports whether h is a sum of piecewise quadratic functions of single variables.
func (s *Sum) Separable() bool { return true }

// Piece describes the quadratic piece of hᵢ that begins at x.
func (s *Sum) Piece(i int, x float64, up bool) (slope, curvature, end float64) {
	slope, curvature, end = s.scalars.piece(i, x, up)
	if s.scalars.parabolas != nil {
		q := s.scalars.parabolas[i]
		slope += q.curvature * (x - q.center)
		curvature += q.curvature
	}
	return slope, curvature, end
}
