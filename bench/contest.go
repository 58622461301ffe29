package main

import (
	"context"
	"fmt"
	"math"

	"github.com/zopn/zopn-host/bench/internal/problem"
	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver"
)

// The methods, in the order of the tables.
const (
	zopn     = "zopn"
	paper    = "paper"
	fdProxGD = "fd-proxgd"
	gonum    = "gonum"
	scipy    = "scipy"
)

var (
	randomMethods = []string{"gs-proxgd", "ss-proxgd", "dgs-proxgd"}
	baselines     = append([]string{fdProxGD}, randomMethods...)
	allMethods    = append(append([]string{zopn, paper}, baselines...), gonum, scipy)
)

// contest is one problem, and what each method made of it.
type contest struct {
	problem.Problem
	family *family
	set    string // the name of the data

	start  float64 // F(0)
	best   problem.Minimum
	curves map[string]*curve
	steps  map[string]int // log₂ of a baseline's step
}

func (c *contest) name() string { return c.family.name + "/" + c.set }

// level returns the F that has the given relative error.
func (c *contest) level(relative float64) float64 { return c.best.F + relative*(c.start-c.best.F) }

// relativeError returns (F − F*)/(F(0) − F*).
func (c *contest) relativeError(value float64) float64 {
	return (value - c.best.F) / (c.start - c.best.F)
}

// belowMinimum reports whether value is under F* by more than rounding.
func (c *contest) belowMinimum(value float64) bool { return c.relativeError(value) < -1e-12 }

// solvedAt returns the evaluations that a method needed, if it ran and got there.
func (c *contest) solvedAt(method string) (evaluations int, ok bool) {
	if c.curves[method] == nil {
		return 0, false
	}
	return c.curves[method].reach(c.level(c.family.accuracy))
}

// minimum returns the minimiser of a convex problem.
func minimum(p problem.Problem) (problem.Minimum, error) {
	m := p.Descend(make([]float64, p.N()), 1_000_000)
	if m.Residual > problem.Stationary {
		return m, fmt.Errorf("the reference method stopped at the residual %.1e, so F* is unknown", m.Residual)
	}
	return m, nil
}

// compare runs every method on c.
func (s *session) compare(ctx context.Context, c *contest) (err error) {
	origin := make([]float64, c.N())
	c.start, c.curves, c.steps = c.Objective(origin), map[string]*curve{}, map[string]int{}
	target := math.Inf(-1) // a nonconvex problem may have a lower minimum than any that is known
	if c.Loss.Convex {
		if c.best, err = minimum(c.Problem); err != nil {
			return err
		}
		target = max(c.level(s.floor), c.best.F+1e-16)
	} else {
		c.best = c.Descend(origin, s.descent)
	}

	// The baselines come last, so that they are tuned for the best F* there is.
	for _, method := range append([]string{zopn, paper, gonum, scipy}, baselines...) {
		runs, err := s.enter(ctx, c, method, target)
		if err != nil {
			return fmt.Errorf("%s: %w", method, err)
		}
		for _, run := range runs {
			if err := s.settle(c, run); err != nil {
				return fmt.Errorf("%s: %w", method, err)
			}
		}
		if len(runs) > 0 {
			c.curves[method] = mean(runs)
		}
	}
	return nil
}

// enter returns the runs of one method: one for each seed, or none if it is left out.
func (s *session) enter(ctx context.Context, c *contest, method string, target float64) ([]*curve, error) {
	one := func(run *curve, err error) ([]*curve, error) { return []*curve{run}, err }
	settings := solver.Settings{Method: method, MaxEvals: paperBudget(c.N())}
	if !math.IsInf(target, 0) {
		settings.Target = &target
	}
	// The default method keeps its stopping rule. The others, as in the paper, have none.
	if method != zopn {
		settings.Tol = new(0.0)
	}
	switch method {
	case zopn, paper:
		return one(solve(ctx, c.Problem, settings))
	case gonum:
		return one(runGonum(ctx, newOracle(c.Problem, target)))
	case scipy:
		if s.noSciPy != nil {
			return nil, nil
		}
		return one(s.runSciPy(ctx, newOracle(c.Problem, target)))
	case fdProxGD:
		return s.tuned(ctx, c, settings, 1)
	}
	if settings.MaxEvals = s.randomBudget(c.N()); settings.MaxEvals == 0 {
		return nil, nil
	}
	return s.tuned(ctx, c, settings, s.seeds)
}

// settle keeps F* below a run. On a nonconvex problem the run may have found a
// deeper valley, and the reference method goes on from there.
func (s *session) settle(c *contest, run *curve) error {
	if !c.belowMinimum(run.lowest()) {
		return nil
	}
	if c.Loss.Convex {
		return fmt.Errorf("the value %v is below the minimum %v", run.lowest(), c.best.F)
	}
	c.best = c.Descend(run.x, s.descent)
	return nil
}

// solve runs our solver from the origin.
func solve(ctx context.Context, p problem.Problem, settings solver.Settings) (*curve, error) {
	c := new(curve)
	settings.Observe = func(it solver.Iteration) {
		c.add(it.Evaluations, it.F+it.H, it.X)
		if 2*it.Evaluations <= settings.MaxEvals || it.F+it.H > c.late {
			c.late = it.F + it.H
		}
	}
	result, err := minimize(ctx, p, make([]float64, p.N()), settings)
	if err != nil {
		return nil, err
	}
	c.add(result.Evaluations, result.F+result.H, result.X)
	return c, ctx.Err()
}

func minimize(ctx context.Context, p problem.Problem, x0 []float64, settings solver.Settings) (solver.Result, error) {
	h, err := regularizers.Parse(regularizers.Space{N: p.N()}, p.Spec())
	if err != nil {
		return solver.Result{}, err
	}
	return solver.Minimize(ctx, solver.Problem{F: p.NewBox(), H: h, X0: x0}, settings)
}
