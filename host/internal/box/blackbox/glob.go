package blackbox

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Glob returns the files that an item of Copy or Link names, and the folder of
// GLOB:DIR, or "". Text that matches files as a whole has no DIR.
func (s Spec) Glob(item string) (files []string, dir string, err error) {
	files, err = s.matches(item)
	if at := strings.LastIndexByte(item, ':'); files == nil && at > len(filepath.VolumeName(item)) {
		if dir = filepath.Clean(item[at+1:]); !filepath.IsLocal(dir) {
			return nil, "", fmt.Errorf("%s lies outside the evaluation's own directory; give a relative folder, such as . or data", dir)
		}
		files, err = s.matches(item[:at])
	}
	switch {
	case err != nil:
		return nil, "", fmt.Errorf("%w; use *, ? and [a-z]", err)
	case files == nil:
		return nil, "", fmt.Errorf("no file matches it in %s", s.Dir)
	}
	return files, dir, nil
}

func (s Spec) matches(pattern string) ([]string, error) {
	if _, err := os.Stat(s.Path(pattern)); err == nil {
		return []string{s.Path(pattern)}, nil
	}
	if filepath.Separator == '/' {
		s.Dir = strings.ReplaceAll(s.Dir, `\`, `\\`)
	}
	s.Dir = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]").Replace(s.Dir)
	return filepath.Glob(s.Path(pattern))
}
