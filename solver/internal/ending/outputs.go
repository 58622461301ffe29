package ending

import (
	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// apart is the scaled distance from which two ends of a run are two places, and
// the share by which two violations differ clearly.
const apart = 1e-2

// clearlyBetter reports whether a ranks above b by more than the tolerance and the noise.
func (e *evidence) clearlyBetter(a, b oracle.Point) bool {
	rank := e.o.Rank(a)
	rank.Merit, rank.Infeasibility = rank.Merit+e.halt.Negligible, rank.Infeasibility*(1+apart)
	return rank.Better(e.o.Rank(b))
}

// passedOver reports whether the run has been at a clearly better point, in another place.
func (e *evidence) passedOver(best oracle.Point) bool {
	switch elsewhere := e.StepLength(best.X, e.At.X) > apart; {
	case !e.clearlyBetter(best, e.At):
		return false
	case !e.o.Feasible(e.At):
		return elsewhere || e.o.Feasible(best)
	default: // a point is not better for using up the tolerance of a dear constraint
		return elsewhere && e.o.Merit(e.Merit, best) < e.o.Merit(e.Merit, e.At)
	}
}

// firstOrder checks a point at which the Jacobian of the outputs is known. It returns to a
// better point that the run has passed over, or scans the merit along the weak directions.
func (n *Ending) firstOrder(e *evidence) (r report, err error) {
	// A run that comes back no better off than it left has nothing more to find.
	if r.cause = e.halt.Cause; n.Left.X != nil && !e.clearlyBetter(e.At, n.Left) {
		return r, nil
	}
	lower, err := e.elsewhere()
	if lower != nil {
		n.Left, r.lower = e.At, strategy.Jump(lower)
	}
	return r, err
}

func (e *evidence) elsewhere() (*oracle.Point, error) {
	o, merit := e.o, e.augmented()
	if best := o.Result(); e.passedOver(best) {
		return &best, nil
	}
	scan := Scan{Frame: e.Frame, Here: o.Merit(merit, e.At), Least: e.halt.Negligible, Brief: true}
	if o.Goal.Sign == 0 && scan.Here <= scan.Least && e.At.H >= 0 {
		return nil, nil // a sum of squares cannot fall below 0
	}
	scan.Merit = func(x []float64) (oracle.Point, float64, error) {
		p, err := o.Look(x)
		if p.Y == nil {
			return p, p.F, err
		}
		return p, o.Merit(merit, p), err
	}
	return scan.Around(e.Outputs.Weak(e.Frame))
}

// augmented returns the merit for a check: for a design, the augmented Lagrangian,
// which does not hide a fall along a curved constraint as the l1 merit does.
func (e *evidence) augmented() goal.Merit {
	const stiff = 100 // times the merit's own weights, for a violation of one unit
	merit := e.Merit
	if merit.Weights != nil {
		merit.Multipliers, merit.Penalties = e.Outputs.Multipliers, vec.Product(merit.Weights, e.o.Goal.Constrained(e.Outputs.Weights))
		floats.Scale(stiff, merit.Penalties)
	}
	return merit
}

// result returns the point of a run that ends for the given reason, and the reason as it then stands.
func (e *evidence) result(end *stop.Reason) (oracle.Point, *stop.Reason) {
	switch best := e.o.Result(); {
	case end.Status == stop.Flat || end.Status == stop.Stalled:
		return best, end
	case e.passedOver(best):
		return best, stop.With(stop.Stalled, "the run has twice been drawn away from this point, its best, "+
			"to a worse one, so it may not be a minimum; try another start")
	}
	// The model knows better than two noisy values, and the verdict is about this point.
	return e.At, end
}
