package run

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

// Watcher follows a sitting. Any field may be nil. The functions are never
// called concurrently, but from any goroutine, and the run waits for them.
type Watcher struct {
	// Iteration gets the start and each iterate. One that an earlier sitting
	// recorded is replayed.
	Iteration func(it solver.Iteration, replayed bool)
	// Progress is called at the start, before each batch of new calls, and as
	// their results arrive: for a cheap f, very often.
	Progress func(Progress)
	// Failure gets each new call that counts as a failure, retried or not.
	Failure func(*blackbox.Failure)
	// Log takes events, such as the outcome of checking the black box.
	Log *slog.Logger
}

// Progress is how far a run has come.
type Progress struct {
	Evaluations, Failures int // over all sittings
	Done, Batch           int // the finished calls of the batch under way, and all of them
}

// sitting is one call of Solve.
type sitting struct {
	*Folder
	box   blackbox.Evaluator
	watch Watcher

	began time.Time
	past  journal.Summary // of the earlier sittings
	tally journal.Tally   // of all sittings
	start float64         // the objective at the start

	checked    bool  // whether verify has run; if it failed, so has the solver
	refusal    error // the ErrChanged, if the black box did not pass the check
	overBudget bool  // whether the gate turned a batch away
}

// Solve carries out the run, or the rest of it, on box. round is for
// solver.Problem. Whatever happens to the black box or to the disk is told by
// the result. An error means unusable settings, or is an ErrChanged.
func (f *Folder) Solve(ctx context.Context, box blackbox.Evaluator, round func(int, float64) float64, w Watcher) (Result, error) {
	problem, method, err := f.Settings.Problem()
	if err != nil {
		return Result{}, err
	}
	s := f.sit(box, w)
	ctx, cancel := f.Settings.InTime(ctx)
	defer cancel()

	var layers blackbox.Evaluator = gate{s}
	if f.journal != nil {
		layers = f.journal.Over(layers)
	}
	problem.F, problem.Round = Retrying(layers, f.Settings.Retries), round
	method.Observe = s.observe
	f.used = true
	found, err := solver.Minimize(ctx, problem, method)
	if err != nil {
		f.used = s.tally.Calls > 0
		return Result{}, err
	}
	if f.resumed && !s.checked {
		s.verifyIfSuspect(ctx)
	}
	if s.refusal != nil {
		s.storeIfBetter(found)
		return Result{}, s.refusal
	}
	return s.finish(s.result(found)), nil
}

func (f *Folder) sit(box blackbox.Evaluator, w Watcher) *sitting {
	if w.Log == nil {
		w.Log = slog.New(slog.DiscardHandler)
	}
	s := &sitting{Folder: f, box: box, watch: w, began: time.Now()}
	if f.journal != nil {
		s.past, s.tally = f.journal.Earlier, f.journal.Earlier.Tally
		s.wrote(f.trace.flush(f.path(traceFile)))
	}
	if f.resumed {
		s.wrote(f.saveSettings())
		w.Log.Info("resuming from the journal", "evaluations", s.past.Calls, "iterations", s.past.Iterations)
	}
	if s.past.Torn > 0 {
		w.Log.Warn("the journal ends in an incomplete record, which is dropped", "bytes", s.past.Torn)
	}
	s.progress(0, 0)
	return s
}

func (s *sitting) clock() time.Duration {
	if s.journal == nil {
		return time.Since(s.began)
	}
	return s.journal.Clock()
}

func (s *sitting) progress(done, batch int) {
	if s.watch.Progress != nil {
		s.watch.Progress(Progress{Evaluations: s.tally.Calls, Failures: s.tally.Failures, Done: done, Batch: batch})
	}
}

func (s *sitting) observe(it solver.Iteration) {
	if it.K == 0 {
		s.start = it.F + it.H
	}
	replayed := s.journal != nil && s.journal.Holds(it)
	if !replayed {
		it.Evaluations = s.tally.Calls
		s.record(&journal.Iterate{Iteration: it, Clock: s.clock()})
	}
	if s.watch.Iteration != nil {
		s.watch.Iteration(it, replayed)
	}
}

func (s *sitting) record(it *journal.Iterate) {
	if s.journal == nil || !finite(it.Objective()) {
		return
	}
	s.wrote(writeError(s.path(journalFile), s.journal.Iterate(it)))
	s.trace.add(it)
	s.wrote(s.trace.flush(s.path(traceFile)))
}

// result joins what the solver found with what earlier sittings recorded.
func (s *sitting) result(found solver.Result) Result {
	r := Result{
		Status: found.Status, Message: found.Message, Names: s.Settings.Names,
		Evaluations: s.tally.Calls, Failures: s.tally.Failures,
		Iterations: max(found.Iterations, s.past.Iterations),
	}
	r.setPoint(found.X, found.F, found.H)

	idle := s.resumed && s.tally.Calls == s.past.Calls
	switch budget := s.Settings.Budget(); {
	case s.overBudget || idle && r.Status == solver.MaxEvals:
		r.Status = solver.MaxEvals
		r.Message = fmt.Sprintf("the budget of %d evaluations allows no further step, as the run has made %d; "+
			"raise it with %s", budget, r.Evaluations, s.Continuation(r))
	case idle && r.Status == solver.MaxIter:
		r.Message = fmt.Sprintf("the limit of %d iterations is reached; raise it with %s", s.Settings.MaxIter, s.Continuation(r))
	}
	if best := s.past.Best; best != nil && !(r.Objective <= best.F+best.H) {
		s.prefer(best, &r)
	}
	return r
}

// prefer puts a better point of an earlier sitting in r. That the solver has
// settled elsewhere says nothing of this point, unless the two are as good.
func (s *sitting) prefer(best *journal.Best, r *Result) {
	const asGood = 1e-6 // of the whole decrease
	settled := r.Status == solver.Converged || r.Status == solver.NoiseLimit || r.Status == solver.Flat
	if least := best.F + best.H; settled && r.Objective-least > asGood*(s.start-least) {
		r.Message = fmt.Sprintf("this sitting ended as %s at F = %v, but an earlier one recorded this better point; "+
			"to go on from it, start a new run with --x0 %s", r.Status, r.Objective, proc.Quote("@"+s.path(resultFile)))
		r.Status = solver.Stalled
	}
	r.setPoint(best.X, best.F, best.H)
}

// storeIfBetter is for a refused sitting, whose advice is to start from the
// stored result. The replay may have come to a point that a kill left unrecorded.
func (s *sitting) storeIfBetter(found solver.Result) {
	if r := recordedResult(s.Settings, s.past); finite(found.F) && !(r.Objective <= found.F+found.H) {
		r.setPoint(found.X, found.F, found.H)
		s.wrote(s.saveResult(r))
	}
}

// finish stores the result. One that cannot be stored is still returned, as failed.
func (s *sitting) finish(r Result) Result {
	clock := s.clock()
	r.Seconds = clock.Seconds()
	if s.journal == nil {
		return r
	}
	if s.unwritable == nil {
		var best *journal.Best
		if finite(r.Objective) {
			best = &journal.Best{X: r.X, F: r.F, H: r.H}
		}
		err := s.journal.End(clock, journal.End{Status: r.Status, Message: r.Message}, best)
		s.wrote(writeError(s.path(journalFile), err))
	}
	if s.unwritable == nil {
		s.wrote(s.saveResult(r))
	}
	if s.unwritable != nil {
		r.Status = solver.Failed
		r.Message = fmt.Sprintf("%v; make room or move the folder, and continue with %s", s.unwritable, s.resumeCommand())
		_ = s.saveResult(r) // it may fit where the journal did not
	}
	return r
}
