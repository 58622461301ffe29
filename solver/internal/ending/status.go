package ending

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
)

// status words the end for a cause, unless the slopes were too poor to support it.
func (e *evidence) status(cause strategy.Cause) *stop.Reason {
	const closer = "to get closer, print more digits or tighten the program's own tolerances"
	if cause == strategy.ZeroResidual {
		return stop.With(stop.Converged, "the outputs match the observations to within their own errors")
	}
	if end := e.doubt(); end != nil {
		return end
	}
	switch figure := e.halt.Figure; cause {
	case strategy.SmallGain:
		if figure <= 0 {
			return stop.With(stop.Converged, "no gain is left in F%s", e.misfitNote())
		}
		return stop.With(stop.Converged, "the gain left in F is about %.2g%s", figure, e.misfitNote())
	case strategy.ShortStep:
		return stop.With(stop.Converged, "the step has length %.2g, within the tolerance %g, at the sampling radius %.2g", figure, e.Tol, e.Gradient.Radius)
	case strategy.LeastViolation:
		return stop.With(stop.Infeasible, "no point near here meets the constraints: %s; loosen one of them or a bound, or try another start", e.conflict())
	case strategy.Noise:
		if e.Outputs != nil {
			return stop.With(stop.NoiseLimit, "the noise of the outputs makes an error of about %.2g in F, which hides any further gain; %s", figure, closer)
		}
		return stop.With(stop.NoiseLimit, "f has a noise of about %.2g, which hides any further gain; %s", figure, closer)
	case strategy.LargeOffset:
		return stop.With(stop.NoiseLimit, "f is nearly all a constant, beside which a noise of about %.2g hides any further gain; "+
			"to get closer, subtract the constant or print f with more digits", figure)
	case strategy.CoarseX:
		return stop.With(stop.NoiseLimit, "the format of x is too coarse for a further gain of about %.2g; "+
			"write the variables with more digits, or search whole numbers as such, with --integer", figure)
	case strategy.Sampled:
		return stop.With(stop.NoiseLimit, "f is random, with a standard deviation of about %.2g here, "+
			"and more samples would gain only about %.2g; to get closer, average more inside the program", e.Noise(), figure)
	}
	return stop.With(stop.Stalled, "%s", e.stall(cause))
}

// stall says why a run ends without a claim.
func (e *evidence) stall(cause strategy.Cause) (why string) {
	switch {
	case cause == strategy.Kink:
		return "f has a kink here, so its slopes cannot show a minimum; " +
			"if the kink is an absolute value of x, move it from f into a regularizer, and otherwise smooth it"
	case cause == strategy.Runaway:
		return "F levels off as x grows without limit, so this is no minimum; try another start, or give bounds"
	case cause == strategy.NoDescent:
		return fmt.Sprintf("no point along a step of length %.2g lowers F; if f has few digits or its variables differ in size, try the default method", e.halt.Figure)
	case cause == strategy.Unsolved:
		return "no step lowers F, but the last subproblem or its prox was not solved to its tolerance, " +
			"so this may not be a minimum; give the variables' scales, or use fewer terms that overlap"
	case !e.o.Feasible(e.At):
		why = fmt.Sprintf("no step lowers the violation, although its slopes promise that: %s; "+
			"the outputs may be too rough for this tolerance, or have a kink or a jump here", e.conflict())
	default:
		why = fmt.Sprintf("no step lowers F, although its slopes promise a gain of %.2g; the black box may have a kink or a jump here, "+
			"or fail nearby; give bounds within which it is smooth, tighten its own tolerances, or try another start", e.halt.Figure)
	}
	if e.o.Failures > 0 {
		why += "; the last failure: " + e.o.LastFailure
	}
	return why
}

// onPlateau amends a claim at a point where some variables have lost their effect.
// If the run has carried them there, or none is left, it has more likely gone astray than found the minimum.
func (e *evidence) onPlateau(end *stop.Reason, level []int) *stop.Reason {
	if level == nil || end.Status != stop.Converged && end.Status != stop.NoiseLimit {
		return end
	}
	note := fmt.Sprintf("this is a plateau, on which %d of the variables have no effect, though they have one further off", len(level))
	carried := func(i int) bool { return math.Abs(e.At.X[i]-e.First.X[i]) > e.TypicalX(i)/2 }
	if len(level) == len(e.H.Movable) || slices.ContainsFunc(level, carried) {
		return stop.With(stop.Stalled, "%s; try another start, or give bounds that keep the run off it", note)
	}
	return stop.With(end.Status, "%s; but %s", end.Message, note)
}

// doubt returns the end of a run whose slopes can prove nothing, and otherwise nil.
func (e *evidence) doubt() *stop.Reason {
	switch doubt := e.Gradient.Doubt; {
	case e.o.Constant():
		return e.flat()
	case doubt.Unmeasured > 0:
		return stop.With(stop.Stalled, "f fails on both sides in %d of the variables, so their slopes are unknown; "+
			"give bounds within which f has values; the last failure: %s", doubt.Unmeasured, e.o.LastFailure)
	case e.halt.Flag != "":
		return stop.With(stop.Stalled, "F would fall further, but just beyond this point %s breaks its limit. It has no slope, like a flag, "+
			"so no minimum can be shown; give an output that also says how near the limit is", e.halt.Flag)
	case e.halt.Blocked:
		return stop.With(stop.Stalled, "F would fall further, but f fails just beyond this point; "+
			"give bounds or constraints within which f has values; the last failure: %s", e.o.LastFailure)
	case doubt.Random:
		return stop.With(stop.Stalled, "no step along a random direction lowers F")
	case doubt.Lost && e.Rough():
		return stop.With(stop.NoiseLimit, "every difference of f is lost in its noise of about %.2g; "+
			"print f with more digits, or try another start", e.Noise())
	case doubt.Lost:
		return stop.With(stop.Stalled, "f is %g at this point and at every probe around it: it may be on a plateau, "+
			"or have too few digits for the steps taken; try another start, or give its noise", e.At.F)
	}
	return nil
}

func (e *evidence) flat() *stop.Reason {
	if e.Outputs != nil {
		return stop.With(stop.Flat, "the outputs are the same at all %d points tried; check the wiring: "+
			"that x reaches the program, and that the right numbers are read", e.o.Values)
	}
	end := e.o.Flat()
	if radius := e.Gradient.Radius; radius > 0 {
		end.Message += fmt.Sprintf("; or f has too few digits for steps of %.2g, which the default method would widen", radius)
	}
	return end
}

// conflict names the constraints that are broken, the worst first.
func (e *evidence) conflict() string {
	const named = 5
	type broken struct {
		text  string
		share float64
	}
	var all []broken
	for k, c := range e.o.Goal.Constraints {
		excess, allowed := c.Excess(e.At.Y[c.Output]), e.o.Allowances[k]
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
func (e *evidence) misfitNote() string {
	switch f, target := e.At.F, e.o.Goal.Misfit; {
	case target == 0 || math.Abs(f-target) <= goal.MisfitTolerance*target:
		return ""
	case f > target:
		return fmt.Sprintf("; the misfit %g cannot be reached, so this is the best fit, with f = %.6g", target, f)
	default:
		return fmt.Sprintf("; even the most regular x fits better than the misfit %g, with f = %.6g", target, f)
	}
}
