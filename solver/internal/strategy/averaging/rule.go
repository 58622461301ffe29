package averaging

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/strategy"
)

// SteadyState is the stretch of the run in which x has stayed in one place.
type SteadyState struct {
	X      []float64
	Noise  float64 // at its beginning
	Since  int     // the evaluations before it
	Calls  int     // and in it
	Rounds int
}

// test is the stopping rule, after so many calls. More samples pay while x travels, and while the
// error of the model costs a share of the noise that the budget could remove.
func (a *Strategy) test(e frame.Frame, calls int, solved bool) *strategy.Halt {
	const (
		// A steady state must last for this share of the run, as a slow drift along a valley looks like one.
		patience = 0.3
		// Within this many radii F differs by about its noise.
		place = 0.5
		// The loss that is let go, in deviations times √n. About half the usual
		// budget gets there, and a larger one lowers it as it does any standard error.
		negligible = 0.025

		// Nor may it be short in itself, or a skewed noise would not have shown its tail.
		ofBudget, fewestCalls = 0.18, 270

		usualBudget  = 300 // for each variable
		fewestRounds = 8   // in which a radius can grow eightfold
		quieter      = 4   // a noise that has fallen by this factor uncovers new gains
	)
	vars, noise, c := e.H.Movable, e.Noise(), &a.Steady
	if c.X == nil || a.surface().distance(vars, c.X, e.At.X) > place || a.Gain > noise || noise < c.Noise/quieter {
		*c = SteadyState{X: e.At.X, Noise: noise, Since: calls}
	} else {
		c.Calls, c.Rounds = calls-c.Since, c.Rounds+1
	}
	n, f := float64(len(vars)), a.Mean+e.At.H
	left := a.Fit.Loss + a.Gain
	usual := usualBudget * (n + 1)
	shortest := min(max(ofBudget*usual, fewestCalls), patience*float64(a.options.MaxEvals))
	enough := negligible * math.Sqrt(n) * noise * min(math.Sqrt(usual/float64(a.options.MaxEvals)), 1)
	settled := c.Rounds >= fewestRounds && float64(c.Calls) >= max(patience*float64(calls), shortest) && e.Tol > 0
	// A noise that vanishes with F never hides the next gain, so the tolerance has to end such a run.
	vanished := max(left, noise) <= e.EnoughAt(f, 0)
	switch {
	case !vanished && !(settled && left <= max(enough, e.Tol*math.Abs(f))):
		return nil
	case !solved:
		return &strategy.Halt{Cause: strategy.Unsolved, Final: true}
	}
	return &strategy.Halt{Cause: strategy.Sampled, Figure: left, Final: true}
}
