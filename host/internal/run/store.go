package run

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/textfile"
)

// stored is the content of settings.json.
type stored struct {
	Format  int    `json:"format"`
	Release string `json:"release,omitempty"`
	Settings
	place
	Files fingerprints `json:"files,omitempty"`
}

func loadSettings(dir string) (stored, error) {
	path := filepath.Join(dir, settingsFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return stored{}, notARun(dir, err)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))

	var s stored
	if err = json.Unmarshal(data, &s); err != nil {
		// A newer format may have changed any other field.
		var version struct{ Format int }
		_ = json.Unmarshal(data, &version) // if this fails too, err says why
		s.Format = version.Format
	}
	switch {
	case s.Format > journal.Format:
		return s, fmt.Errorf("%s has format %d, and this zopn-host reads formats up to %d; use a newer release",
			dir, s.Format, journal.Format)
	case err != nil:
		return s, fmt.Errorf("%s is damaged: %w", path, err)
	case s.Format < 1:
		return s, fmt.Errorf("%s is not a run folder: its %s names no format", dir, settingsFile)
	}
	if err := s.validateSizes(); err != nil {
		return s, fmt.Errorf("%s is damaged: %w", path, err)
	}
	s.Box.Dir = s.locate(dir)
	return s, nil
}

// notARun explains why the settings in dir could not be read.
func notARun(dir string, err error) error {
	info, statErr := os.Stat(dir)
	switch {
	case statErr != nil:
		return fmt.Errorf("cannot open the run folder %s: %w", dir, cause(statErr))
	case !info.IsDir():
		return fmt.Errorf("%s is a file; give the run's folder", dir)
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	if stillborn(dir) {
		return fmt.Errorf("the run in %s was killed before it began; give its first command again", dir)
	}
	entries, _ := os.ReadDir(dir) // only for a hint
	for i := len(entries) - 1; i >= 0; i-- {
		if inner := filepath.Join(dir, entries[i].Name()); textfile.Exists(filepath.Join(inner, journalFile)) {
			return fmt.Errorf("%s is not a run folder, but holds some, such as %s", dir, inner)
		}
	}
	return fmt.Errorf("%s is not a run folder: it has no %s", dir, settingsFile)
}

func (f *Folder) saveSettings() error {
	s := stored{
		Format: journal.Format, Release: Release(), Settings: f.Settings,
		place: placeOf(f.dir, f.Settings.Box.Dir, f.files), Files: f.files,
	}
	if !s.staysAtStart() {
		s.MaxEvals = s.Budget() // a later release may have another default
	}
	return writeJSON(f.path(settingsFile), s)
}

func (f *Folder) saveResult(r Result) error { return writeJSON(f.path(resultFile), r) }

func writeJSON(path string, v any) error {
	data, err := phrase.JSON(v)
	var text bytes.Buffer
	if err = cmp.Or(err, json.Indent(&text, data, "", " ")); err != nil {
		return err
	}
	return replace(path, true, text.Bytes(), []byte("\n"))
}

// WriteFile replaces a file in one step, so that no reader finds it half
// written. It does not wait for the disk, so it is for files that can be made again.
func WriteFile(path string, data []byte) error { return replace(path, false, data) }

func replace(path string, durable bool, parts ...[]byte) error {
	temporary := fmt.Sprintf("%s.%d.tmp", path, os.Getpid())
	file, err := os.Create(temporary)
	if err != nil {
		return writeError(path, err)
	}
	for _, part := range parts {
		if err == nil {
			_, err = file.Write(part)
		}
	}
	if err == nil && durable {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
	}
	return writeError(path, err)
}

// sweep removes what a kill has left of replace. The caller holds the folder's
// lock. Other files may be the user's, so only those of a run's names go.
func (f *Folder) sweep() {
	temporary := regexp.MustCompile(`^(.+)\.\d+\.tmp$`)
	entries, _ := os.ReadDir(f.dir) // They do no harm if they stay.
	for _, entry := range entries {
		if m := temporary.FindStringSubmatch(entry.Name()); m != nil && slices.Contains(f.entries(), m[1]) {
			os.Remove(f.path(entry.Name()))
		}
	}
}

func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, cause(err))
}

// cause strips the name of the system call and of the file from an error.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
