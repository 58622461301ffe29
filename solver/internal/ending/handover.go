package ending

import (
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
)

// Handover is what is remembered of changes between the trust region and the line search.
// Each solves problems on which the other stalls.
type Handover struct {
	Allowed bool         // both can serve this run
	Edges   bool         // the trust region can follow the edge of a region in which f fails
	From    oracle.Point // where the run last left its first strategy
	Away    bool         // it has not come back since
}

// handOver returns the change of strategy after which a run may get further, or else the decision to stay.
func (n *Ending) handOver(e *evidence, stuck bool, stay Decision) Decision {
	h, o := &n.Handover, e.o
	here := o.Natural(e.At)
	switch {
	case !h.Allowed:
		return stay
	case h.Away && e.Outputs == nil && !o.Goal.Slack(here.Y, o.Allowances):
		// The line search knows the multipliers only as they were, so it has no last word on a constraint.
		return n.Return(o, e.Frame, strategy.TrustRegion)
	case h.Away || !stuck || h.From.X != nil && !e.clearlyBetter(here, h.From):
		return stay
	case e.Outputs == nil && h.Edges && (e.halt.Blocked || o.FailedAt > e.began):
		h.From, h.Away = here, true
		return change(o, e.Frame, strategy.TrustRegion, nil)
	case e.Outputs != nil && !e.halt.Blocked && e.Gradient.Doubt.Unmeasured == 0:
		h.From, h.Away = here, true
		if o.Goal.OneNumber() {
			return change(o, e.Frame, strategy.LineSearch, nil)
		}
		return change(o, e.Frame, strategy.LineSearch, new(augmented(o.Goal, e.Merit, e.Outputs.Multipliers, e.Outputs.Weights)))
	}
	return stay
}

// change returns the decision for a strategy that minimises the given merit, or else F.
func change(o *oracle.Oracle, f frame.Frame, to strategy.Kind, merit *goal.Merit) Decision {
	o.View = merit
	f.First, f.Origin, f.Level = o.Viewed(f.First), nil, noise.Level{Given: f.Level.Given}
	return Decision{Frame: f.MovedTo(o.Viewed(f.At)), Strategy: to}
}

// Return changes back to the first strategy, in whose terms a run that has ended is reported.
func (n *Ending) Return(o *oracle.Oracle, f frame.Frame, first strategy.Kind) Decision {
	n.Handover.Away = false
	return change(o, f, first, nil)
}
