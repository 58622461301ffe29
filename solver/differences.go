package solver

import "slices"

// differences is the paper's estimator: one radius Δₖ for all variables.
type differences struct {
	stencil stencil
	rounds  int // estimates so far; the radius moves on even if x does not
}

func newDifferences(r *run, s stencil) estimator {
	if r.Radius == nil {
		return newAdaptive(r, s)
	}
	return &differences{stencil: s}
}

func (e *differences) estimate(r *run) error {
	// Another radius has another bias, which is no change of the gradient to learn from.
	r.leapt = r.leapt || r.Radius(e.rounds) < r.radius/2
	r.radius = r.Radius(e.rounds)
	e.rounds++
	samples, err := r.probe(r.h.movable, func(int) float64 { return r.radius }, e.stencil)
	if err != nil {
		return err
	}
	visible := func(s sample) bool { return s.largest() > r.Noise }
	r.quality = quality{lost: !slices.ContainsFunc(samples, visible)}
	r.record(r.h.movable, samples)
	if r.quality.unmeasured == len(samples) {
		return r.gate.dead()
	}
	r.samples = samples
	return nil
}

// sharpen goes on while the radius has yet to shrink, since a short step only
// shows stationarity up to an error of the order of the radius.
func (e *differences) sharpen(r *run) (bool, error) {
	const horizon = 64
	return r.Radius(e.rounds+horizon) < r.radius/2, nil
}
