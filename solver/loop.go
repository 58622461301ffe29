package solver

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/ending"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
)

// Only this file changes the state of a run once it has begun.

// loop iterates until the ending gives a reason to stop.
func (r *run) loop() (end error) {
	for end == nil {
		r.oracle.Forget()
		r.save()
		if end = r.limitReached(); end == nil {
			end = r.iterate()
		}
		if end != nil {
			end = r.follow(r.ending.Finish(r.oracle, r.frame(), r.strategy.Local(), end))
		}
	}
	return r.survey(end)
}

// survey stands the first strategy at the result, where the ending has a last look with it.
func (r *run) survey(end error) error {
	if r.ending.Handover.Away && r.strategy.Local().Mean == nil {
		_ = r.follow(r.ending.Return(r.oracle, r.frame(), r.settings.firstStrategy(r.oracle.Goal)))
	}
	if best := r.oracle.Result(); best.X != nil {
		r.moveTo(best)
	}
	return r.ending.Survey(r.oracle, r.frame(), r.strategy, end)
}

// iterate is one turn of the paper's Algorithm 1, in the steps of the current strategy.
func (r *run) iterate() error {
	if err := r.estimate(); err != nil {
		return err
	}
	move, err := r.strategy.Step(r.oracle, r.frame())
	if err != nil {
		return err
	}
	r.accept(move)
	if err := r.limitReached(); err != nil {
		return err
	}
	move, halt, err := r.strategy.Review(r.oracle, r.frame())
	if r.accept(move); halt == nil || err != nil {
		return err
	}
	return r.follow(r.ending.Decide(r.oracle, r.frame(), r.strategy, halt))
}

// start evaluates the first point, unless a saved state has done so.
func (r *run) start() error {
	if r.First.X != nil {
		return nil
	}
	defer r.rehearseStart()()
	p, err := r.oracle.Try(r.At.X)
	if err != nil {
		return err
	}
	if math.IsNaN(p.F) {
		return stop.With(stop.Failed, "f has no value at the start: %s", r.oracle.LastFailure)
	}
	r.First = p
	r.moveTo(p)
	r.observe(p, 0)
	if err := ending.Immovable(r.oracle, p); err != nil {
		return err
	}
	if from := r.settings.From; from != nil && !r.oracle.Same(r.space.Inner(from), p) {
		if p, err = r.oracle.Try(r.oracle.H.Project(r.space.Inner(from))); !math.IsNaN(p.F) {
			r.accept(strategy.Jump(&p))
		}
	}
	return err
}

// estimate renews the slopes. What they show of the noise may call for another strategy.
func (r *run) estimate() (err error) {
	if r.Scales, err = r.strategy.Estimate(r.oracle, r.frame()); err != nil {
		return err
	}
	d := r.ending.Watch(r.oracle, r.frame(), r.strategy.Local(), r.Gained)
	if err := r.follow(d); err != nil || d.Strategy == 0 {
		return err
	}
	return r.estimate()
}

// follow carries out a decision of the ending, and returns its reason to stop.
func (r *run) follow(d ending.Decision) error {
	r.First, r.At, r.Scales = d.Frame.First, d.Frame.At, d.Frame.Scales
	if r.accept(d.Move); d.Strategy != 0 {
		r.Kind, r.strategy = d.Strategy, strategies[d.Strategy](r, r.strategy.Local())
	}
	return d.End
}

// accept makes the end of a move, if there is one, the current point.
func (r *run) accept(m strategy.Move) {
	if !m.Found() {
		return
	}
	if m.T == 0 {
		r.oracle.Keep(m.To) // a check only looks at its points
	}
	last := r.At
	r.K, r.Gained = r.K+1, last.Objective()-m.To.Objective()
	r.moveTo(m.To)
	r.observe(last, m.T)
	r.strategy.Accepted(m)
}

func (r *run) moveTo(p oracle.Point) { r.At, r.Scales = p, r.frame().MovedTo(p).Scales }

func (r *run) limitReached() error {
	if r.settings.SlopesOnly {
		return stop.With(stop.MaxEvals, "only the slopes at the start were asked for")
	}
	return r.ending.Limit(r.oracle, r.frame(), r.strategy.Local(), r.settings.MaxIter)
}
