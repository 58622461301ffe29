package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// leg is one call of solver.Minimize.
type leg struct {
	*invocation
	record *journal.Leg
	start  *journal.Start
	limit  int // on the calls of the whole run

	k      int // the start's iterate at which the solver stands; −1 before the first
	offset int // from the solver's numbers of iterates to the start's
	saver  saver

	diverged   bool // it asked for a new point before it came to the last recorded iterate
	overBudget bool // the gate turned a batch away
	broken     bool // the black box or the disk cannot go on, from any start
}

// turn runs the solver for a start, and records its result. fatal is set if no
// other start could do better.
func (s *invocation) turn(ctx context.Context, number int) (_ *journal.Stop, fatal bool) {
	s.worked = true
	limit := s.limit()
	var before *solver.Result
	if number <= len(s.run.Starts) {
		before = s.run.Starts[number-1].Best
	}
	if !s.retraces(number) {
		s.beginLeg(number)
	}
	for {
		l := &leg{invocation: s, record: s.run.Leg, start: s.run.Starts[number-1], limit: limit}
		found, err := l.minimize(ctx)
		if s.refusal == nil {
			s.refusal = err
		}
		switch {
		case s.refusal != nil:
			return &journal.Stop{Status: solver.Failed}, true
		case !l.diverged:
			return l.conclude(found, before), l.broken
		}
		s.watch.Log.Warn("the solver takes another path than the recorded one, so it goes on from the best iterate")
		s.beginLeg(number)
	}
}

// retraces reports whether the last leg is of this start, and can be taken up.
func (s *invocation) retraces(number int) bool {
	last := s.run.Leg
	switch {
	case s.journal == nil || number > len(s.run.Starts) || last != nil && last.Start != number:
		return false
	case last != nil && last.Tag == s.tag():
		return true
	case s.run.Starts[number-1].Best != nil:
		s.watch.Log.Warn("another build, processor or method made this run, and its path cannot be retraced, "+
			"so it goes on from the best iterate", "written by", s.release)
	}
	return false
}

// beginLeg begins at the start's best point, if it has one.
func (s *invocation) beginLeg(number int) {
	record := journal.Leg{Start: number}
	if number <= len(s.run.Starts) && s.run.Starts[number-1].Onward != nil {
		record.X, record.Onward = s.run.Starts[number-1].Onward, true
	} else {
		record.X = s.x0(number)
	}
	if s.journal != nil {
		record.Tag = s.tag()
		s.journal.Leg(&record)
	}
	s.run.AddLeg(record)
}

// minimize runs the solver from the leg's saved state, or else from its beginning.
func (l *leg) minimize(ctx context.Context) (solver.Result, error) {
	problem, method := l.problem, l.method
	problem.X0, method.Observe, method.MaxEvals = l.x0(l.record.Start), l.observe, l.limit-l.record.Calls
	if l.k = -1; l.record.Onward {
		const answered = 2 // X0 and From, which the journal holds
		if l.k, l.offset, method.From = l.record.K, l.record.K, l.record.X; l.journal != nil && l.record.Before != nil {
			method.MaxEvals += answered
		}
		// To the solver, the way from its start to From is an iteration, which is recorded already.
		if start, _ := problem.Start(); l.offset > 0 && l.record.Before != nil && !slices.Equal(start, method.From) {
			l.offset--
		}
	}
	switch method.MaxIter -= l.offset; {
	case l.method.MaxIter == 0:
		method.MaxIter = 0
	case l.method.MaxIter <= l.record.K:
		return unvalued(problem.X0, solver.MaxIter, ""), nil
	}
	if method.MaxEvals < 1 {
		return unvalued(problem.X0, solver.MaxEvals, ""), nil
	}

	var layers blackbox.Evaluator = gate{l}
	if l.journal != nil {
		layers = l.journal.Over(layers)
		method.Save = func(encode func() []byte) { l.save(ctx, encode) }
		method.State = l.recall()
	}
	if !l.Settings.Roles.Any() {
		problem.F = Retrying(layers, l.Settings.Retries)
	} else if err := l.connect(ctx, &problem, layers, method.MaxEvals); err != nil {
		stop := prevented(ctx, err)
		return unvalued(problem.X0, stop.Status, stop.Message), nil
	}
	return solver.Minimize(ctx, problem, method)
}

func unvalued(x []float64, status solver.Status, message string) solver.Result {
	return solver.Result{Status: status, Message: message, X: x, F: math.NaN(), H: math.NaN(), Rank: solver.Rank{Merit: math.NaN()}}
}

