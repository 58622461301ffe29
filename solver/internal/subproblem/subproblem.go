// Package subproblem finds the step d that minimises gᵀd + dᵀHd/(2t) + h(x + d).
// It needs only products with H, and no evaluation of f.
package subproblem

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Problem is the subproblem, apart from its matrix.
type Problem struct {
	H       *penalty.Penalty
	At      oracle.Point
	G       []float64
	Vars    []int  // the variables that may move
	Blocked []int8 // the side of each variable that is closed by a hidden constraint, or 0

	Accuracy float64 // the paper's γ
	MaxIter  int     // of FISTA
}

// Operator is a positive definite matrix over Problem.Vars.
type Operator interface {
	Mul(dst, v []float64)
}

// Gram is the Operator RᵀR + diag(Diagonal), which is never formed.
type Gram struct {
	Rows     [][]float64 // of R
	Diagonal []float64   // nil for none
}

// Mul implements Operator.
func (g Gram) Mul(dst, v []float64) {
	if clear(dst); g.Diagonal != nil {
		floats.MulTo(dst, g.Diagonal, v)
	}
	for _, row := range g.Rows {
		floats.AddScaled(dst, floats.Dot(row, v), row)
	}
}

// Step is a solution d of the subproblem.
type Step struct {
	From      oracle.Point // x
	X         []float64    // x + d, with exact zeros and bounds
	T         float64      // the subproblem's matrix was H/T
	Phi       float64      // Φ = gᵀd + h(x + d) − h(x)
	Curvature float64      // dᵀHd
	Solved    bool         // the paper's inexactness test is known to hold
}

// Gain is the decrease in F that the model predicts.
func (d Step) Gain() float64 { return -d.Phi - d.Curvature/(2*d.T) }

// StepTo describes the move of p.Vars to the values y.
func (p *Problem) StepTo(y []float64, hessian Operator, t float64, solved bool) Step {
	d, hd := make([]float64, len(y)), make([]float64, len(y))
	x := slices.Clone(p.At.X)
	var slope float64
	for j, i := range p.Vars {
		d[j] = y[j] - x[i]
		x[i] = y[j]
		slope += p.G[i] * d[j]
	}
	hessian.Mul(hd, d)
	return Step{From: p.At, X: x, T: t, Phi: slope + (p.H.Value(x) - p.At.H), Curvature: floats.Dot(d, hd), Solved: solved}
}

// unsolved is the step that goes nowhere, for when the numbers overflow.
func (p *Problem) unsolved(hessian Operator, t float64) Step {
	return p.StepTo(vec.Gather(p.At.X, p.Vars), hessian, t, false)
}

type identity struct{}

func (identity) Mul(dst, v []float64) { copy(dst, v) }

// ProximalGradient solves the subproblem for H = I, which takes one prox.
func ProximalGradient(p *Problem, t float64) Step {
	v, y := make([]float64, len(p.G)), make([]float64, len(p.G))
	if floats.AddScaledTo(v, p.At.X, -t, p.G); !vec.AllFinite(v) {
		return p.unsolved(identity{}, t)
	}
	before := p.H.Inexact()
	p.H.Prox(y, v, t)
	return p.StepTo(vec.Gather(y, p.Vars), identity{}, t, p.H.Inexact() == before)
}
