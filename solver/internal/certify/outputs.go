package certify

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/tune"
)

// settled is a scaled step that counts as none, where F tends to 0.
const settled = 1e-9

// Stationary is the stopping rule of fits and designs. It ends a run when the
// model of the outputs promises no gain that matters.
type Stationary struct {
	Rejected int // trials in a row, with slopes that were measured here
}

// Test implements Rule.
func (s *Stationary) Test(e *Evidence) Verdict {
	const (
		collapsed  = 1e-3 // a trust region this small bounds no honest model
		suspicious = 4    // rejected trials, after which the slopes may be noise
	)
	d := e.Step
	gain, enough := d.Gain(), e.enoughMerit()
	if s.Rejected++; e.Moved || !e.Gradient.Accurate {
		s.Rejected = 0
	}
	growing := d.Limited && e.Moved && gain > d.Noise
	small := gain <= max(enough, d.Noise*tune.K("stopnoise", 0.3)) && !growing && !d.Unsettled || d.Length <= settled
	infeasible := e.Goal.Infeasibility(e.At.Y, e.Tally.Allowances) > 0
	misled := !e.Moved && (s.Rejected >= suspicious && !e.Gradient.Outputs.Verified || small && d.Limited && d.Length < collapsed)
	var end *stop.Reason
	switch {
	case !misled && (!small || infeasible && e.Moved && !d.Merit.Restoring && d.Length > settled):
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
	case d.Noise > e.harmless(enough):
		end = stop.With(stop.NoiseLimit, "the noise of the outputs makes an error of about %.2g in F, which hides any further gain; "+
			"to get closer, print them with more digits or tighten the program's own tolerances", d.Noise*d.Merit.Factor)
	default:
		end = stop.With(stop.Converged, "the gain left in F is about %.2g%s", max(gain, 0)*d.Merit.Factor, e.misfitNote())
	}
	s.Rejected = 0
	return Verdict{End: s.unlessDoubted(e, end), Misled: misled}
}

// enoughMerit is the gain in the step's merit that is not worth having.
func (e *Evidence) enoughMerit() float64 {
	d := e.Step
	size := math.Abs(d.Value)
	if weights := e.Gradient.Outputs.Weights; e.Goal.Sign != 0 && !d.Merit.Restoring && weights[len(weights)-1] > 0 {
		// An offset in the objective is no reason to stop early.
		size = min(size, 1/weights[len(weights)-1]+math.Abs(e.At.H)+math.Abs(e.First.Objective()-e.At.Objective()))
	}
	return e.Tol * size
}

// harmless is the noise in the merit that does not keep a run from converging.
// For a fit, that much moves x by a tenth of a standard error.
func (e *Evidence) harmless(enough float64) float64 {
	const share = 0.01
	if m := len(e.Goal.Observations); m > 0 {
		// Where the fit is perfect, it is enough that x has settled.
		var rise float64
		for _, i := range e.Gradient.Vars {
			rise = math.Hypot(rise, settled*e.Gradient.Outputs.Response[i]*e.Gradient.Outputs.Units[i])
		}
		return max(enough, max(share*e.At.F/float64(m), rise*rise)/e.Step.Merit.Factor)
	}
	return max(enough, e.Tol*math.Abs(e.First.Objective()-e.At.Objective()))
}

// pressesOnFailure reports whether a slope leads to the side on which the black box fails.
func (e *Evidence) pressesOnFailure() bool {
	g := &e.Gradient
	return slices.ContainsFunc(g.Vars, func(i int) bool { return float64(g.Blocked[i])*g.G[i] < 0 })
}

func (s *Stationary) unlessDoubted(e *Evidence, end *stop.Reason) *stop.Reason {
	switch doubt := e.Gradient.Doubt; {
	case e.Tally.Constant():
		return stop.With(stop.Flat, "the outputs are the same at all %d points tried; check the wiring: "+
			"that x reaches the program, and that the right numbers are read", e.Tally.Values)
	case doubt.Unmeasured > 0:
		return e.unmeasured()
	case end.Status == stop.Stalled && e.Tally.Failures > 0:
		end.Message += "; the last failure: " + e.Tally.LastFailure
	}
	return end
}

// conflict names the constraints that are broken, the worst first.
func (e *Evidence) conflict() string {
	const named = 5
	type broken struct {
		text  string
		share float64
	}
	var all []broken
	for k, c := range e.Goal.Constraints {
		excess, allowed := c.Excess(e.At.Y[c.Output]), e.Tally.Allowances[k]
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
	switch f, target := e.At.F, e.Goal.Misfit; {
	case target == 0 || math.Abs(f-target) <= goal.MisfitTolerance*target:
		return ""
	case f > target:
		return fmt.Sprintf("; the misfit %g cannot be reached, so this is the best fit, with f = %.6g", target, f)
	default:
		return fmt.Sprintf("; even the most regular x fits better than the misfit %g, with f = %.6g", target, f)
	}
}