// prevented is the stop of work that err kept from reaching the solver.
func prevented(ctx context.Context, err error) *journal.Stop {
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return &journal.Stop{Status: solver.MaxTime, Message: "the time limit is reached"}
	case ctx.Err() != nil:
		return &journal.Stop{Status: solver.Interrupted, Message: "the run was interrupted"}
	}
	return &journal.Stop{Status: solver.Failed, Message: err.Error()}
}

// behind reports whether the solver has yet to come to the last recorded iterate.
func (l *leg) behind() bool { return l.k < l.start.Iterates-1 }

func (l *leg) observe(it solver.Iteration) {
	it.K += l.offset
	l.k = max(l.k, it.K)
	replayed := it.K < l.start.Iterates
	if !replayed && number.Finite(it.F+it.H) {
		it.Evaluations, l.advanced = l.run.Calls, true
		record := &journal.Iterate{Iteration: it, Clock: l.clock()}
		if l.run.AddIterate(record); l.journal != nil {
			l.wrote(writeError(l.path(journalFile), l.journal.Iterate(record)))
			l.trace.add(record)
			l.wrote(l.trace.flush(l.path(traceFile)))
		}
	}
	if l.watch.Iteration != nil {
		l.watch.Iteration(it, replayed)
	}
}

// conclude records the result of the start: what the solver found, or the best
// point from before its turn.
func (l *leg) conclude(found solver.Result, before *solver.Result) *journal.Stop {
	stop := l.Settings.stop(found.Status, found.Message, l.limit)
	if l.method.SlopesOnly {
		stop.Limit = l.run.Calls // so that any budget beyond them lets the run go on
	}
	// The solver's own words are of its share of a limit.
	idle, reworded := l.resumed && l.run.Calls == l.earlier, true
	switch {
	case l.overBudget || stop.Status == solver.MaxEvals && (idle || l.record.Calls > 0 || l.limit < l.Settings.Budget()):
		stop.Status, stop.Message = solver.MaxEvals, l.budgetSpent()
	case stop.Status == solver.MaxIter && (idle || l.record.K > 0):
		stop.Message = l.iterationsSpent()
	default:
		reworded = false
	}
	if settled(found.Status) && !l.behind() {
		before = l.record.Before // It has weighed the leg's own points, as it would have without a kill.
	}
	if found.Fit != nil && l.Settings.Dataset == "" {
		found.Fit.Jacobian = nil // only a dataset's folder needs it, and it may be large
	}
	if before != nil && l.prefers(before, &found) {
		found = *before
	}
	if reworded {
		stop.Message = feasibility(&found) + stop.Message
	}
	if l.run.AddResult(found, *stop); l.journal != nil && l.unwritable == nil {
		l.wrote(writeError(l.path(journalFile), l.journal.Result(found, *stop)))
		if !settled(stop.Status) {
			l.writeState()
		}
	}
	return stop
}

func (s Settings) stop(status solver.Status, message string, limit int) *journal.Stop {
	return &journal.Stop{Status: status, Message: message, Limit: limit, MaxIter: s.MaxIter, Tol: s.Tol, Target: s.Target}
}

// prefers reports whether an earlier point is better than the solver's result.
func (l *leg) prefers(before, found *solver.Result) bool {
	switch {
	case found.Mean != nil:
		return false // it knows more than any single draw
	case settled(found.Status) && !l.behind() && (l.Settings.Roles.Constraints != nil || l.Settings.Roles.Misfit > 0):
		// It has seen that point, and may since have learnt more of the
		// tolerances or of the penalties' factor, on which ranks depend.
		return false
	}
	return before.Mean != nil || before.Rank.Better(found.Rank)
}

// settled reports whether a status is the solver's own verdict.
func settled(status solver.Status) bool {
	switch status {
	case solver.Converged, solver.NoiseLimit, solver.Stalled, solver.Flat, solver.Infeasible:
		return true
	}
	return false
}

// feasibility begins the message of a limit, if the best point breaks a constraint.
// A rank alone does not tell, as it is also infeasible above the wanted misfit.
func feasibility(best *solver.Result) string {
	if best != nil && best.Rank.Infeasibility > 0 && best.Violation > 0 {
		return "no feasible point has been found yet, and "
	}
	return ""
}

func (s *invocation) budgetSpent() string {
	return fmt.Sprintf("the budget of %d evaluations allows no further step, as the run has made %d%s",
		s.Settings.Budget(), s.run.Calls, s.raise(solver.MaxEvals))
}

func (s *invocation) iterationsSpent() string {
	return fmt.Sprintf("the limit of %d iterations is reached%s", s.Settings.MaxIter, s.raise(solver.MaxIter))
}

func (s *invocation) raise(limit solver.Status) string {
	if s.dir == "" {
		return ""
	}
	return "; raise it with " + s.Continuation(Result{Status: limit, X: s.Settings.X0, Evaluations: s.run.Calls, Iterations: iterations(s.run)})
}
