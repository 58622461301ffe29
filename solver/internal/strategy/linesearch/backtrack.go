package linesearch

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// shortest is the fraction of a step at which backtracking gives up, since
// little more than rounding is left of it.
const shortest = 1e-12

// Backtrack is the paper's line search: from t̄, shorten by β until
// F(x + td) − F(x) ≤ c₁tΦ + nc₂Δ².
func Backtrack(o *oracle.Oracle, task *Task, d subproblem.Step) (strategy.Move, error) {
	along := func(t float64) subproblem.Step {
		x := make([]float64, len(d.X))
		for i, v := range d.X {
			// Written so that t = 1 gives exactly x + d, with its zeros and bounds.
			x[i] = v + (t-1)*(v-task.At.X[i])
		}
		return subproblem.Step{X: x, T: t}
	}
	for t := task.Step; t > shortest*task.Step; t *= task.Beta {
		x := along(t).X
		if o.Same(x, task.At) {
			break
		}
		if o.Width() > 1 {
			task.offer(o, []subproblem.Step{along(t), along(t * task.Beta), along(t * task.Beta * task.Beta)})
		}
		p, err := o.Try(x)
		if err != nil {
			return strategy.Move{}, err
		}
		if task.sufficient(p, t*d.Phi, 0) {
			return strategy.Move{To: p, T: t}, nil
		}
	}
	return strategy.Move{}, nil
}

// FixedStep is the baselines' rule: a proximal step of constant length, which
// is shortened only if f has no value there.
func FixedStep(o *oracle.Oracle, task *Task, d subproblem.Step) (strategy.Move, error) {
	for t := task.Step; t > shortest*task.Step; t *= task.Beta {
		if t != d.T {
			d = task.Solve(t)
		}
		if o.Same(d.X, task.At) {
			break
		}
		task.offer(o, []subproblem.Step{d})
		p, err := o.Try(d.X)
		if err != nil {
			return strategy.Move{}, err
		}
		if !math.IsNaN(p.F) {
			return strategy.Move{To: p, T: t}, nil
		}
	}
	return strategy.Move{}, nil
}
