package certify

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// ShortStep is the paper's stopping rule, ‖d‖ ≤ ε.
type ShortStep struct{}

// Test implements Rule.
func (ShortStep) Test(e *Evidence) Verdict {
	length := floats.Distance(e.Step.X, e.Step.From.X, 2)
	switch {
	case e.Step.Solved && length <= e.Tol:
		return Verdict{End: e.unlessDoubted(stop.With(stop.Converged,
			"the step has length %.2g, within the tolerance %g, at the sampling radius %.2g", length, e.Tol, e.Gradient.Radius))}
	case e.Move.Found():
		return Verdict{}
	case length <= e.Tol:
		return Verdict{End: e.unlessDoubted(unsolved())}
	}
	return Verdict{End: e.unlessDoubted(stop.With(stop.Stalled, "no point along a step of length %.2g lowers F; "+
		"if f has few digits or its variables differ in size, try the default method", length))}
}

// SmallGain is the default stopping rule. It compares the decrease that is left
// with F and with the decrease so far, and so does not depend on units.
type SmallGain struct {
	Streak int // negligible steps in a row
}

// Test implements Rule.
func (s *SmallGain) Test(e *Evidence) Verdict {
	d, f, resolution := e.Step, e.At.Objective(), e.Resolution()
	gained, expected := d.From.Objective()-f, max(d.Gain(), 0)
	length := max(e.StepLength(d.From.X, d.X), e.StepLength(d.From.X, e.At.X))
	enough := e.enough(length)
	if gained > max(enough, resolution) {
		s.Streak = 0
		return Verdict{}
	}
	// One small step may be the model's fault, and the next pair may mend it.
	if s.Streak++; e.Move.Found() && gained > resolution && s.Streak < 2 {
		return Verdict{}
	}
	// Each variable's noise adds to the gain that the model imagines.
	explained := expected <= max(enough, noise.Visible*resolution*math.Sqrt(float64(len(e.Gradient.Vars))))
	misled := !explained && !(expected <= e.quantisationError())
	held := length == 0 && e.held()
	// A constant in f makes no noise small.
	fine := resolution <= e.Tol*max(math.Abs(f), e.AbsF) && (e.Variation == 0 || resolution <= e.settled()/noise.Visible*e.Variation)
	exact := resolution <= enough || fine || e.located()
	var end *stop.Reason
	switch {
	case !d.Solved:
		end = unsolved()
	case misled:
		end = stop.With(stop.Stalled, "no step lowers F, although the slopes of f promise a gain of %.2g; "+
			"f may have a kink or a jump here, or fail nearby; tighten the program's own tolerances, give its noise, or try another start", expected)
	case !explained:
		end = stop.With(stop.NoiseLimit, "the format of x is too coarse for a further gain of about %.2g; "+
			"write the variables with more digits", expected)
	case (exact || held) && expected == 0:
		end = stop.With(stop.Converged, "no gain is left in F")
	case exact || held:
		end = stop.With(stop.Converged, "the gain left in F is about %.2g", expected)
	case e.Variation > 0:
		end = stop.With(stop.NoiseLimit, "f is nearly all a constant, beside which a noise of about %.2g hides any further gain; "+
			"to get closer, subtract the constant or print f with more digits", e.Noise())
	default:
		end = stop.With(stop.NoiseLimit, "f has a noise of about %.2g, which hides any further gain; "+
			"to get closer, print f with more digits or tighten the program's own tolerances", e.Noise())
	}
	return Verdict{End: e.unlessDoubted(end), Misled: misled}
}

func unsolved() *stop.Reason {
	return stop.With(stop.Stalled, "no step lowers F, but the last subproblem or its prox was not solved to its tolerance, "+
		"so this may not be a minimum; give the variables' scales, or use fewer terms that overlap")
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
		return step[i] == 0 || step[i] > max(e.settled()*e.TypicalX(i), lastBits*math.Abs(e.At.X[i]))
	}
	return step != nil && !slices.ContainsFunc(e.H.Movable, vague)
}

// held reports whether every slope is beyond doubt, so that if x cannot move, it is h that holds it.
func (e *Evidence) held() bool {
	doubtful := func(i int) bool { return math.Abs(e.Gradient.G[i]) <= noise.Visible*e.Gradient.Error[i] }
	return !slices.ContainsFunc(e.H.Movable, doubtful)
}

// blocked reports whether a gain lies beyond a hidden constraint.
func (e *Evidence) blocked() bool {
	g := &e.Gradient
	return g.Accurate && e.H.Separable() && slices.ContainsFunc(g.Vars, func(i int) bool {
		slope, _, _ := e.H.Piece(i, e.Step.From.X[i], g.Blocked[i] > 0)
		pull := -float64(g.Blocked[i]) * (g.G[i] + slope)
		return pull > 0 && pull*pull/(2*g.CurvatureBound[i]) > e.negligible(math.Inf(1))
	})
}

// unlessDoubted passes end on, unless the gradient was too poor to support it.
func (e *Evidence) unlessDoubted(end *stop.Reason) *stop.Reason {
	switch doubt := e.Gradient.Doubt; {
	case e.Known.Constant():
		end = e.Known.Flat()
		if radius := e.Gradient.Radius; radius > 0 {
			end.Message += fmt.Sprintf("; or f has too few digits for steps of %.2g, which the default method would widen", radius)
		}
	case doubt.Unmeasured > 0:
		return e.unmeasured()
	case e.blocked():
		return stop.With(stop.Stalled, "F would fall further, but f fails just beyond this point; "+
			"give bounds or constraints within which f has values; the last failure: %s", e.Known.LastFailure)
	case doubt.Random:
		return stop.With(stop.Stalled, "no step along a random direction lowers F")
	case doubt.Lost && e.Rough():
		return stop.With(stop.NoiseLimit, "every difference of f is lost in its noise of about %.2g; "+
			"print f with more digits, or try another start", e.Noise())
	case doubt.Lost:
		return stop.With(stop.Stalled, "f is %g at this point and at every probe around it: it may be on a plateau, "+
			"or have too few digits for the steps taken; try another start, or give its noise", e.At.F)
	}
	return end
}

func (e *Evidence) unmeasured() *stop.Reason {
	return stop.With(stop.Stalled, "f fails on both sides in %d of the variables, so their slopes are unknown; "+
		"give bounds within which f has values; the last failure: %s", e.Gradient.Doubt.Unmeasured, e.Known.LastFailure)
}
