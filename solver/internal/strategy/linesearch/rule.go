package linesearch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// A Rule is a stopping test. Its exported fields are its state.
type Rule interface {
	// Test returns nil to go on. mispredicted is set if the step failed although the model expected a gain.
	Test(e *Evidence) (halt *strategy.Halt, mispredicted bool)
}

// Evidence is what is known after an iteration. Its frame is at the new iterate.
type Evidence struct {
	frame.Frame
	Gradient gradient.Estimate // at Step.From
	Step     subproblem.Step
	Moved    bool // the search has found a point
}

// ShortStep is the paper's stopping rule, ‖d‖ ≤ ε. As in the paper, it has the last word.
type ShortStep struct{}

// Test implements Rule.
func (ShortStep) Test(e *Evidence) (*strategy.Halt, bool) {
	halt := &strategy.Halt{Cause: strategy.NoDescent, Figure: floats.Distance(e.Step.X, e.Step.From.X, 2), Final: true}
	switch short := halt.Figure <= e.Tol; {
	case short && e.Step.Solved:
		halt.Cause = strategy.ShortStep
	case e.Moved:
		return nil, false
	case short:
		halt.Cause = strategy.Unsolved
	}
	return halt, false
}

// SmallGain is the default stopping rule. It compares the decrease that is left
// with F and with the decrease so far, and so does not depend on units.
type SmallGain struct {
	Streak int // negligible steps in a row
}

// Test implements Rule.
func (s *SmallGain) Test(e *Evidence) (*strategy.Halt, bool) {
	d, f, resolution := e.Step, e.At.Objective(), e.Resolution()
	gained, expected := d.From.Objective()-f, max(d.Gain(), 0)
	length := max(e.StepLength(d.From.X, d.X), e.StepLength(d.From.X, e.At.X))
	enough := e.EnoughFor(max(gained, expected), length)
	if gained > max(enough, resolution) {
		s.Streak = 0
		return nil, false
	}
	// One small step may be the model's fault, and the next pair may mend it.
	if s.Streak++; e.Moved && gained > resolution && s.Streak < 2 {
		return nil, false
	}
	// Each variable's noise adds to the gain that the model imagines.
	explained := expected <= max(enough, noise.Visible*resolution*math.Sqrt(float64(len(e.Gradient.Vars))))
	mispredicted := !explained && !(expected <= e.quantisationError())
	held := length == 0 && e.Gradient.Clear(e.H.Movable)
	// A constant in f makes no noise small.
	fine := resolution <= e.Tol*max(math.Abs(f), e.AbsF) && (e.Variation == 0 || resolution <= e.Settled()/noise.Visible*e.Variation)
	exact := resolution <= enough || fine || e.located()
	halt := &strategy.Halt{Figure: expected}
	switch {
	case !d.Solved:
		halt.Cause = strategy.Unsolved
	case mispredicted:
		halt.Cause = strategy.Mispredicted
	case !explained:
		halt.Cause = strategy.CoarseX
	case exact || held:
		halt.Cause = strategy.SmallGain
	case e.Variation > 0:
		halt.Cause, halt.Figure = strategy.LargeOffset, e.Noise()
	default:
		halt.Cause, halt.Figure = strategy.Noise, e.Noise()
	}
	return halt, mispredicted
}

// quantisationError is what the rounding of x may cost in F.
func (e *Evidence) quantisationError() (sum float64) {
	if g := &e.Gradient; g.Accurate && e.H.Quantised() {
		for _, i := range g.Vars {
			spacing := e.UsableStep(i, 0)
			sum += 2 * g.CurvatureBound[i] * spacing * spacing
		}
	}
	return sum
}

// located reports whether the curvature of f shows above the noise, in every
// variable, within a change of x that counts as none.
func (e *Evidence) located() bool {
	step := e.Gradient.Step
	const lastBits = 16 * vec.Epsilon // of x; no step can be much shorter
	vague := func(i int) bool {
		return step[i] == 0 || step[i] > max(e.Settled()*e.TypicalX(i), lastBits*math.Abs(e.At.X[i]))
	}
	return step != nil && !slices.ContainsFunc(e.H.Movable, vague)
}

// blocked reports whether a gain lies beyond a hidden constraint.
func (e *Evidence) blocked() bool {
	g := &e.Gradient
	return g.Accurate && e.H.Separable() && slices.ContainsFunc(g.Vars, func(i int) bool {
		slope, _, _ := e.H.Piece(i, e.Step.From.X[i], g.Blocked[i] > 0)
		pull := -float64(g.Blocked[i]) * (g.G[i] + slope)
		return pull > 0 && pull*pull/(2*g.CurvatureBound[i]) > e.Negligible()
	})
}
