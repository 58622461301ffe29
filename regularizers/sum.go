package regularizers

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/regularizers/internal/compose"
	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// Sum is a convex function h: a sum of penalties and constraints. Every slice
// passed to its methods must have one element for each variable.
//
// A Sum keeps scratch space, so it is not safe for concurrent use. Its results
// never depend on earlier calls.
type Sum struct {
	scalars prox.Scalars
	terms   []prox.Term      // those that couple variables
	coupled *compose.Coupled // their prox, if there are any
	natural prox.Scalars     // the bounds of logarithmic variables, while specs are read
	inexact int
}

// prepare plans the prox once all terms are known. It returns constraints that
// have no point in common, if there are any.
func (s *Sum) prepare() (conflict []prox.Term) {
	if s.Separable() {
		return nil
	}
	s.coupled, conflict = compose.New(s.scalars, s.terms)
	return conflict
}

// Value returns h(x), which is +Inf outside the domain. Bounds must hold
// exactly. Other constraints may be missed by a relative 1e-10, so that
// rounding does not count.
func (s *Sum) Value(x []float64) float64 {
	sum := s.scalars.Value(x)
	if math.IsInf(sum, 1) {
		return sum
	}
	for _, t := range s.terms {
		sum += t.Value(x)
	}
	return sum
}

// Prox sets dst to the minimiser of h(y) + ‖y − v‖²/(2 step). A step of 0 gives
// the point of the domain that is nearest to v. dst may be v.
func (s *Sum) Prox(dst, v []float64, step float64) {
	if step == 0 && !s.Separable() {
		s.count(s.coupled.Project(dst, v))
		return
	}
	s.solve(dst, v, prox.Vector{All: step})
}

// ScaledProx sets dst to the minimiser of h(y) + Σ (yᵢ − vᵢ)²/(2 stepsᵢ). The
// steps must be positive, and may differ by many orders of magnitude. dst may be v.
func (s *Sum) ScaledProx(dst, v, steps []float64) {
	s.solve(dst, v, prox.Vector{Each: steps})
}

func (s *Sum) solve(dst, v []float64, steps prox.Vector) {
	if !s.Separable() {
		s.count(s.coupled.Prox(dst, v, steps))
		return
	}
	for i := range v {
		vi, t := s.scalars.AbsorbParabola(i, v[i], steps.At(i))
		dst[i] = s.scalars.Minimiser(i, vi, t)
	}
}

func (s *Sum) count(exact bool) {
	if !exact {
		s.inexact++
	}
}

// Inexact returns how many calls of Prox and ScaledProx so far have ended short
// of their tolerance, as when ADMM reaches its cap. Their results are in the
// domain, but may not be the minimisers.
func (s *Sum) Inexact() int { return s.inexact }

// Bounds returns new slices with the bounds that each variable never leaves,
// which may be infinite. They include the x ≥ 0 of a simplex.
func (s *Sum) Bounds() (lower, upper []float64) {
	return slices.Clone(s.scalars.Lower), slices.Clone(s.scalars.Upper)
}

// Blocks gives each variable a label, so that h is a sum of functions of the
// variables with one label. Variables share a label only if a chain of terms
// links them. The labels count up from 0 in the order of their first use.
func (s *Sum) Blocks() []int {
	forest := numeric.NewUnionFind(len(s.scalars.Lower))
	for _, t := range s.terms {
		vars := t.Where().Vars
		for _, i := range vars {
			forest.Join(vars[0], i)
		}
	}
	return forest.Labels()
}

// Separable reports whether h is a sum of piecewise quadratic functions of
// single variables, h(x) = Σ hᵢ(xᵢ).
func (s *Sum) Separable() bool { return len(s.terms) == 0 }

// Piece describes the quadratic piece of hᵢ that begins at x and runs upward or
// downward: the derivative on that side of x, the second derivative, and the x
// at which the piece ends, which may be infinite. At a bound that blocks the
// way, the slope is +Inf for up and −Inf for down. The Sum must be Separable.
func (s *Sum) Piece(i int, x float64, up bool) (slope, curvature, end float64) {
	slope, curvature, end = s.scalars.Piece(i, x, up)
	if s.scalars.Parabolas != nil {
		q := s.scalars.Parabolas[i]
		slope += q.Curvature * (x - q.Center)
		curvature += q.Curvature
	}
	return slope, curvature, end
}
