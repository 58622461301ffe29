package trustregion

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// MostConstrained is the most variables that a problem with constraints may have,
// and mostDirect the most for which a fit factorises its subproblem. Either
// takes seconds for a step.
const MostConstrained, mostDirect = 3000, 1500

// solveIteratively solves p, which is in x itself, as the default method would.
func (g *gaussNewton) solveIteratively(p qp.Problem) qp.Solution {
	diagonal, sub := slices.Clone(p.Damping), *g.problem
	for k, row := range p.R {
		floats.AddScaled(p.G, -p.C[k], row)
		for j, v := range row {
			diagonal[j] += v * v
		}
	}
	sub.At.X, sub.G = g.from.x, make([]float64, len(g.x))
	for j, i := range g.vars {
		sub.G[i] = p.G[j]
	}
	d := subproblem.NewSolver(subproblem.Gram{Rows: p.R, Diagonal: p.Damping}, diagonal).Solve(&sub, 1)
	return qp.Solution{Y: vec.Gather(d.X, g.vars), Solved: d.Solved}
}
