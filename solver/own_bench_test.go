package solver_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver"
)

// These models are nearly free, so the time is the solver's own. The file
// uses exported names only, so that a copy of it can time a release.

// term is a coefficient aᵢⱼ of a row, from 0.2 to 1.2.
type term struct {
	j int
	a float64
}

// randomRows returns m rows of width terms, or more where it takes that to use all n variables.
func randomRows(random *rand.Rand, m, n, width int) [][]term {
	rows := make([][]term, m)
	for i := range rows {
		for j := i % n; j < n; j += m {
			rows[i] = append(rows[i], term{j, 0.2 + random.Float64()})
		}
		for len(rows[i]) < width {
			if j := random.IntN(n); !slices.ContainsFunc(rows[i], func(t term) bool { return t.j == j }) {
				rows[i] = append(rows[i], term{j, 0.2 + random.Float64()})
			}
		}
	}
	return rows
}

// exponentials fits m outputs exp(1.5 Σ aᵢⱼxⱼ / width) to data with errors of 1%, from ones.
func exponentials(n, m, width int) solver.Problem {
	random := rand.New(rand.NewPCG(1, 0))
	rows := randomRows(random, m, n, width)
	model := func(x []float64) ([]float64, error) {
		y := make([]float64, m)
		for i, row := range rows {
			for _, t := range row {
				y[i] += t.a * x[t.j]
			}
			y[i] = math.Exp(1.5 * y[i] / float64(width))
		}
		return y, nil
	}
	p, truth := solver.Problem{Y: solver.OutputFunc(model), X0: slices.Repeat([]float64{1}, n)}, make([]float64, n)
	for j := range truth {
		truth[j] = 0.5 + random.Float64()
	}
	data, _ := model(truth)
	for i, y := range data {
		p.Roles.Observations = append(p.Roles.Observations, solver.Observation{Output: i, Value: y * (1 + 0.01*random.NormFloat64())})
	}
	return p
}

// reciprocals minimises Σ cⱼxⱼ in [0.1, 20] with m limits (4 / width) Σ aᵢⱼ/xⱼ ≤ 1, from fives.
func reciprocals(n, m, width int) solver.Problem {
	random := rand.New(rand.NewPCG(1, 0))
	rows, costs := randomRows(random, m, n, width), make([]float64, n)
	for j := range costs {
		costs[j] = 0.5 + random.Float64()
	}
	model := func(x []float64) ([]float64, error) {
		y := make([]float64, m+1)
		for i, row := range rows {
			for _, t := range row {
				y[i] += 4 * t.a / x[t.j] / float64(width)
			}
		}
		for j, c := range costs {
			y[m] += c * x[j]
		}
		return y, nil
	}
	p := solver.Problem{Y: solver.OutputFunc(model), X0: slices.Repeat([]float64{5}, n)}
	p.H, _ = regularizers.Parse(regularizers.Space{N: n}, "box:lower=0.1,upper=20")
	p.Roles.Objective = &solver.Objective{Output: m}
	for i := range m {
		p.Roles.Constraints = append(p.Roles.Constraints, solver.Constraint{Output: i, Relation: solver.AtMost, Limit: 1})
	}
	return p
}

// BenchmarkOwnTime names each problem by its variables, its rows, and the terms in a row.
func BenchmarkOwnTime(b *testing.B) {
	for _, c := range []struct {
		kind        string
		problem     func(n, m, width int) solver.Problem
		n, m, width int
	}{
		{"fit", exponentials, 20, 1000, 3},
		{"fit", exponentials, 200, 1000, 3},
		{"fit", exponentials, 100, 1000, 100},
		{"fit", exponentials, 50, 10_000, 3},
		{"fit", exponentials, 1000, 2000, 3},
		{"design", reciprocals, 20, 50, 4},
		{"design", reciprocals, 200, 50, 4},
		{"design", reciprocals, 100, 50, 100},
		{"design", reciprocals, 100, 1000, 4},
	} {
		b.Run(fmt.Sprintf("%s-%d-%d-%d", c.kind, c.n, c.m, c.width), func(b *testing.B) {
			var result solver.Result
			for p := c.problem(c.n, c.m, c.width); b.Loop(); {
				var err error
				if result, err = solver.Minimize(context.Background(), p, solver.Settings{}); err != nil || result.Status != solver.Converged {
					b.Errorf("%s, error %v: %s", result.Status, err, result.Message)
				}
			}
			b.ReportMetric(float64(result.Evaluations), "evaluations")
			b.ReportMetric(result.F, "f")
		})
	}
}
