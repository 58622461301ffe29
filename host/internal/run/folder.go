package run

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/textfile"
	"github.com/zopn/zopn-host/solver"
)

// The entries of a run folder.
const (
	settingsFile  = "settings.json"
	journalFile   = "journal.tsv"
	traceFile     = "trace.csv"
	outputFile    = "output.log"
	oldOutputFile = "output.old.log"
	resultFile    = "result.json"
	stateFile     = "state.bin"
	liveFile      = "live.json"
	stopFile      = "live.stop"
	keptDir       = "failed"

	// ReportFile is the name of a run's own report.
	ReportFile = "report.html"
)

// Folder is a run that is open for one invocation.
type Folder struct {
	// Settings are those of the run. Before Solve, the caller of Reopen may
	// change the limits, the workers and the launcher; Solve stores them.
	Settings Settings
	// AcceptChange has a resume go on from the best point if the black box has changed.
	AcceptChange bool
	// BudgetMessage, if set, is the message of an invocation that spends the budget.
	BudgetMessage string

	build   func() string    // identifies the program and the processor
	dir     string           // "" if nothing is written
	journal *journal.Journal // nil if nothing is written
	output  *outputLog
	trace   *trace
	liveID  string // from Attend
	leave   func() // ends Attend; nil without it

	files    fingerprints // of the black box, when its values were last known to hold
	witness  witness      // the recorded call that a resume checks
	salvaged *held        // an evaluation from a folder that made way
	shared   *shared
	resumed  bool
	loaded   Settings // as Reopen found them
	release  string   // that wrote them
	written  []string // the files that hold this invocation's result
	made     []string // the directories that Create made, innermost first
	used     bool     // whether the solver has taken on the run

	unwritable error // the first failure to write to the folder
}

// Reopen opens the run in dir for another invocation.
func Reopen(dir string) (*Folder, error) {
	stored, err := loadSettings(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{
		Settings: stored.Settings, loaded: stored.Settings, release: stored.Release, files: stored.Files,
		dir: dir, build: thisBuild, resumed: true, output: &outputLog{dir: dir}, trace: newTrace(stored.Settings), shared: newShared(stored.Settings),
	}
	f.journal, err = journal.Open(f.path(journalFile), len(stored.X0), journal.Visitor{
		Call: f.witness.considerCall,
		Answer: func(c *journal.Call) {
			if f.shared != nil {
				f.shared.add(useOf(c.Point.Dense(), c.Start), c.Whole())
			}
		},
		Change: func() { f.witness = witness{}; f.shared.forget() },
		Failed: f.shared.forget,
		Iterate: func(it *journal.Iterate) {
			f.witness.considerIterate(it)
			f.trace.add(it)
		},
	})
	if err != nil {
		return nil, f.explainJournal(err)
	}
	f.sweep()
	past := f.journal.Earlier
	if past.Legless() && past.End != nil {
		// Format 1 does not say under which limits it ended. They are those
		// stored, unless a budget was raised since and not used.
		limit := min(stored.Budget(), past.Calls+leastTurn(len(stored.X0)))
		past.Starts[0].Stop = stored.stop(past.End.Status, past.End.Message, limit)
	}
	// The result of a killed run is stored at once, so that it is there for
	// --x0 even if the black box turns out to be gone.
	if _, unsuited := stored.bind(past.Shape); unsuited == nil && (past.End == nil || !textfile.Exists(f.path(resultFile))) {
		f.wrote(f.saveResult(f.Recorded()))
	}
	if err := f.checkBoxDir(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Folder) explainJournal(err error) error {
	if errors.Is(err, journal.ErrBusy) {
		return fmt.Errorf("%s is in use: %w; wait for that one to end, or stop it", f.dir, err)
	}
	damage, ok := errors.AsType[*journal.Damage](err)
	switch {
	case !ok:
		return fmt.Errorf("cannot open %s: %w", f.path(journalFile), cause(err))
	case damage.Line == 1:
		return fmt.Errorf("%s: %w; nothing was changed. Restore the run's files from a copy", f.path(journalFile), err)
	}
	return fmt.Errorf("%s: %w; nothing was changed. Restore the file from a copy, "+
		"or delete that line and all after it, to resume from the records before it", f.path(journalFile), err)
}

// Recorded returns the result as it stands before Solve.
func (f *Folder) Recorded() Result {
	var past journal.Summary
	if f.journal != nil {
		past = f.journal.Earlier
	}
	return recordedResult(f.Settings, past)
}

// Dir returns the folder as it was given, or "" if nothing is written.
func (f *Folder) Dir() string { return f.dir }

// Output takes what the black box prints. It is safe for concurrent use, keeps
// a bounded amount, and never fails.
func (f *Folder) Output() io.Writer {
	if f.dir == "" {
		return io.Discard
	}
	return f.output
}

// KeepDir is for blackbox.Env.
func (f *Folder) KeepDir() string {
	if f.dir == "" {
		return ""
	}
	return f.path(keptDir)
}

// Close releases the folder. Close the black box first, to keep its last words.
func (f *Folder) Close() error {
	if f.dir == "" {
		return nil
	}
	if f.leave != nil {
		f.leave()
	}
	err := errors.Join(f.output.close(), f.trace.close(), f.journal.Close())
	if !f.resumed && !f.used {
		// Nothing was evaluated, so the mended command may use the same --out.
		f.remove()
		for _, dir := range f.made {
			os.Remove(dir)
		}
	}
	return err
}

// remove deletes the files of a run that never began.
func (f *Folder) remove() {
	for _, name := range []string{outputFile, oldOutputFile, traceFile, liveFile, stopFile, settingsFile, journalFile} {
		os.Remove(f.path(name))
	}
}

// wrote takes the outcome of writing to the folder. After a failure the gate
// lets no call through, since its result might be lost.
func (f *Folder) wrote(err error) {
	if f.unwritable == nil {
		f.unwritable = err
	}
}

func (f *Folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *Folder) resumeCommand() string {
	dir := f.dir
	if strings.HasPrefix(dir, "-") { // it would be taken for a flag
		dir = "." + string(filepath.Separator) + dir
	}
	return "zopn-host resume " + proc.Quote(dir)
}

// Continuation returns the command that takes the run beyond r, with a higher
// limit if one is spent. It is "" if the run is over, or has no folder.
func (f *Folder) Continuation(r Result) string {
	if f.dir == "" {
		return ""
	}
	switch r.Status {
	case solver.MaxEvals:
		return fmt.Sprint(f.resumeCommand(), " --max-evals ", max(2*f.Settings.Budget(), 2*r.Evaluations, 10*(f.Settings.Adjustable()+1)))
	case solver.MaxIter:
		return fmt.Sprint(f.resumeCommand(), " --max-iter ", max(2*r.Iterations, 10))
	case solver.MaxTime, solver.Interrupted:
		return f.resumeCommand()
	}
	return ""
}
