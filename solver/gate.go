package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// gate is the only way to the black box. It holds the budget, and gives every
// kind of failure one form: NaN, which fails each comparison in the solver.
type gate struct {
	ctx    context.Context
	box    BlackBox
	budget int

	calls, failures int
	lastFailure     error

	values    int     // the number of successful points
	lowest    float64 // the range of their values
	highest   float64
	failedRun int // failures since the last success

	outcomes []Outcome
}

// evaluate returns f at each point of b, or the reason for the run to stop.
func (g *gate) evaluate(b Batch) ([]float64, error) {
	if err := g.cancelled(); err != nil {
		return nil, err
	}
	if b.Len() > g.left() {
		return nil, g.spent(b.Len())
	}
	g.outcomes = append(g.outcomes[:0], make([]Outcome, b.Len())...)
	calls, err := g.box.Evaluate(g.ctx, b, g.left(), g.outcomes)
	g.calls += calls
	if err != nil {
		if end := g.cancelled(); end != nil {
			return nil, end
		}
		return nil, err
	}
	f := make([]float64, b.Len())
	for k, o := range g.outcomes {
		f[k] = g.admit(o)
	}
	return f, nil
}

func (g *gate) admit(o Outcome) float64 {
	if o.Err == nil && !finite(o.F) {
		o.Err = fmt.Errorf("f is %g", o.F)
	}
	if o.Err != nil {
		g.failures++
		g.failedRun++
		g.lastFailure = o.Err
		return math.NaN()
	}
	if g.values == 0 {
		g.lowest, g.highest = o.F, o.F
	}
	g.lowest, g.highest = min(g.lowest, o.F), max(g.highest, o.F)
	g.values++
	g.failedRun = 0
	return o.F
}

func (g *gate) left() int { return g.budget - g.calls }

// reserve stops the run unless the budget has room for the probes and a trial
// point, without which they would be of no use.
func (g *gate) reserve(probes int) error {
	if probes+1 > g.left() {
		return g.spent(probes + 1)
	}
	return nil
}

// probe evaluates b only if a trial point could follow it.
func (g *gate) probe(b Batch) ([]float64, error) {
	if err := g.reserve(b.Len()); err != nil {
		return nil, err
	}
	return g.evaluate(b)
}

func (g *gate) spent(need int) error {
	if g.left() <= 0 && need == 1 {
		return halted(MaxEvals, "the budget of %d evaluations is spent", g.budget)
	}
	return halted(MaxEvals, "the next step needs %d evaluations, and %d of the budget of %d are left",
		need, max(g.left(), 0), g.budget)
}

// dead is the end of a run in which no point has a value any more.
func (g *gate) dead() error {
	return halted(Failed, "the last %d points all failed: %v", g.failedRun, g.lastFailure)
}

// constant reports whether f has had the same value at every point so far.
func (g *gate) constant() bool { return g.values > 1 && g.lowest == g.highest }

func (g *gate) cancelled() error {
	switch err := g.ctx.Err(); {
	case err == nil:
		return nil
	case errors.Is(err, context.DeadlineExceeded):
		return halted(MaxTime, "the time limit is reached")
	default:
		return halted(Interrupted, "the run was interrupted")
	}
}
