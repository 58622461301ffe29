// Package problem holds the paper's test problems: a loss of a linear model on
// a data set, plus an elastic net. It evaluates them as a black box, and finds
// their minima from exact gradients. It shares no arithmetic with the solver,
// so that it can judge it.
package problem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Problem is F(x) = f(x) + h(x), where f is the loss of the predictions Ax and
// h(x) = L1‖x‖₁ + (L2/2)‖x‖². It is safe for concurrent use.
type Problem struct {
	Data   *Data
	Loss   Loss
	L1, L2 float64
}

// N returns the number of variables.
func (p Problem) N() int { return len(p.Data.columns) }

// Spec returns h in the syntax of --reg.
func (p Problem) Spec() string {
	switch {
	case p.L2 == 0:
		return fmt.Sprintf("l1:%g", p.L1)
	case p.L1 == 0:
		return fmt.Sprintf("l2:%g", p.L2)
	}
	return fmt.Sprintf("elasticnet:l1=%g,l2=%g", p.L1, p.L2)
}

// Penalty returns h(x).
func (p Problem) Penalty(x []float64) float64 {
	return p.L1*floats.Norm(x, 1) + p.L2/2*floats.Dot(x, x)
}

// Objective returns F(x).
func (p Problem) Objective(x []float64) float64 { return p.NewBox().Value(x) + p.Penalty(x) }

// Subgradient turns g, the gradient of f at x, into the shortest subgradient of
// F. That is zero exactly where x is stationary.
func (p Problem) Subgradient(g, x []float64) {
	for i, v := range x {
		if v == 0 {
			g[i] = shrink(g[i], p.L1)
		} else {
			g[i] += math.Copysign(p.L1, v) + p.L2*v
		}
	}
}

// shrink moves v toward zero by at most by.
func shrink(v, by float64) float64 { return math.Copysign(max(math.Abs(v)-by, 0), v) }
