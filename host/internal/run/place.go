package run

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/textfile"
)

const mostLandmarks = 8

// place is how a run finds its black box after either has been moved or copied.
type place struct {
	Folder    string   `json:"folder,omitempty"`    // where the run folder was
	Landmarks []string `json:"landmarks,omitempty"` // entries by which the black box's directory is known
}

// placeOf describes the run folder dir, whose black box has these files in boxDir.
func placeOf(dir, boxDir string, files fingerprints) place {
	p := place{Folder: realPath(dir), Landmarks: files.relative()}
	if p.Landmarks == nil { // as with python -m model
		entries, _ := os.ReadDir(boxDir) // Opening the black box reports that.
		inner := p.Folder + string(filepath.Separator)
		for _, entry := range entries {
			holdsRun := strings.HasPrefix(inner, filepath.Join(realPath(boxDir), entry.Name())+string(filepath.Separator))
			if !holdsRun && !strings.HasPrefix(entry.Name(), ".") {
				p.Landmarks = append(p.Landmarks, entry.Name())
			}
		}
	}
	p.Landmarks = p.Landmarks[:min(len(p.Landmarks), mostLandmarks)]
	return p
}

func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

// locate returns the black box's directory for the run folder dir. If the folder
// has moved, and the box lies as it did relative to it, the two have moved
// together. Otherwise the folder has moved alone.
func (s *stored) locate(dir string) string {
	here, boxDir := realPath(dir), s.Box.Dir
	if !filepath.IsAbs(boxDir) {
		return filepath.Join(here, boxDir)
	}
	p := s.place
	if p.Folder == "" {
		p = place{Folder: formerFolder(here, boxDir), Landmarks: s.Files.relative()}
	}
	way, err := filepath.Rel(p.Folder, realPath(boxDir))
	if err != nil || p.Folder == here {
		return boxDir
	}
	beside := filepath.Join(here, way)
	found := slices.DeleteFunc(slices.Clone(p.Landmarks), func(name string) bool { return !textfile.Exists(filepath.Join(beside, name)) })
	if 2*len(found) > len(p.Landmarks) {
		return beside
	}
	return boxDir
}

// formerFolder is for format 1, which does not say where the run folder was. It
// looks for the original of a copy: a run in boxDir whose path ends as here does.
func formerFolder(here, boxDir string) string {
	for tail, head := "", here; head != filepath.Dir(head); head = filepath.Dir(head) {
		tail = filepath.Join(filepath.Base(head), tail)
		if former := filepath.Join(realPath(boxDir), tail); textfile.Exists(filepath.Join(former, settingsFile)) {
			return former
		}
	}
	return here
}

// checkBoxDir names a directory that is gone, which a child's start would not.
func (f *Folder) checkBoxDir() error {
	if dir := f.Settings.Box.Dir; !textfile.Exists(dir) {
		return fmt.Errorf("the black box's directory %s is missing; restore it, or correct box.dir in %s", dir, f.path(settingsFile))
	}
	return nil
}
