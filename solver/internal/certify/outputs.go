package certify

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// noStep is a scaled step that counts as none, where F tends to 0.
const noStep = 1e-11

// Stationary is the stopping rule of fits and designs. It ends a run when the
// model of the outputs promises no gain that matters.
type Stationary struct {
	Misses int // short steps that failed with fresh slopes, since one last went well

	Mark     oracle.Point // where the merit last fell by more than its noise
	Idle     int          // Jacobians since then
	Verified bool         // the noise had been measured by then
}

// Test implements Rule.
func (s *Stationary) Test(e *Evidence) Verdict {
	const (
		short       = 0.03     // over this scaled length a smooth output is all but linear
		collapsed   = 1e-3     // a trust region this small bounds no honest model
		poor, good  = 0.1, 0.5 // shares of the promised gain
		withinNoise = 0.4      // of the noise: a smaller gain follows from the errors of the slopes alone
		suspicious  = 3        // misses, after which the slopes may be noise
	)
	if e.perfect() {
		return Verdict{End: stop.With(stop.Converged, "the outputs match the observations to within their own errors"), Proved: true}
	}
	d := e.Step
	gain, enough := d.Gain(), e.enoughMerit()
	switch fresh := e.Gradient.Outputs.Fresh && e.Move.Tried.X != nil; {
	case fresh && e.Move.Ratio > good:
		s.Misses = 0
	case fresh && e.Move.Ratio < poor && min(d.Length, e.relativeLength()) < short && gain > noise.Visible*enough:
		s.Misses++
	}
	growing := d.Limited && e.Move.Found() && gain > d.Noise
	small := gain <= max(enough, withinNoise*d.Noise) && !growing && !d.Unsettled || d.Length <= noStep || e.Move.Tried.X == nil
	infeasible := !e.Known.Feasible(e.At)
	misled := !e.Move.Found() && small && d.Limited && d.Length < collapsed || s.Misses >= suspicious && !e.Gradient.Outputs.Verified
	misled = s.stagnates(e, max(enough, d.Noise)) || misled
	var end *stop.Reason
	switch {
	case !misled && (!small || infeasible && e.Move.Found() && !d.Merit.Restoring && d.Length > noStep):
		return Verdict{}
	case infeasible && d.Merit.Restoring && !misled && d.Solved:
		end = stop.With(stop.Infeasible, "no point near here meets the constraints: %s; "+
			"loosen one of them or a bound, or try another start", e.conflict())
	case infeasible:
		end = stop.With(stop.Stalled, "no step lowers the violation, although its slopes promise that: %s; "+
			"the outputs may be too rough for this tolerance, or have a kink or a jump here", e.conflict())
	case misled && d.Noise <= enough || !d.Solved || e.pressesOnFailure():
		end = stop.With(stop.Stalled, "no step lowers F, although the slopes of the outputs promise a gain; "+
			"they may have a kink or a jump here, or fail nearby; give bounds within which they are smooth, or try another start")
	case d.Noise > e.harmless(enough) || misled:
		end = stop.With(stop.NoiseLimit, "the noise of the outputs makes an error of about %.2g in F, which hides any further gain; "+
			"to get closer, print them with more digits or tighten the program's own tolerances", d.Noise*d.Merit.Factor)
	case gain <= 0:
		end = stop.With(stop.Converged, "no gain is left in F%s", e.misfitNote())
	default:
		end = stop.With(stop.Converged, "the gain left in F is about %.2g%s", gain*d.Merit.Factor, e.misfitNote())
	}
	s.Misses = 0
	return Verdict{End: e.unlessOutputsDoubted(end), Misled: misled}
}

// relativeLength is that of the step beside the variables themselves. Unlike
// their units, those are not misled by slopes that are all noise.
func (e *Evidence) relativeLength() (most float64) {
	for i, x := range e.Step.From.X {
		most = max(most, math.Abs(e.Step.X[i]-x)/max(math.Abs(x), cmp.Or(math.Abs(e.First.X[i]), 1)))
	}
	return most
}

// stagnates reports whether several Jacobians in a row have brought no gain above
// least. Steps that noise lets pass could otherwise wander for ever.
func (s *Stationary) stagnates(e *Evidence, least float64) bool {
	const mostIdle = 4                      // the stages of confirming an end take three
	verified := e.Gradient.Outputs.Verified // slopes from before that may have been all noise
	if s.Mark.X == nil || e.merit(e.At) < e.merit(s.Mark)-least || e.Step.Unsettled || verified != s.Verified {
		s.Mark, s.Idle, s.Verified = e.At, 0, verified
	} else if e.Gradient.Outputs.Columns != nil {
		s.Idle++
	}
	return s.Idle >= mostIdle && e.Gradient.Outputs.Fresh
}

// merit returns that of the step at p.
func (e *Evidence) merit(p oracle.Point) float64 { return e.Known.Merit(e.Step.Merit, p) }

