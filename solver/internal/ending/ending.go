// Package ending decides how a run ends. Every status that claims something is
// made here, for every strategy, once evaluations have failed to refute it.
package ending

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Ending is what is remembered from one attempt to end to the next.
type Ending struct {
	Left     oracle.Point // where the run last left an end that it had reached
	Refuted  bool         // a check has found a lower point
	Descents int          // the times that measured slopes have led to one
	Handover Handover
	// The last check of a Jacobian has ended in a claim; or has found it wrong, beyond mending.
	Confirmed, Belied bool

	Randomness Randomness
	Lucky      int // 1 + the iteration whose mean has missed the target that it promised

	// MayAverage allows the change to averaging, should f prove random.
	MayAverage bool
	// Mean is that of a random f at the result, once the run has ended.
	Mean *Mean

	analysis *inference.Analysis // no part of the state, since it is made after the last is saved
}

// Decision is an answer of the Ending. The loop takes up its fields in order.
type Decision struct {
	Frame    frame.Frame   // to go on from: its point and its scales may have changed
	Move     strategy.Move // to a lower point, if there is one
	Strategy strategy.Kind // to change to, if any
	End      error         // the reason to stop; nil to go on
}

// evidence is what is known at a halt.
type evidence struct {
	frame.Frame
	strategy.Local
	o       *oracle.Oracle
	halt    *strategy.Halt
	refuted bool
	began   int // the calls before the check
}

// Decide is called when s has halted. It looks for a lower point, gives s the
// chance to do better with what was found, and otherwise makes the status.
func (n *Ending) Decide(o *oracle.Oracle, f frame.Frame, s strategy.Strategy, halt *strategy.Halt) Decision {
	e := &evidence{Frame: f, Local: s.Local(), o: o, halt: halt, refuted: n.Refuted, began: o.Calls}
	if halt.Final {
		n.Confirmed = halt.Cause.Claims()
		return Decision{Frame: f, End: e.status(halt.Cause)}
	}
	if halt.Cause == strategy.Slow {
		return n.handOver(e, true, Decision{Frame: f})
	}
	flat, ending, known, reason := o.Constant(), *n, *e, *halt
	done := o.Rehearse(e.guess, func(o *oracle.Oracle) {
		n, e := ending, known
		e.o, e.halt = o, new(reason)
		if r, err := n.check(&e); err == nil && !r.Imprecise && e.Outputs != nil && len(o.Goal.Observations) > 0 {
			surveyed(o, f, e.Local).acrossRipples()
		}
	})
	r, err := n.check(e)
	if done(); err != nil || r.lower.Found() {
		return Decision{Frame: e.Frame, Move: r.lower, End: err}
	}
	end := e.status(r.cause)
	if flat && !o.Constant() {
		end = stop.With(stop.Stalled, "the black box does not respond around this point, and no better one was seen beyond; try another start")
	}
	r.Stalled = end.Status == stop.Stalled
	move, again, err := s.Refine(o, f, r.Finding)
	if again || err != nil {
		return Decision{Frame: f, Move: move, End: err}
	}
	if move.Found() {
		e.Frame = f.MovedTo(move.To)
	}
	d := n.handOver(e, r.Stalled && r.cause != strategy.Runaway, Decision{Frame: f, Move: move, End: end})
	if d.End == nil {
		return d
	}
	if end = e.onPlateau(end, r.plateau); e.Outputs != nil {
		o.Best, end = e.result(end)
		n.Confirmed = r.cause.Claims()
	}
	d.End = end
	return d
}

// check looks for what speaks against the halt.
func (n *Ending) check(e *evidence) (report, error) {
	order := n.secondOrder
	if e.Outputs != nil {
		order = n.firstOrder
	}
	r, err := order(e)
	if err != nil || r.lower.Found() || !r.cause.Claims() {
		return r, err
	}
	far, err := e.runsAway()
	if far {
		r.cause = strategy.Runaway
	}
	return r, err
}

