// Package prox is what the terms of the catalog and the solvers for sums share:
// the proximal problem, its separable part, and what a term can do.
package prox

import "math"

// A Term is a part of h that couples variables.
type Term interface {
	Where() *Site
	Value(x []float64) float64
}

// A Problem is to find the y that minimises Σ (yᵢ − vᵢ)²/(2tᵢ), plus the
// AbsTerms of the scalars, plus some terms, within the bounds of the scalars.
// Parabolas are already part of v and t.
type Problem struct {
	Scalars
	Y, V, T []float64
	Inexact bool // an iteration has reached its cap
}

// NewProblem returns a problem that shares the slices of the scalars.
func NewProblem(of Scalars) *Problem {
	n := len(of.Lower)
	return &Problem{Scalars: of, Y: make([]float64, n), V: make([]float64, n), T: make([]float64, n)}
}

// Size returns the magnitude of variable i.
func (p *Problem) Size(i int) float64 { return math.Abs(p.V[i]) + math.Abs(p.Y[i]) }

// Descent returns how fast the objective of variable i falls as it leaves x upward
// or downward, or 0 if it does not fall.
func (p *Problem) Descent(i int, x float64, up bool) float64 {
	slope, _, _ := p.Piece(i, x, up)
	slope += (x - p.V[i]) / p.T[i]
	if up {
		slope = -slope
	}
	return max(slope, 0)
}

// An Operator solves a problem for its own terms. It sets y for their
// variables, and leaves all else as it was.
type Operator interface {
	Prox(p *Problem)
}

// A Chain is a term that makes neighbours among its variables equal.
type Chain interface {
	Term
	// MakesPlateaus only declares that.
	MakesPlateaus()
}

// A Uniform is a term whose prox is known only for equal steps and no scalars.
type Uniform interface {
	Term
	// UniformProx is an operator's prox, for such a problem.
	UniformProx(p *Problem)
}

// A Reserver is a constraint whose multiplier is the weight of absolute terms.
type Reserver interface {
	Term
	// Reserve adds them to p, without weight. If they came with first use, the
	// rounding of a result would depend on earlier calls.
	Reserve(p *Problem)
}