// enoughMerit is the gain in the step's merit that is not worth having.
func (e *Evidence) enoughMerit() float64 {
	d := e.Step
	size := math.Abs(d.Value)
	if d.Merit.Restoring {
		const roughly = 1e-5 // the least violation is news only to a few digits
		return max(e.Tol, roughly) * size
	}
	if weights := e.Gradient.Outputs.Weights; e.Known.Goal.Sign != 0 && weights[len(weights)-1] > 0 {
		// An offset in the objective is no reason to stop early.
		size = min(size, 1/weights[len(weights)-1]+math.Abs(e.At.H)+math.Abs(e.First.Objective()-e.At.Objective()))
	}
	return e.Tol * size
}

// harmless is the noise in the merit that does not keep a run from converging.
// For a fit, that much moves x by a tenth of a standard error.
func (e *Evidence) harmless(enough float64) float64 {
	const share = 0.01
	if m := len(e.Known.Goal.Observations); m > 0 {
		return max(enough, max(share*e.At.F/float64(m), e.settledMisfit())/e.Step.Merit.Factor)
	}
	return max(enough, e.Tol*math.Abs(e.First.Objective()-e.At.Objective()))
}

// settledMisfit is the least change of f with a step that counts as none, where the fit is perfect.
func (e *Evidence) settledMisfit() (least float64) {
	for _, i := range e.Gradient.Vars {
		if change := noStep * e.Gradient.Outputs.Response[i] * e.Gradient.Outputs.Units[i]; change > 0 {
			least = min(change*change, cmp.Or(least, math.Inf(1)))
		}
	}
	return least
}

// perfect reports whether F is a sum of squares that is 0 to within its noise,
// which no further evaluation could better. The noise is that of the printed digits at the
// step's start. One that was measured may be from where the outputs were far larger.
func (e *Evidence) perfect() bool {
	const deviations = 3
	g, from := e.Known.Goal, e.Step.From
	zero := e.At.F <= e.settledMisfit() || !e.Gradient.Outputs.Verified && max(from.F, e.At.F) <= deviations*e.Step.Noise
	return g.Sign == 0 && len(g.Constraints) == 0 && g.Misfit == 0 && e.At.H == 0 && zero && e.At.F < e.Tol*e.First.F
}

// pressesOnFailure reports whether a slope leads to the side on which the black box fails.
func (e *Evidence) pressesOnFailure() bool {
	g := &e.Gradient
	return slices.ContainsFunc(g.Vars, func(i int) bool { return float64(g.Blocked[i])*g.G[i] < 0 })
}

// unlessOutputsDoubted passes end on, unless the Jacobian was too poor to support it.
func (e *Evidence) unlessOutputsDoubted(end *stop.Reason) *stop.Reason {
	switch doubt := e.Gradient.Doubt; {
	case e.Known.Constant():
		return flatOutputs(e.Known.Tally)
	case doubt.Unmeasured > 0:
		return e.unmeasured()
	case end.Status == stop.Stalled && e.Known.Failures > 0:
		end.Message += "; the last failure: " + e.Known.LastFailure
	}
	return end
}

func flatOutputs(t oracle.Tally) *stop.Reason {
	if !t.Constant() {
		return stop.With(stop.Stalled, "the outputs do not change around this point, and no better one was seen beyond; try another start")
	}
	return stop.With(stop.Flat, "the outputs are the same at all %d points tried; check the wiring: "+
		"that x reaches the program, and that the right numbers are read", t.Values)
}

// conflict names the constraints that are broken, the worst first.
func (e *Evidence) conflict() string {
	const named = 5
	type broken struct {
		text  string
		share float64
	}
	var all []broken
	for k, c := range e.Known.Goal.Constraints {
		excess, allowed := c.Excess(e.At.Y[c.Output]), e.Known.Allowances[k]
		if side := "above"; math.Abs(excess) > allowed.Tolerance {
			if excess < 0 {
				side = "below"
			}
			all = append(all, broken{fmt.Sprintf("%s is %.3g %s its limit of %g", c.Name, math.Abs(excess), side, c.Limit), math.Abs(excess) / allowed.Unit})
		}
	}
	slices.SortStableFunc(all, func(a, b broken) int { return cmp.Compare(b.share, a.share) })
	var texts []string
	for _, b := range all[:min(len(all), named)] {
		texts = append(texts, b.text)
	}
	if len(all) > named {
		texts = append(texts, fmt.Sprintf("and %d more are broken", len(all)-named))
	}
	return strings.Join(texts, ", ")
}

// misfitNote says so if f could not be brought to the goal's misfit.
func (e *Evidence) misfitNote() string {
	switch f, target := e.At.F, e.Known.Goal.Misfit; {
	case target == 0 || math.Abs(f-target) <= goal.MisfitTolerance*target:
		return ""
	case f > target:
		return fmt.Sprintf("; the misfit %g cannot be reached, so this is the best fit, with f = %.6g", target, f)
	default:
		return fmt.Sprintf("; even the most regular x fits better than the misfit %g, with f = %.6g", target, f)
	}
}
