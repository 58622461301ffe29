package solver

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// shortStep is the paper's stopping rule, ‖d‖ ≤ ε.
type shortStep struct{ tol float64 }

func (s shortStep) test(r *run, d step, moved bool) *halt {
	length := floats.Distance(d.x, d.from.x, 2)
	switch {
	case d.solved && length <= s.tol:
		return r.verdict(halted(Converged, "the step has length %.2g, within the tolerance %g, at the sampling radius %.2g",
			length, s.tol, r.radius))
	case moved:
		return nil
	}
	return r.verdict(halted(Stalled, "no point along a step of length %.2g lowers F; "+
		"if f has few digits or its variables differ in size, try the default method", length))
}

// smallGain is the default stopping rule. It compares the decrease that is left
// with F and with the decrease so far, and so does not depend on units.
type smallGain struct {
	streak int // negligible steps in a row
}

// gainTol is the default of Tol for smallGain.
const gainTol = 1e-10

// settled is a change of x, as a fraction of its extent, that counts as none.
func (r *run) settled() float64 { return math.Sqrt(r.tolerance(gainTol)) / 100 }

// enough is the gain in F below which a step of the given reach is not worth taking.
func (r *run) enough(reach float64) float64 {
	tol, f := r.tolerance(gainTol), r.at.objective()
	total := r.first.objective() - f
	if reach <= r.settled() {
		// Where F tends to 0 no gain is small beside it, so x has to have settled instead.
		return tol * max(min(math.Abs(f), total), tol*total)
	}
	return tol * min(math.Abs(f), total)
}

// negligible is enough, or what the noise could account for if that is more.
func (r *run) negligible(reach float64) float64 { return max(r.enough(reach), visible*r.resolution()) }

// improves reports whether going from a to b is a gain that keeps the run alive.
func (r *run) improves(a, b point) bool {
	return a.objective()-b.objective() > r.negligible(r.reach(a.x, b.x))
}

func (s *smallGain) test(r *run, d step, moved bool) *halt {
	f, noise := r.at.objective(), r.resolution()
	gained, expected := d.from.objective()-f, max(d.gain(), 0)
	reach := max(r.reach(d.from.x, d.x), r.reach(d.from.x, r.at.x))
	enough := r.enough(reach)
	if gained > max(enough, noise) {
		s.streak = 0
		return nil
	}
	// One small step may be the model's fault, and the next pair may mend it.
	if s.streak++; moved && gained > noise && s.streak < 2 {
		return nil
	}
	// Each variable's noise adds to the gain that the model imagines.
	explained := expected <= max(enough, visible*noise*math.Sqrt(float64(len(r.vars))))
	r.quality.misled = !explained && !(expected <= r.quality.grain)
	held := reach == 0 && r.held()
	exact := noise <= max(enough, r.tolerance(gainTol)*max(math.Abs(f), r.height)) || r.located()
	switch {
	case r.quality.misled || !d.solved:
		return r.verdict(halted(Stalled, "no step lowers F, although the slopes of f promise a gain of %.2g; "+
			"f may have a kink or a jump here, or fail nearby; try another start, or give its noise", expected))
	case !explained:
		return r.verdict(halted(NoiseLimit, "the format of x is too coarse for a further gain of about %.2g; "+
			"write the variables with more digits", expected))
	case r.quality.kinked && !held:
		return r.verdict(halted(Stalled, "f has a kink here, so its slopes cannot show a minimum; "+
			"if the kink is an absolute value of x, move it from f into a regularizer, and otherwise smooth it"))
	case (exact || held) && expected == 0:
		return r.verdict(halted(Converged, "no gain is left in F"))
	case exact || held:
		return r.verdict(halted(Converged, "the gain left in F is about %.2g", expected))
	}
	return r.verdict(halted(NoiseLimit, "f has a noise of about %.2g, which hides any further gain; "+
		"to get closer, print f with more digits or tighten the program's own tolerances", r.error()))
}

// located reports whether the curvature of f shows above the noise, in every
// variable, within a change of x that counts as none.
func (r *run) located() bool {
	vague := func(i int) bool { return r.width[i] == 0 || r.width[i] > r.settled()*r.extent(i) }
	return r.width != nil && !slices.ContainsFunc(r.h.movable, vague)
}

// held reports whether every slope is beyond doubt, so that if x cannot move, it is h that holds it.
func (r *run) held() bool {
	doubtful := func(i int) bool { return math.Abs(r.g[i]) <= visible*r.gradientNoise[i] }
	return !slices.ContainsFunc(r.h.movable, doubtful)
}

// verdict passes end on, unless the gradient was too poor to support it.
func (r *run) verdict(end *halt) *halt {
	switch {
	case r.gate.constant():
		return r.flat()
	case r.quality.unmeasured > 0:
		return halted(Stalled, "f fails on both sides in %d of the variables, so their slopes are unknown; "+
			"give bounds within which f has values; the last failure: %v", r.quality.unmeasured, r.gate.lastFailure)
	case r.quality.walled:
		return halted(Stalled, "F would fall further, but f fails just beyond this point; "+
			"give bounds or constraints within which f has values; the last failure: %v", r.gate.lastFailure)
	case r.quality.random:
		return halted(Stalled, "no step along a random direction lowers F")
	case r.quality.lost && r.rough():
		return halted(NoiseLimit, "every difference of f is lost in its noise of about %.2g; "+
			"print f with more digits, or try another start", r.error())
	case r.quality.lost:
		return halted(Stalled, "f is %g at this point and at every probe around it: it may be on a plateau, "+
			"or have too few digits for the steps taken; try another start, or give its noise", r.at.f)
	}
	return end
}

func (r *run) flat() *halt {
	end := halted(Flat, "f is %g at all %d points tried; check the wiring: "+
		"that x reaches the program, and that the right number is read as f", r.gate.lowest, r.gate.values)
	if r.radius > 0 {
		end.message += fmt.Sprintf("; or f has too few digits for steps of %.2g, which the default method would widen", r.radius)
	}
	return end
}
