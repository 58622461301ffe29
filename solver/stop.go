package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// shortStep is the paper's stopping rule, ‖d‖ ≤ ε.
type shortStep struct{ tol float64 }

func newShortStep(r *run) stopRule { return shortStep{tol: r.tolerance(1e-6)} }

func (s shortStep) test(r *run, d step, moved bool) *halt {
	length := floats.Distance(d.x, d.from.x, 2) / d.t
	if d.solved && length <= s.tol {
		return r.verdict(halted(Converged, "the step has length %.2g, within the tolerance %g, at the sampling radius %.2g",
			length, s.tol, r.radius))
	}
	if moved {
		return nil
	}
	return r.verdict(halted(Stalled, "no point along a step of length %.2g lowers F; "+
		"if f has few digits or its variables differ in size, try the default method", length))
}

// smallGain is the default stopping rule. It compares the decrease that is left
// with F and with the decrease so far, and so does not depend on units.
type smallGain struct {
	tol    float64
	streak int // negligible steps in a row
}

func newSmallGain(r *run) stopRule { return &smallGain{tol: r.tolerance(1e-10)} }

func (s *smallGain) test(r *run, d step, moved bool) *halt {
	from := d.from
	f, noise := r.at.objective(), r.noise.at(r.at.f)+epsilon*math.Abs(r.at.h)
	total, gained, expected := r.first.objective()-f, from.objective()-f, max(d.gain(), 0)
	enough := s.tol * min(math.Abs(f), total)
	// Where F tends to 0 no gain is small beside it, so x has to have settled instead.
	var reach float64
	for _, i := range r.vars {
		reach = max(reach, math.Abs(d.x[i]-from.x[i])/r.extent(i), math.Abs(r.at.x[i]-from.x[i])/r.extent(i))
	}
	if reach*reach <= 1e-4*s.tol {
		enough = max(enough, s.tol*s.tol*total)
	}

	r.negligible = max(enough, visible*noise)
	if gained > max(enough, knob("STUCK", 1)*noise) {
		s.streak = 0
		return nil
	}
	if s.streak++; moved && gained > noise && s.streak < int(knob("STREAK", 2)) {
		return nil
	}
	explained := expected <= max(enough, visible*noise*math.Sqrt(float64(len(r.vars))))
	r.quality.misled = !explained
	switch {
	case !explained || !d.solved:
		return r.verdict(halted(Stalled, "no step lowers F, although the slopes of f promise a gain of %.2g; "+
			"f may have a kink or a jump here, or fail nearby; try another start, or --noise if f is rough", expected))
	case noise <= max(enough, s.tol*math.Abs(f)) || reach == 0 && r.pinned():
		return r.verdict(halted(Converged, "the gain left in F is about %.2g", expected))
	}
	return r.verdict(r.noiseLimit())
}

func (r *run) tolerance(standard float64) float64 {
	if r.Tol != nil {
		return *r.Tol
	}
	return standard
}

// pinned reports whether h holds every variable against a slope that is beyond doubt.
func (r *run) pinned() bool {
	for _, i := range r.h.movable {
		if r.gradientNoise == nil || math.Abs(r.g[i]) <= visible*r.gradientNoise[i] {
			return false
		}
	}
	return true
}

// verdict passes end on, unless the gradient was too poor to support it.
func (r *run) verdict(end *halt) *halt {
	switch {
	case r.gate.constant():
		return r.flat()
	case r.quality.unmeasured > 0:
		return halted(Stalled, "f fails on both sides of %d variables, so their slopes are unknown; "+
			"give bounds within which f has values; the last failure: %v", r.quality.unmeasured, r.gate.lastFailure)
	case r.quality.random:
		return halted(Stalled, "no step along a random direction lowers F")
	case r.quality.lost:
		return halted(NoiseLimit, "every difference of f is lost in its noise, which is at least %.2g; "+
			"print f with more digits, or try another start", r.noise.at(r.at.f))
	}
	return end
}

func (r *run) noiseLimit() *halt {
	return halted(NoiseLimit, "f has a noise of about %.2g, which hides any further gain; "+
		"to get closer, print f with more digits or tighten the program's own tolerances", r.noise.at(r.at.f))
}

func (r *run) flat() *halt {
	return halted(Flat, "f is %g at all %d points tried; check the wiring: "+
		"that x reaches the program, and that the right number is read as f", r.gate.lowest, r.gate.values)
}
