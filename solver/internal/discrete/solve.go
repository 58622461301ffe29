package discrete

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// This file calls the continuous solver.

// errDecided ends a solve that has shown enough. After an interruption the solver asks for nothing more.
var errDecided = stop.With(stop.Interrupted, "the comparison is decided")

// solve is one run of the continuous solver.
type solve struct {
	*Search
	assignment *Assignment
	oracle     *oracle.Oracle
	ask        func(*request)
	abort      *error // ends the whole search

	rival   *goal.Rank // with which it is compared; nil for a final solve
	history []progress
}

type progress struct {
	calls int
	rank  goal.Rank
}

type request struct {
	oracle.Batch
	out []oracle.Response
}

// confirm solves the incumbent to the end.
func (s *Search) confirm() (err error) {
	v := &solve{Search: s, assignment: s.incumbent(), abort: &err, ask: func(r *request) { err = s.recall(r.Batch, r.out) }}
	end := v.run(s.Context)
	switch status := stop.StatusOf(end); {
	case err != nil:
		return err
	case status == stop.MaxEvals || status == stop.MaxTime || status == stop.Interrupted:
		return cmp.Or(v.report(), end)
	}
	// It has the last word, even if it has found that a better point is not feasible after all.
	if v.credit(v.best()); !s.rounding() {
		v.assignment.Best, v.assignment.Verdict = v.best()
	}
	s.Confirmed, s.Within, s.End = v.assignment.Best.X, s.Tol, stop.With(stop.StatusOf(end), "%v", end)
	return s.elect()
}

// compare solves assignments, side by side if a round has room, until it is clear whether they beat the incumbent.
func (s *Search) compare(waiting []*Assignment) (err error) {
	admit := func(running int) (admitted []lockstep.Search[*request]) {
		for ; err == nil && len(waiting) > 0 && (running+len(admitted))*len(s.free) < s.width(); waiting = waiting[1:] {
			v := &solve{Search: s, assignment: waiting[0], abort: &err, rival: new(s.Rank(s.incumbent()))}
			admitted = append(admitted, func(ctx context.Context, ask func(*request)) {
				v.ask = ask
				v.assignment.Rough = errors.Is(v.run(ctx), errDecided) && s.Rank(v.assignment).Better(*v.rival)
				// A solve that a signal has cut short must not pass for a decided one.
				if err = cmp.Or(err, s.Oracle.Cancelled()); err == nil {
					err = v.report()
				}
			})
		}
		return admitted
	}
	lockstep.Run(s.Context, s.Parallel, admit, func(round []*request) {
		var batches []oracle.Batch
		for _, r := range round {
			batches = append(batches, r.Batch)
		}
		all := lockstep.Join(batches)
		out := make([]oracle.Response, all.Len())
		if err == nil {
			err = s.recall(all, out)
		}
		for _, r := range round {
			out = out[copy(r.out, out):]
		}
	})
	return err
}

func (v *solve) run(ctx context.Context) error {
	o, from := v.Oracle, v.assignment.Best
	var round func(int, float64) float64
	if v.rounding() {
		round = func(i int, z float64) float64 {
			if a := &v.axes[i]; a.set != nil {
				return a.round(z)
			}
			return o.H.Round(i, z)
		}
	}
	v.assignment.Solved, v.assignment.Rough, v.assignment.Trials = true, false, 0
	v.oracle = oracle.New(ctx, v.box, o.Goal, o.H.Holding(v.held, from.X, round), o.Budget())
	v.oracle.Keep(from)
	v.oracle.Allowances = slices.Clone(o.Allowances)
	return v.Solve(v.oracle, from, v.rival == nil && !v.rounding())
}

func (v *solve) best() (oracle.Point, verdict) {
	p := v.oracle.Result()
	if v.oracle.Feasible(p) {
		return p, feasible
	}
	return p, infeasible
}

// report tells the search of the best point so far.
func (v *solve) report() error {
	v.credit(v.best())
	return v.elect()
}

// box is the black box of the continuous solver.
func (v *solve) box(_ context.Context, b oracle.Batch, _ int, out []oracle.Response) (int, error) {
	if *v.abort == nil {
		*v.abort = v.report()
	}
	if *v.abort != nil || v.decided() {
		return 0, cmp.Or(*v.abort, error(errDecided))
	}
	v.ask(&request{b, out})
	return b.Len(), *v.abort
}

// decided reports whether the latest evaluations have gained little beside the distance from the rival.
func (v *solve) decided() bool {
	const (
		batches, mostGradients = 4, 8
		little                 = 0.2
		forNoise               = 20 // evaluations that the solver may need before it first gains
	)
	// A quasi-Newton method may crawl until it has had a gradient for each variable.
	n := len(v.free)
	now, rival, window := progress{v.oracle.Calls, v.Rank(v.assignment)}, v.rival, min(n+2, mostGradients)*(n+1)
	if v.history = append(v.history, now); rival == nil || now.rank == v.history[0].rank && now.calls < window+forNoise {
		return false
	}
	for _, then := range slices.Backward(v.history[:max(len(v.history)-batches, 0)]) {
		if now.calls-then.calls < window {
			continue
		}
		slow := math.Abs(then.rank.Merit-now.rank.Merit) <= little*math.Abs(now.rank.Merit-rival.Merit)
		stuck := then.rank.Infeasibility-now.rank.Infeasibility < little*math.Abs(now.rank.Infeasibility-rival.Infeasibility)
		switch {
		case rival.Infeasibility > 0:
			return now.rank.Infeasibility == 0 || stuck
		case now.rank.Infeasibility > 0: // Unless it would win, were it feasible.
			return slow && stuck && now.rank.Merit > rival.Merit
		}
		return slow && then.rank.Infeasibility == 0
	}
	return false
}
