package trustregion

import (
	"cmp"
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/jacobian"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// noStep is a scaled step that counts as none, where F tends to 0.
const noStep = 1e-11

// evidence is what is known after a trial. Its frame is at the new iterate.
type evidence struct {
	frame.Frame
	trial
	known  *oracle.Record
	slopes *jacobian.Estimate
}

// stationarity is the stopping rule. It halts a run when the
// model of the outputs promises no gain that matters.
type stationarity struct {
	Misses int // short steps that failed with fresh slopes, since one last went well

	Mark     oracle.Point // where the merit last fell by more than its noise
	Idle     int          // Jacobians since then
	Verified bool         // the noise had been measured by then

	Pace pace
}

// test returns nil to go on. mispredicted is set if steps fail although the model expects a gain.
func (s *stationarity) test(e *evidence) (_ *strategy.Halt, mispredicted bool) {
	const (
		short       = 0.03     // over this scaled length a smooth output is all but linear
		collapsed   = 1e-3     // a trust region this small bounds no honest model
		poor, good  = 0.1, 0.5 // shares of the promised gain
		withinNoise = 0.4      // of the noise: a smaller gain follows from the errors of the slopes alone
		suspicious  = 3        // misses, after which the slopes may be noise
		hopeless    = 8        // and after which the model is wrong, whatever the noise
	)
	if e.perfect() {
		return &strategy.Halt{Cause: strategy.ZeroResidual, Final: true}, false
	}
	d := e.step
	gain, enough := d.gain, e.enoughMerit()
	switch fresh := e.slopes.Outputs.Fresh && e.point.X != nil; {
	case fresh && e.ratio > good:
		s.Misses = 0
	case fresh && e.ratio < poor && min(d.length, e.relativeLength()) < short && gain > noise.Visible*enough:
		s.Misses++
	}
	growing := d.limited && e.accepted && gain > d.noise
	small := gain <= max(enough, withinNoise*d.noise) && !growing && !d.offTarget || d.length <= noStep || e.point.X == nil
	infeasible := !e.known.Feasible(e.At)
	mispredicted = !e.accepted && small && d.limited && d.length < collapsed || s.Misses >= suspicious && !e.slopes.Outputs.Verified || s.Misses >= hopeless
	mispredicted = s.stagnates(e, max(enough, d.noise)) || mispredicted
	halt := &strategy.Halt{Figure: gain * d.merit.Factor, Negligible: noise.Visible * max(enough, d.noise/2)}
	switch {
	case !mispredicted && !small && s.Pace.crawls(e):
		return &strategy.Halt{Cause: strategy.Slow, Negligible: halt.Negligible}, true
	case !mispredicted && (!small || infeasible && e.accepted && !d.merit.Restoring && d.length > noStep):
		return nil, false
	case infeasible && d.merit.Restoring && !mispredicted && d.solved:
		halt.Cause = strategy.LeastViolation
	case infeasible || mispredicted && d.noise <= enough || !d.solved || !vec.Finite(d.noise) || gain < -noise.Visible*max(enough, d.noise) || e.pressesOnFailure():
		halt.Cause = strategy.Mispredicted
	case d.noise > e.harmless(enough) || mispredicted:
		halt.Cause, halt.Figure = strategy.Noise, d.noise*d.merit.Factor
	}
	s.Misses = 0
	return halt, mispredicted
}

// pace watches the progress from one Jacobian to the next.
type pace struct {
	Mark    oracle.Point // at the latest
	Gain    float64      // up to there
	Longest float64      // step since then
	Slow    int          // Jacobians in a row
}

// crawls reports whether steps have long been short although their gains do not fade. The
// model then lacks a curvature, as that of a large residual, and would spend the budget.
func (p *pace) crawls(e *evidence) bool {
	const short, fading, patience = 0.03, 0.2, 5
	if e.accepted {
		p.Longest = max(p.Longest, e.length)
	}
	if e.slopes.Outputs.Columns == nil || slices.Equal(p.Mark.X, e.from.X) {
		return false
	}
	var gain float64
	if p.Mark.X != nil {
		gain = math.Abs(e.meritAt(p.Mark) - e.meritAt(e.from))
	}
	if p.Longest > short || gain < noise.Visible*e.noise {
		p.Slow = 0
	} else if gain > fading*p.Gain {
		p.Slow++
	}
	p.Mark, p.Gain, p.Longest = e.from, gain, 0
	if p.Slow < patience {
		return false
	}
	p.Slow = 0
	return true
}

// relativeLength is that of the step beside the variables themselves. Unlike
// their units, those are not mispredicted by slopes that are all noise.
func (e *evidence) relativeLength() (most float64) {
	for i, x := range e.from.X {
		most = max(most, math.Abs(e.x[i]-x)/max(math.Abs(x), cmp.Or(math.Abs(e.First.X[i]), 1)))
	}
	return most
}

// stagnates reports whether several Jacobians in a row have brought no gain above
// least. Steps that noise lets pass could otherwise wander for ever.
func (s *stationarity) stagnates(e *evidence, least float64) bool {
	verified := e.slopes.Outputs.Verified // slopes from before that may have been all noise
	if s.Mark.X == nil || e.meritAt(e.At) < e.meritAt(s.Mark)-least || e.offTarget || verified != s.Verified {
		s.Mark, s.Idle, s.Verified = e.At, 0, verified
	} else if e.slopes.Outputs.Columns != nil {
		s.Idle++
	}
	// An idle run that rejects its trials would not move, and so never come to fresh slopes.
	return s.idles() && (e.slopes.Outputs.Fresh || !e.accepted)
}

func (s *stationarity) idles() bool {
	const mostIdle = 4 // the stages of confirming an end take three
	return s.Idle >= mostIdle
}

// meritAt returns that of the step at p.
func (e *evidence) meritAt(p oracle.Point) float64 { return e.known.Merit(e.merit, p) }

// enoughMerit is the gain in the step's merit that is not worth having.
func (e *evidence) enoughMerit() float64 {
	d := e.step
	size := math.Abs(d.value)
	if d.merit.Restoring {
		const roughly = 1e-5 // the least violation is news only to a few digits
		return max(e.Tol, roughly) * size
	}
	if weights := e.slopes.Outputs.Weights; e.known.Goal.Sign != 0 && weights[len(weights)-1] > 0 {
		// An offset in the objective is no reason to stop early.
		size = min(size, 1/weights[len(weights)-1]+math.Abs(e.At.H)+math.Abs(e.First.Objective()-e.At.Objective()))
	}
	if g := e.known.Goal; len(g.Observations) > 0 {
		size = min(size, g.Typical(g.Rows(e.At.Y))/d.merit.Factor+math.Abs(e.At.H)) // nor is one great residual
	}
	const ofCurvature = 1e-3 // where F tends to 0, no gain is small beside F itself
	return e.Tol * max(size, min(ofCurvature*e.slopes.Outputs.Curvature, math.Abs(e.First.Objective()-e.At.Objective())))
}

// harmless is the noise in the merit that does not keep a run from converging.
// For a fit, that much moves x by a tenth of a standard error.
func (e *evidence) harmless(enough float64) float64 {
	const share = 0.01
	if m := len(e.known.Goal.Observations); m > 0 {
		return max(enough, max(share*e.At.F/float64(m), e.settledMisfit())/e.merit.Factor)
	}
	return max(enough, e.Tol*math.Abs(e.First.Objective()-e.At.Objective()))
}

// settledMisfit is the least change of f with a step that counts as none, where the fit is perfect.
func (e *evidence) settledMisfit() (least float64) {
	for _, i := range e.slopes.Vars {
		if change := noStep * e.slopes.Outputs.Norms[i] * e.slopes.Outputs.Units[i]; change > 0 {
			least = min(change*change, cmp.Or(least, math.Inf(1)))
		}
	}
	return least
}

// perfect reports whether F is a sum of squares that is 0 to within its noise,
// which no further evaluation could better. The noise is that of the printed digits at the
// step's start. One that was measured may be from where the outputs were far larger.
func (e *evidence) perfect() bool {
	const deviations = 3
	g, from := e.known.Goal, e.from
	zero := e.At.F <= e.settledMisfit() || !e.slopes.Outputs.Verified && max(from.F, e.At.F) <= deviations*e.noise
	return g.Sign == 0 && len(g.Constraints) == 0 && g.Misfit == 0 && e.At.H == 0 && zero && e.At.F < e.Tol*e.First.F
}

// pressesOnFailure reports whether a slope leads to the side on which the black box fails.
func (e *evidence) pressesOnFailure() bool {
	g := e.slopes
	return slices.ContainsFunc(g.Vars, func(i int) bool { return float64(g.Blocked[i])*g.G[i] < 0 })
}
