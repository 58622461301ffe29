package main

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/zopn/zopn-host/bench/internal/problem"
	"github.com/zopn/zopn-host/solver"
)

// curvatureSteps is the length of each run. It ends well before the steps are so
// short that rounding decides the sign of yᵀs.
const curvatureSteps = 30

// walk is a list of points, and the gradient estimate at each.
type walk struct{ x, g [][]float64 }

// tally counts how often yᵀs > 0 holds.
type tally struct{ positive, pairs int }

func (t *tally) count(w walk) {
	for k := 1; k < len(w.g); k++ {
		var ys float64
		for i := range w.g[k] {
			ys += (w.g[k][i] - w.g[k-1][i]) * (w.x[k][i] - w.x[k-1][i])
		}
		if t.pairs++; ys > 0 {
			t.positive++
		}
	}
}

func (t tally) percent() float64 { return 100 * float64(t.positive) / float64(max(t.pairs, 1)) }

// studyCurvature asks how often each estimator keeps BFGS's curvature condition.
// f is strictly convex, so exact gradients always would.
func studyCurvature(ctx context.Context, s *session, r *report) error {
	const n = 20
	p := problem.Problem{Data: problem.Generate(min(10*n, s.rows), n, 1, 3), Loss: problem.Logistic, L2: 1e-3}
	best, err := minimum(p)
	if err != nil {
		return err
	}
	origin := make([]float64, n)
	c := &contest{Problem: p, start: p.Objective(origin), best: best}
	given, _, err := follow(ctx, p, origin, solver.Settings{Method: paper, MaxIter: curvatureSteps})
	if err != nil {
		return err
	}

	t := newTable("estimator", "samples", "yᵀs > 0 on given steps", "yᵀs > 0 on its own steps", "error of its own run")
	panels := []panel{{title: "on given steps"}, {title: "on its own steps"}}
	estimators := []string{"forward", "central", "gaussian", "spherical", "double-gaussian"}
	for k, estimator := range estimators {
		counts, seeds := []int{(k + 1) * n}, 1
		if k >= 2 {
			counts, seeds = []int{1, n / 4}, 2*s.seeds
			for samples := n; samples <= s.samples*n; samples *= 4 {
				counts = append(counts, samples)
			}
		}
		lines := []series{{name: estimator}, {name: estimator}}
		for _, samples := range counts {
			onGiven, onOwn, left, err := examine(ctx, c, given, solver.Settings{Gradient: estimator, Samples: samples}, seeds)
			if err != nil {
				return err
			}
			t.add(estimator, samples, fmt.Sprintf("%.0f%%", onGiven.percent()), fmt.Sprintf("%.0f%%", onOwn.percent()), scientific(left))
			for j, share := range []tally{onGiven, onOwn} {
				lines[j].points = append(lines[j].points, plotter.XY{X: float64(samples), Y: share.percent()})
			}
		}
		for j := range panels {
			panels[j].add(lines[j])
		}
	}
	r.addTable("curvature", t)
	return r.addFigure("curvature", figure{
		x: "samples in a gradient (n = 20)", y: "pairs that are positive, %", logX: true, percent: true, legend: estimators, panels: panels,
	})
}

// examine tallies an estimator on the given steps and in BFGS runs of its own,
// and returns the mean relative error that those end with.
func examine(ctx context.Context, c *contest, given walk, estimator solver.Settings, seeds int) (onGiven, onOwn tally, left float64, err error) {
	for range seeds {
		estimator.Seed++
		settings := estimator
		settings.Method, settings.MaxIter = paper, curvatureSteps
		own, value, err := follow(ctx, c.Problem, given.x[0], settings)
		if err != nil {
			return onGiven, onOwn, 0, err
		}
		onOwn.count(own)
		left += c.relativeError(value) / float64(seeds)

		// One proximal gradient step from each point shows the estimate there.
		again := walk{x: given.x}
		settings.Method, settings.MaxIter = fdProxGD, 1
		for _, x := range given.x[:len(given.g)] {
			estimator.Seed++
			settings.Seed = estimator.Seed
			step, _, err := follow(ctx, c.Problem, x, settings)
			if err != nil {
				return onGiven, onOwn, 0, err
			}
			again.g = append(again.g, step.g...)
		}
		onGiven.count(again)
	}
	return onGiven, onOwn, left, nil
}

// follow returns the iterates of a run, and its lowest F.
func follow(ctx context.Context, p problem.Problem, x0 []float64, settings solver.Settings) (w walk, value float64, err error) {
	settings.Tol, settings.MaxEvals = new(0.0), 10_000_000
	settings.Observe = func(it solver.Iteration) {
		if w.x = append(w.x, slices.Clone(it.X)); it.K > 0 {
			w.g = append(w.g, slices.Clone(it.Gradient))
		}
	}
	result, err := minimize(ctx, p, x0, settings)
	if err == nil && len(w.g) == 0 {
		err = fmt.Errorf("a run made no step: %s", result.Message)
	}
	return w, result.F + result.H, err
}
