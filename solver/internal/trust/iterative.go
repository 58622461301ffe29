package trust

import (
	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// MostConstrained is the most variables that a problem with constraints may have,
// and mostDirect the most for which a fit factorises its subproblem. Either
// takes seconds for a step.
const MostConstrained, mostDirect = 3000, 1500

// normal is the matrix RᵀR + diag(Damping) of a qp.Problem, which is never formed.
type normal struct {
	*qp.Problem
	diagonal []float64
}

func (n normal) Mul(dst, v []float64) {
	floats.MulTo(dst, n.Damping, v)
	for _, row := range n.R {
		floats.AddScaled(dst, floats.Dot(row, v), row)
	}
}

// solveIteratively solves p, which is in x itself, as the default method would.
func (g *gaussNewton) solveIteratively(p qp.Problem) qp.Solution {
	h, sub := normal{&p, append([]float64(nil), p.Damping...)}, *g.problem
	for k, row := range p.R {
		floats.AddScaled(p.G, -p.C[k], row)
		for j, v := range row {
			h.diagonal[j] += v * v
		}
	}
	sub.At.X, sub.G = g.from.x, make([]float64, len(g.x))
	for j, i := range g.vars {
		sub.G[i] = p.G[j]
	}
	d := subproblem.NewSolver(h, h.diagonal).Solve(&sub, 1)
	return qp.Solution{Y: vec.Gather(d.X, g.vars), Solved: d.Solved}
}
