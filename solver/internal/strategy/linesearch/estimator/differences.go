package estimator

import (
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Differences is the paper's estimator: one radius Δₖ for all variables.
type Differences struct {
	Rounds int // estimates so far; the radius moves on even if x does not

	stencil gradient.Stencil
	radius  func(k int) float64
}

// NewDifferences returns the estimator whose kth estimate has that radius.
func NewDifferences(s gradient.Stencil, radius func(k int) float64) *Differences {
	return &Differences{stencil: s, radius: radius}
}

// Estimate implements Estimator.
func (d *Differences) Estimate(o *oracle.Oracle, f frame.Frame, last gradient.Estimate, _ float64) (gradient.Estimate, frame.Scales, error) {
	e := last.Draft()
	if d.shrinks(d.Rounds, last) {
		// Another radius has another bias, which is no change of the gradient to learn from.
		e.Continuity = max(e.Continuity, gradient.Displaced)
	}
	e.Radius = d.radius(d.Rounds)
	d.Rounds++
	samples, err := gradient.Probe(o, f.At, f.H.Movable, func(int) float64 { return e.Radius }, d.stencil)
	if err != nil {
		return e, f.Scales, err
	}
	visible := func(s gradient.Sample) bool { return s.Largest() > f.Level.Given }
	e.Samples, e.Doubt = samples, gradient.Doubt{Lost: !slices.ContainsFunc(samples, visible)}
	e.Record(f.H.Movable, samples, f.Noise())
	if e.Doubt.Unmeasured == len(samples) {
		return e, f.Scales, o.Dead()
	}
	if e.Doubt.Lost {
		// Differences also vanish at a minimum, where f rises on both sides of a wider step.
		samples, err = gradient.Probe(o, f.At, f.H.Movable, f.CentralStep, gradient.Central)
		unclear := func(s gradient.Sample) bool { return visible(s) && min(s.Rise[0], s.Rise[1]) <= f.Level.Given }
		e.Doubt.Lost = !slices.ContainsFunc(samples, visible) || slices.ContainsFunc(samples, unclear)
	}
	return e, f.Scales, err
}

// Probes implements Estimator.
func (d *Differences) Probes(o *oracle.Oracle, f frame.Frame, _ gradient.Estimate, _ gradient.Stencil) oracle.Batch {
	return gradient.Probes(o, f.At, f.H.Movable, func(int) float64 { return d.radius(d.Rounds) }, d.stencil)
}

// Refine goes on while the radius has yet to shrink, since a short step only
// shows stationarity up to an error of the order of the radius.
func (d *Differences) Refine(_ oracle.Tally, _ frame.Frame, last gradient.Estimate, _ bool) bool {
	const horizon = 64 // a schedule that takes longer to halve is as good as constant
	return d.shrinks(d.Rounds+horizon, last)
}

func (d *Differences) shrinks(k int, last gradient.Estimate) bool { return d.radius(k) < last.Radius/2 }