// guess returns the outputs at x by the slopes and curvatures that are known, for a rehearsal of the check.
func (e *evidence) guess(x []float64) []float64 {
	y, d := slices.Clone(e.At.Y), vec.Difference(x, e.At.Sent)
	if out := e.Outputs; out != nil && out.Jacobian != nil {
		for i, column := range out.Jacobian.Columns {
			if column != nil && d[i] != 0 {
				floats.AddScaled(y, d[i], column)
			}
		}
	} else if g := e.o.Goal; g.Sign != 0 {
		for i, c := range e.Gradient.CurvatureBound {
			y[g.Objective] += g.Signed(d[i] * (e.Gradient.G[i] + d[i]*c/2))
		}
	}
	return y
}

// runsAway reports whether some variables have grown enormously, and F is level where they are twice as
// large again. The run has then followed a valley that leads to infinity, and not to a minimum.
func (e *evidence) runsAway() (bool, error) {
	const enormous, level = 1e4, 100 // times the start; and times a negligible gain
	start, x := frame.InitialSizes(e.First.X, e.Given, e.H), slices.Clone(e.At.X)
	for i, v := range x {
		if !e.H.IsLog(i) && math.Abs(v-e.First.X[i]) > enormous*start[i] {
			x[i] = 2 * v
		}
	}
	if x = e.H.Project(x); e.StepLength(e.At.X, x) < 0.5 || e.Vanished() {
		return false, nil
	}
	p, err := e.o.Look(x)
	return e.o.Rank(p).Infeasibility == 0 && p.Objective()-e.At.Objective() <= level*e.halt.Negligible, err
}

// report is the outcome of a check.
type report struct {
	lower   strategy.Move
	cause   strategy.Cause // that of the halt, unless the check knows a truer one
	plateau []int          // the variables that have no effect here, but have one further off
	strategy.Finding
}

// Immovable returns the end of a run in which no variable can move, and otherwise nil.
func Immovable(o *oracle.Oracle, p oracle.Point) error {
	switch {
	case len(o.H.Movable) > 0:
		return nil
	case !o.Feasible(p):
		return stop.With(stop.Infeasible, "the bounds fix every variable, at a point that breaks a constraint")
	}
	return stop.With(stop.Converged, "the bounds fix every variable")
}

// Limit applies the stops that do not depend on the strategy. maxIter is 0 for no limit.
func (n *Ending) Limit(o *oracle.Oracle, f frame.Frame, l strategy.Local, maxIter int) error {
	const runaway = 1e100 // times the start; a few more such steps would overflow
	switch {
	case n.onTarget(o, &f, l.Mean):
		return stop.With(stop.Target, "F reached the target %g", o.Goal.Signed(*f.Target))
	case maxIter > 0 && f.K >= maxIter:
		return stop.With(stop.MaxIter, "the limit of %d iterations is reached", maxIter)
	case floats.Norm(f.At.X, math.Inf(1)) > runaway*max(floats.Norm(f.First.X, math.Inf(1)), 1):
		return stop.With(stop.Stalled, "x grows without limit: F may have no minimum, which bounds would mend, "+
			"or a fixed step may be too long")
	}
	return o.Cancelled()
}

// onTarget reports whether F at the current point is as low as the user asks. The
// mean of a random f has to be so far below that fresh draws are likely to confirm it.
func (n *Ending) onTarget(o *oracle.Oracle, f *frame.Frame, mean *strategy.Mean) bool {
	const errors = 2 // a confirmation then fails once in forty
	if mean != nil && f.Target != nil {
		return n.Lucky != f.K+1 && mean.Value+errors*mean.Deviation/math.Sqrt(float64(draws(o, true))) <= *f.Target-f.At.H
	}
	return f.OnTarget(o.Natural(f.At)) && o.Feasible(f.At)
}

// callable reports whether the black box may still be called after a stop for this reason.
func callable(reason error) bool {
	return !slices.Contains([]stop.Status{stop.Failed, stop.Flat, stop.Interrupted, stop.MaxTime}, stop.StatusOf(reason))
}
