package pestio

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/zopn/zopn-host/internal/textfile"
)

// Find returns name, a path from dir, in the letter case that it has on the disk,
// for datasets made where case does not count. What does not exist stays as it is.
func Find(dir, name string) string {
	parent, last := filepath.Dir(name), filepath.Base(name)
	if _, err := os.Lstat(textfile.Path(dir, name)); err == nil || parent == name {
		return name
	}
	parent = Find(dir, parent)
	if twins := Twins(dir, filepath.Join(parent, last)); len(twins) > 0 {
		return twins[0]
	}
	return filepath.Join(parent, last)
}

// Twins returns the files beside name, a path from dir, that differ from it in
// letter case at most.
func Twins(dir, name string) (twins []string) {
	parent := filepath.Dir(name)
	entries, _ := os.ReadDir(textfile.Path(dir, parent)) // a missing folder has none
	for _, e := range entries {
		if strings.EqualFold(e.Name(), filepath.Base(name)) {
			twins = append(twins, filepath.Join(parent, e.Name()))
		}
	}
	return twins
}

// Climb cuts a clean path into the steps up that it begins with, such as "../..", and the rest.
func Climb(path string) (up, rest string) {
	const step = ".." + string(filepath.Separator)
	for rest = path; strings.HasPrefix(rest, step); {
		rest = rest[len(step):]
	}
	return filepath.Clean(path[:len(path)-len(rest)]), rest
}
