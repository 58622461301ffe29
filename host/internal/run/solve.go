package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

// Watcher follows an invocation. Any field may be nil. The functions are never
// called concurrently, but from any goroutine, and the run waits for them.
type Watcher struct {
	// Iteration gets each start and each iterate. One that an earlier invocation
	// recorded is replayed, and so is the best of them at the beginning.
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
	Evaluations, Failures int // over all invocations
	Done, Batch           int // the finished calls of the batch under way, and all of them
	Start                 int // that of the latest iterate, from 1; 0 unless there are several
	Begun, Running        int // of the starts
}

// invocation is one call of Solve.
type invocation struct {
	*Folder
	box     *shape.Keeper
	binding *roles.Binding // nil without roles, and until the outputs are known
	watch   Watcher

	problem solver.Problem // without a black box, and with the first start
	method  solver.Settings
	spread  [][]float64 // the starts, once a second one is needed
	budget  int
	ownTag  string // once it is needed

	began     time.Time
	run       journal.Summary // of all invocations, up to now
	earlier   int             // the calls of earlier ones
	allowance *allowance      // nil unless this is a resume with a time limit
	advanced  bool            // whether it has recorded an iterate
	worked    bool            // whether the solver has run
	warned    bool            // whether it has said that it cannot retrace the run
	current   int             // the start of the latest iterate
	states    states

	halt       *journal.Stop  // of the first turn after which no other could go on
	attained   *journal.Start // one that has reached the target, which ends the run too
	suspect    *journal.Stop  // of a start that has failed, until another shows that the black box works
	valuesThen int            // the calls that had given a value by then

	checked bool  // whether verify has run, or is not needed
	refusal error // a usage error or an ErrChanged, which ends the invocation without a result
}

// Solve carries out the run, or the rest of it, on box. round is for
// solver.Problem. Whatever happens to the black box or to the disk is told by
// the result. An error means unusable settings, or is an ErrChanged.
func (f *Folder) Solve(ctx context.Context, box blackbox.Evaluator, round func(int, float64) float64, w Watcher) (Result, error) {
	s, err := f.invoke(box, round, w)
	if err != nil {
		return Result{}, err
	}
	var cancel context.CancelFunc
	if limit := f.Settings.timeLimit(); f.resumed && limit > 0 {
		s.allowance = newAllowance(ctx, limit)
		ctx, cancel = s.allowance, s.allowance.stop
	} else {
		ctx, cancel = f.Settings.InTime(ctx)
	}
	defer cancel()

	f.used = true // even if the solver should panic
	halt := s.work(ctx)
	if s.refusal == nil && !s.checked {
		s.allowance.release()
		s.verifyIfSuspect(ctx)
	}
	if s.refusal == nil {
		return s.finish(halt), nil
	}
	if f.used = s.run.Calls > 0; f.journal != nil && errors.Is(s.refusal, ErrChanged) {
		// The advice is to start from there, and the replay may have come to a
		// point that a kill left unrecorded.
		_ = s.saveResult(recordedResult(f.Settings, s.run))
	}
	return Result{}, s.refusal
}

func (f *Folder) invoke(box blackbox.Evaluator, round func(int, float64) float64, w Watcher) (_ *invocation, err error) {
	if w.Log == nil {
		w.Log = slog.New(slog.DiscardHandler)
	}
	s := &invocation{Folder: f, watch: w, budget: f.Settings.Budget(), began: time.Now(), checked: !f.resumed, states: states{of: map[int]savedState{}}}
	if s.problem, s.method, err = f.Settings.Problem(); err != nil {
		return nil, err
	}
	s.problem.Round = round
	if f.journal != nil {
		s.run, s.earlier = f.journal.Earlier, f.journal.Earlier.Calls
		f.journal.Release, f.journal.Revisits = Release(), f.Settings.Starts > 1
		s.wrote(f.trace.flush(f.path(traceFile)))
	}
	if err := s.keep(box); err != nil {
		return nil, err
	}
	if f.resumed {
		s.takeUp()
	}
	s.progress(0, 0)
	return s, nil
}

// takeUp prepares to go on with earlier invocations' work.
func (s *invocation) takeUp() {
	if s.Settings.starts() == 1 {
		s.run.Retry() // even if a kill came before the invocation could end as failed
	}
	// A finished run is left in its format, for the release that wrote it.
	if s.due(0) != nil || !reflect.DeepEqual(s.Settings, s.loaded) {
		s.wrote(s.saveSettings())
	}
	s.watch.Log.Info("resuming from the journal", "evaluations", s.run.Calls, "iterations", iterations(s.run))
	s.warnOfEdits()
	s.readStates()
	if s.run.Torn > 0 {
		s.watch.Log.Warn("the journal ends in an incomplete record, which is dropped", "bytes", s.run.Torn)
	}
	if start := bestStart(s.run); start != nil && s.watch.Iteration != nil {
		b := start.Best
		s.watch.Iteration(solver.Iteration{K: start.Iterations(), X: b.X, F: b.F, H: b.H, Rank: b.Rank, Violation: b.Violation}, true)
	}
}

func (s *invocation) clock() time.Duration {
	if s.journal == nil {
		return time.Since(s.began)
	}
	return s.journal.Clock()
}

func (s *invocation) progress(done, batch int) {
	if s.watch.Progress == nil {
		return
	}
	p := Progress{Evaluations: s.run.Calls, Failures: s.run.Failures, Done: done, Batch: batch, Begun: len(s.run.Starts), Running: len(s.run.Open)}
	if s.Settings.Starts > 1 {
		p.Start = s.current
	}
	s.watch.Progress(p)
}

// finish stores the result. One that cannot be stored is still returned, as failed.
func (s *invocation) finish(halt *journal.Stop) Result {
	end := s.verdict(halt)
	if end.Status == solver.MaxEvals {
		end.Message = cmp.Or(s.BudgetMessage, end.Message)
	} else if end.Status == solver.MaxTime && s.askedToStop() { // or a batch job would take it up again
		end = journal.End{Status: solver.Interrupted, Message: "the run was interrupted"}
	}
	// If there was nothing to do, the result is the same to the last digit of its time.
	changed := s.worked || s.run.End == nil || *s.run.End != end
	if s.run.End = &end; changed {
		s.run.Clock = s.clock()
	}
	r := recordedResult(s.Settings, s.run)
	if s.journal == nil {
		return r
	}
	if changed && s.unwritable == nil {
		s.wrote(writeError(s.path(journalFile), s.journal.End(s.run.Clock, end)))
	}
	if s.unwritable == nil {
		s.wrote(s.saveFiles(r))
	}
	if s.unwritable != nil {
		r.Status = solver.Failed
		r.Message = fmt.Sprintf("%v; make room or move the folder, and continue with %s", s.unwritable, s.resumeCommand())
		_ = s.saveFiles(r) // they may fit where the journal did not
	}
	return r
}
