package sampling

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/certify"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// Calm is the stretch of the run in which x has stayed in one place.
type Calm struct {
	X      []float64
	Noise  float64 // at its beginning
	Since  int     // the evaluations before it
	Calls  int     // and in it
	Rounds int
}

// Test implements certify.Rule. More samples pay while x travels, and while the
// error of the model costs a share of the noise that the budget could remove.
func (a *Averager) Test(e *certify.Evidence) certify.Verdict {
	const (
		// A calm must last for this share of the run, as a slow drift along a valley looks like one.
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
	vars, noise, c := e.H.Movable, e.Noise(), &a.Calm
	if c.X == nil || a.surface().distance(vars, c.X, e.At.X) > place || a.Gain > noise || noise < c.Noise/quieter {
		*c = Calm{X: e.At.X, Noise: noise, Since: e.Known.Calls}
	} else {
		c.Calls, c.Rounds = e.Known.Calls-c.Since, c.Rounds+1
	}
	n, f := float64(len(vars)), a.Mean+e.At.H
	left := a.Fit.Loss + a.Gain
	usual := usualBudget * (n + 1)
	shortest := min(max(ofBudget*usual, fewestCalls), patience*float64(a.budget))
	enough := negligible * math.Sqrt(n) * noise * min(math.Sqrt(usual/float64(a.budget)), 1)
	settled := c.Rounds >= fewestRounds && float64(c.Calls) >= max(patience*float64(e.Known.Calls), shortest) && e.Tol > 0
	// A noise that vanishes with F never hides the next gain, so the tolerance has to end such a run.
	vanished := max(left, noise) <= e.EnoughAt(f, 0)
	switch {
	case !vanished && !(settled && left <= max(enough, e.Tol*math.Abs(f))):
		return certify.Verdict{}
	case !e.Step.Solved:
		return certify.Verdict{End: stop.With(stop.Stalled, "f is random, and the last subproblem was not solved, "+
			"so this may not be a minimum; give the variables' scales, or use fewer terms that overlap")}
	}
	return certify.Verdict{End: stop.With(stop.NoiseLimit, "f is random, with a standard deviation of about %.2g here, "+
		"and more samples would gain only about %.2g; to get closer, average more inside the program", noise, left)}
}

// Promises reports whether the mean of f is so far below the given value that
// the draws of Measure are likely to confirm it.
func (a *Averager) Promises(value float64, draws int) bool {
	const errors = 2 // a confirmation then fails once in forty
	return a.Fit.G != nil && a.Mean+errors*a.Scatter.deviation()/math.Sqrt(float64(draws)) <= value
}
