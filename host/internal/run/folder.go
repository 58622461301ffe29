package run

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run/journal"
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
	keptDir       = "failed"

	// ReportFile is the name of a run's own report.
	ReportFile = "report.html"
)

// Folder is a run that is open for one sitting.
type Folder struct {
	// Settings are those of the run. Before Solve, the caller of Reopen may
	// change the limits, the workers and the launcher; Solve stores them.
	Settings Settings

	dir     string           // "" if nothing is written
	journal *journal.Journal // nil if nothing is written
	output  *outputLog
	trace   *trace

	files   fingerprints // of the black box, when its values were last known to hold
	witness witness      // the recorded call that a resume checks
	resumed bool
	made    []string // the directories that Create made, innermost first
	used    bool     // whether the solver has taken on the run

	unwritable error // the first failure to write to the folder
}

// Create starts a run in dir, which may exist, but must hold none of a run's
// files; if it does, the error is an fs.ErrExist. With the dir "", nothing is
// written. If the folder is closed without Solve, it leaves nothing behind.
func Create(dir string, s Settings) (*Folder, error) {
	f := &Folder{Settings: s, dir: dir}
	if dir == "" {
		return f, nil
	}
	if err := f.checkVacant(); err != nil {
		return nil, err
	}
	f.made = missingDirs(dir)
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		f.journal, err = journal.Create(f.path(journalFile), len(s.X0))
	}
	if errors.Is(err, fs.ErrExist) {
		return nil, f.occupied(journalFile) // another host was quicker
	} else if err != nil {
		return nil, fmt.Errorf("cannot make the run folder %s: %w; choose another with --out", dir, cause(err))
	}
	f.output, f.trace = &outputLog{dir: dir}, newTrace(s.Names)
	f.files = fingerprint(s.Box)
	if err := f.saveSettings(); err != nil {
		f.Close()
		return nil, fmt.Errorf("%w; choose another folder with --out", err)
	}
	return f, nil
}

func (f *Folder) checkVacant() error {
	for _, name := range []string{
		journalFile, settingsFile, traceFile, outputFile, oldOutputFile, resultFile, keptDir, ReportFile,
	} {
		if _, err := os.Lstat(f.path(name)); err == nil {
			return f.occupied(name)
		}
	}
	return nil
}

// occupiedError is an fs.ErrExist with a message of its own.
type occupiedError string

func (e occupiedError) Error() string      { return string(e) }
func (occupiedError) Is(target error) bool { return target == fs.ErrExist }

func (f *Folder) occupied(name string) error {
	if name == journalFile {
		return occupiedError(fmt.Sprintf("%s already holds a run; continue it with %s, or choose another --out",
			f.dir, f.resumeCommand()))
	}
	return occupiedError(fmt.Sprintf("%s already exists, and a run would overwrite it; choose another --out",
		f.path(name)))
}

func missingDirs(dir string) (missing []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	return missing
}

// Reopen opens the run in dir for another sitting.
func Reopen(dir string) (*Folder, error) {
	stored, err := loadSettings(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{
		Settings: stored.Settings, files: stored.Files, dir: dir, resumed: true,
		output: &outputLog{dir: dir}, trace: newTrace(stored.Names),
	}
	f.journal, err = journal.Open(f.path(journalFile), len(stored.X0), journal.Visitor{
		Call: f.witness.considerCall,
		Iterate: func(it *journal.Iterate) {
			f.witness.considerIterate(it)
			f.trace.add(it)
		},
	})
	if err != nil {
		return nil, f.explainJournal(err)
	}
	// The result of a killed run is stored at once, so that it is there for
	// --x0 even if the black box turns out to be gone.
	if past := f.journal.Earlier; past.End == nil || !exists(f.path(resultFile)) {
		f.wrote(f.saveResult(recordedResult(f.Settings, past)))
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

// Inspect reads the run in dir without changing or locking it, and passes the
// journal's records to the visitor that it gets for the settings. With a
// *journal.Damage in the error, the result covers the records before that.
func Inspect(dir string, visitor func(Settings) journal.Visitor) (Result, error) {
	stored, err := loadSettings(dir)
	if err != nil {
		return Result{}, err
	}
	path := filepath.Join(dir, journalFile)
	past, err := journal.Read(path, len(stored.X0), visitor(stored.Settings))
	if err != nil {
		err = fmt.Errorf("%s: %w", path, cause(err))
	}
	return recordedResult(stored.Settings, past), err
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
	err := errors.Join(f.output.close(), f.trace.close(), f.journal.Close())
	if !f.resumed && !f.used {
		// Nothing was evaluated, so the mended command may use the same --out.
		for _, name := range []string{outputFile, oldOutputFile, traceFile, settingsFile, journalFile} {
			os.Remove(f.path(name))
		}
		for _, dir := range f.made {
			os.Remove(dir)
		}
	}
	return err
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
		return fmt.Sprint(f.resumeCommand(), " --max-evals ", max(2*f.Settings.Budget(), 2*r.Evaluations, 10*(len(r.X)+1)))
	case solver.MaxIter:
		return fmt.Sprint(f.resumeCommand(), " --max-iter ", max(2*r.Iterations, 10))
	case solver.MaxTime, solver.Interrupted:
		return f.resumeCommand()
	}
	return ""
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
