package certify

import (
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// This file has what precedes the end of a fit or a design.

// apart is the scaled distance from which two ends of a run are two places, and
// the share by which two violations differ clearly.
const apart = 1e-2

// leastMerit is the least gain for which the run goes on from another point.
func (e *Evidence) leastMerit() float64 {
	return noise.Visible * max(e.enoughMerit(), e.Step.Noise/2)
}

// ClearlyBetter reports whether a ranks above b by more than the tolerance and the noise.
func (e *Evidence) ClearlyBetter(a, b oracle.Point) bool {
	rank := e.Known.Rank(a)
	rank.Merit, rank.Infeasibility = rank.Merit+e.leastMerit(), rank.Infeasibility*(1+apart)
	return rank.Better(e.Known.Rank(b))
}

// passedOver reports whether the run has been at a clearly better point, in another place.
func (e *Evidence) passedOver(best oracle.Point) bool {
	switch elsewhere := e.StepLength(best.X, e.At.X) > apart; {
	case !e.ClearlyBetter(best, e.At):
		return false
	case !e.Known.Feasible(e.At):
		return elsewhere || e.Known.Feasible(best)
	default: // a point is not better for using up the tolerance of a dear constraint
		return elsewhere && e.merit(best) < e.merit(e.At)
	}
}

// Elsewhere returns a point to go on from, or nil: a better one that the run
// has passed over, or one that a Scan of the merit finds along the weak directions.
func Elsewhere(o *oracle.Oracle, e *Evidence, merit goal.Merit, weak func() [][]float64) (*oracle.Point, error) {
	if best := o.Result(); e.passedOver(best) {
		return &best, nil
	}
	scan := Scan{Frame: e.Frame, Here: o.Merit(merit, e.At), Least: e.leastMerit(), Brief: true}
	if e.Known.Goal.Sign == 0 && scan.Here <= scan.Least && e.At.H >= 0 {
		return nil, nil // a sum of squares cannot fall below 0
	}
	scan.Merit = func(x []float64) (oracle.Point, float64, error) {
		p, err := o.Look(x)
		if p.Y == nil {
			return p, p.F, err
		}
		return p, o.Merit(merit, p), err
	}
	return scan.Around(weak())
}

// Final returns the result of a run that ends for the given reason, and the reason as it then stands.
func Final(o *oracle.Oracle, e *Evidence, end *stop.Reason) (oracle.Point, *stop.Reason) {
	switch best := o.Result(); {
	case end.Status == stop.Flat:
		return best, flatOutputs(o.Tally) // the check has tried more points
	case end.Status == stop.Stalled:
		return best, end
	case e.passedOver(best):
		return best, stop.With(stop.Stalled, "the run has twice been drawn away from this point, its best, "+
			"to a worse one, so it may not be a minimum; try another start")
	}
	// The model knows better than two noisy values, and the verdict is about this point.
	return e.At, end
}
