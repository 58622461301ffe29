package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/zopn/zopn-host/bench/internal/problem"
	"github.com/zopn/zopn-host/solver"
)

// localCases are the columns of the paper's table of local convergence, each
// with the iterations and evaluations in its last row.
var localCases = []struct {
	n                       int
	hessian                 string
	iterations, evaluations int
}{
	{10, "bfgs", 21, 232}, {10, "lazy", 13, 253},
	{20, "bfgs", 22, 465}, {20, "lazy", 11, 441},
	{50, "bfgs", 23, 1174}, {50, "lazy", 11, 1836},
}

// iterate is a row of that table.
type iterate struct {
	evaluations int     // without that of the start, as in the paper
	distance    float64 // εₖ = ‖xₖ − x*‖
}

func root(path []iterate, k int) float64 { return math.Pow(path[k].distance, 1/float64(k+1)) }

// studyLocal follows the error on a small LASSO from a start near the minimiser.
func studyLocal(ctx context.Context, s *session, r *report) error {
	summary := newTable("n", "Hessian", "iterations", "evaluations", "last ε", "last root", "last εₖ/εₖ₋₁",
		"paper's iterations", "paper's evaluations")
	var paths [][]iterate
	var panels []panel
	header := []string{"k"}
	for _, c := range localCases {
		p, err := s.lassoProblem(ctx, c.n, "--sparsity", "0.1")
		if err != nil {
			return err
		}
		path, err := approach(ctx, p, c.hessian)
		if err != nil {
			return err
		}
		k := len(path) - 1
		summary.add(c.n, c.hessian, k, path[k].evaluations, scientific(path[k].distance), fixed(root(path, k)),
			scientific(path[k].distance/path[max(k-1, 0)].distance), c.iterations, c.evaluations)
		paths, header = append(paths, path), append(header, fmt.Sprintf("n = %d, %s", c.n, c.hessian))

		if c.hessian == localCases[0].hessian {
			panels = append(panels, panel{title: fmt.Sprintf("n = %d", c.n)})
		}
		line := series{name: c.hessian}
		for k, it := range path {
			line.points = append(line.points, plotter.XY{X: float64(k), Y: it.distance})
		}
		panels[len(panels)-1].add(line)
	}
	r.addTable("local", summary)
	r.addTable("local-iterations", iterationTable(header, paths))
	return r.addFigure("local", figure{
		x: "iteration k", y: "distance from x*", logY: true, legend: []string{"bfgs", "lazy"}, panels: panels,
	})
}

func iterationTable(header []string, paths [][]iterate) *table {
	t := newTable(header...)
	longest := slices.MaxFunc(paths, func(a, b []iterate) int { return len(a) - len(b) })
	for k := range longest {
		row := []any{k}
		for _, path := range paths {
			cell := ""
			if k < len(path) {
				cell = fmt.Sprintf("%d, %s, %s", path[k].evaluations, scientific(path[k].distance), fixed(root(path, k)))
			}
			row = append(row, cell)
		}
		t.add(row...)
	}
	return t
}

// approach runs the paper's superlinear variant from x* + u/n, with a Gaussian
// u, until it is within 1e-6 of x*.
func approach(ctx context.Context, p problem.Problem, hessian string) ([]iterate, error) {
	best, err := minimum(p)
	if err != nil {
		return nil, err
	}
	x0, random := slices.Clone(best.X), rand.New(rand.NewPCG(1, 1))
	for i := range x0 {
		x0[i] += random.NormFloat64() / float64(p.N())
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	var path []iterate
	_, err = minimize(running, p, x0, solver.Settings{
		Method: "paper-lazy", Hessian: hessian, Tol: new(0.0), MaxIter: 60,
		Observe: func(it solver.Iteration) {
			distance := floats.Distance(it.X, best.X, 2)
			if path = append(path, iterate{it.Evaluations - 1, distance}); distance < 1e-6 {
				stop()
			}
		},
	})
	if err != nil {
		return nil, err
	}
	return path, ctx.Err()
}
