package run

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/textfile"
)

// Create starts a run in dir, which may exist, but must hold none of a run's
// files, unless that run never began; if it does, the error is an fs.ErrExist.
// With the dir "", nothing is written. If the folder is closed without Solve, it
// leaves nothing behind.
func Create(dir string, s Settings) (*Folder, error) {
	f := &Folder{Settings: s, dir: dir, build: thisBuild, shared: newShared(s)}
	if dir == "" {
		return f, nil
	}
	f.output, f.trace, f.files = &outputLog{dir: dir}, newTrace(s), fingerprint(s.Box)
	if err := f.claim(); err != nil {
		return nil, err
	}
	f.sweep()
	if err := f.saveSettings(); err != nil {
		f.Close()
		return nil, fmt.Errorf("%w; choose another folder with --out", err)
	}
	return f, nil
}

// claim makes the folder and its journal, or takes those of a run that never began.
func (f *Folder) claim() (err error) {
	if f.journal = f.adopt(); f.journal != nil {
		f.used = f.journal.Earlier.Calls > 0
		return nil
	}
	for _, name := range f.entries() {
		if _, err := os.Lstat(f.path(name)); err == nil {
			return f.occupied(name)
		}
	}
	f.made = missingDirs(f.dir)
	if err = os.MkdirAll(f.dir, 0o777); err == nil {
		f.journal, err = journal.Create(f.path(journalFile), len(f.Settings.X0))
	}
	if errors.Is(err, fs.ErrExist) || errors.Is(err, journal.ErrBusy) {
		return f.occupied(journalFile) // another host was quicker
	} else if err != nil {
		return fmt.Errorf("cannot make the run folder %s: %w; choose another with --out", f.dir, cause(err))
	}
	return nil
}

// adopt returns the journal of a run that never began, or nil. Such a run was
// killed before it had stored its settings, or else its roles did not suit the
// outputs of its first evaluation. That serves again if the black box is the
// same, and otherwise makes way.
func (f *Folder) adopt() *journal.Journal {
	old, err := loadSettings(f.dir)
	if !stillborn(f.dir) && (err != nil || !old.Roles.Any() || textfile.Exists(f.path(resultFile))) {
		return nil
	}
	var x, y []float64
	j, err := journal.Open(f.path(journalFile), cmp.Or(len(old.X0), len(f.Settings.X0)), journal.Visitor{Call: func(c *journal.Call) {
		if y == nil && c.Failure == nil {
			x, y = c.Point.Dense(), c.Vector()
		}
	}})
	if err != nil {
		return nil
	}
	_, changed := old.Files.refresh(old.Box)
	switch _, unsuited := old.bind(j.Earlier.Shape); {
	case stillborn(f.dir):
		return j
	case unsuited == nil || bestStart(j.Earlier) != nil:
		j.Close()
	case changed == "" && reflect.DeepEqual(old.Box, f.Settings.Box) && slices.Equal(old.Names, f.Settings.Names):
		if _, err := f.Settings.bind(j.Earlier.Shape); !errors.Is(err, shape.ErrSettled) {
			return j
		}
		// The point needs more outputs than were recorded, so a new journal takes it up.
		if old.Box.OutputNames == nil { // which would be applied twice
			f.salvaged = &held{x: x, calls: []blackbox.Result{j.Earlier.Shape.Result(y)}}
		}
		fallthrough
	default:
		j.Close()
		f.remove()
	}
	return nil
}

func stillborn(dir string) bool {
	info, err := os.Lstat(filepath.Join(dir, journalFile))
	return err == nil && info.Size() == 0 && !textfile.Exists(filepath.Join(dir, settingsFile))
}

// entries returns the names that this run may write in its folder.
func (f *Folder) entries() []string {
	names := []string{journalFile, settingsFile, stateFile, traceFile, outputFile, oldOutputFile, resultFile, liveFile, stopFile, keptDir, ReportFile}
	if f.Settings.Roles.Fits() {
		names = append(names, roles.ResidualsFile)
	}
	return append(names, slices.Sorted(maps.Values(f.datasetFiles()))...)
}

// occupiedError is an fs.ErrExist with a message of its own.
type occupiedError string

func (e occupiedError) Error() string      { return string(e) }
func (occupiedError) Is(target error) bool { return target == fs.ErrExist }

func (f *Folder) occupied(name string) error {
	if name == journalFile && textfile.Exists(f.path(settingsFile)) {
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
