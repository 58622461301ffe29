package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// leg is one call of solver.Minimize.
type leg struct {
	*invocation
	record *journal.Leg
	start  *journal.Start
	track  *journal.Track // nil without a journal

	k        int // the start's iterate at which the solver stands; −1 before the first
	offset   int // from the solver's numbers of iterates to the start's
	latest   int // the number of its last new answer
	encodeAt time.Time

	barred error // why the gate failed the last batch, if it did
}

// minimize runs the solver from the leg's saved state, or else from its beginning.
func (l *leg) minimize(ctx context.Context, layers blackbox.Evaluator) (solver.Result, error) {
	problem, method := l.problem, l.method
	problem.X0, method.Observe, method.MaxEvals = l.x0(l.record.Start), l.observe, l.record.Spent+l.start.Turn.Allowed-l.start.Spent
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

	if l.journal != nil {
		method.Save = func(encode func() []byte) { l.save(ctx, encode) }
		method.State = l.recall()
		layers = l.track.Over(layers)
	}
	if !l.Settings.Roles.Any() {
		problem.F = Retrying(layers, l.Settings.Retries)
	} else if err := l.connect(ctx, &problem, layers, method.MaxEvals); err != nil {
		stop := prevented(ctx, err)
		return unvalued(problem.X0, stop.Status, stop.Message), nil
	}
	return solver.Minimize(lockstep.WithWidth(ctx, l.plannedWidth), problem, method)
}

// plannedWidth is the leg's share of a round. It goes by the record, so that a
// replay plans as the leg did when other starts were still under way.
func (l *leg) plannedWidth() int {
	call := l.latest
	if l.track != nil {
		call = l.track.Position()
	}
	if call <= l.record.After {
		return l.record.Width
	}
	return l.run.Width(call)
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
		record := &journal.Iterate{Iteration: it, Clock: l.clock(), Start: l.start.Number}
		if l.run.AddIterate(record); l.journal != nil {
			l.wrote(writeError(l.path(journalFile), l.journal.Iterate(record)))
			l.trace.add(record)
			l.wrote(l.trace.flush(l.path(traceFile)))
		}
	}
	if l.current != l.start.Number {
		l.current = l.start.Number
		l.progress(0, 0)
	}
	if l.watch.Iteration != nil {
		l.watch.Iteration(it, replayed)
	}
}

// conclude records the result of the start: what the solver found, or the best
// point from before its turn.
func (l *leg) conclude(ctx context.Context, found solver.Result, before *solver.Result) *journal.Stop {
	limit := l.budget - l.free()
	stop := l.Settings.stop(found.Status, found.Message, min(limit, l.Settings.ceiling()))
	// The solver's own words are of its share of a limit.
	idle, reworded := l.resumed && l.run.Calls == l.earlier, true
	switch {
	case errors.Is(l.barred, errOver):
		stop.Status, stop.Message, reworded = solver.Interrupted, errOver.Error(), false
	case errors.Is(l.barred, errNoCallLeft) || stop.Status == solver.MaxEvals && (idle || l.record.After > 0 || limit < l.budget):
		stop.Status, stop.Message = solver.MaxEvals, l.budgetSpent()
	case stop.Status == solver.MaxIter && (idle || l.record.K > 0):
		stop.Message = l.iterationsSpent()
	case stop.Status == solver.MaxTime && idle && !l.advanced:
		stop.Message = "the time limit is reached before the run could take one more step; raise --max-time"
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
	if l.run.AddResult(l.start.Number, found, *stop); l.journal != nil && l.unwritable == nil {
		l.wrote(writeError(l.path(journalFile), l.journal.Result(l.start.Number, found, *stop)))
		if !settled(stop.Status) {
			l.writeStates(ctx)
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
