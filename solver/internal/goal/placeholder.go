package goal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Placeholder returns outputs at x that are smooth and have all their digits, to stand in for those of which nothing is known.
func (g *Goal) Placeholder(x []float64) []float64 {
	count := g.Objective + 1
	for _, o := range g.Observations {
		count = max(count, o.Output+1)
	}
	for _, c := range g.Constraints {
		count = max(count, c.Output+1)
	}
	logs := make([]float64, len(x))
	for i, v := range x {
		logs[i] = math.Asinh(v)
	}
	return vec.Filled(count, math.Pi+floats.Dot(vec.Generic(len(x)), logs))
}
