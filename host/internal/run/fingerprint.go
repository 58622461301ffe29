package run

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/internal/textfile"
)

// These keep the start of a run quick, whatever files the black box has.
const (
	mostFingerprints = 64
	largestHashed    = 256 << 10
)

// fingerprints tell whether the files of a black box have changed. They only
// serve to name a cause: it is the values of f that decide.
type fingerprints map[string]string

// fingerprint covers the files that the settings name, by those names.
func fingerprint(box blackbox.Spec) fingerprints {
	prints := fingerprints{}
	for _, name := range kind.Files(box) {
		if len(prints) == mostFingerprints {
			break
		}
		if mark := fingerprintFile(textfile.Path(box.Dir, name)); mark != "" {
			prints[name] = mark
		}
	}
	return prints
}

// fingerprintFile returns "" for anything but a regular file.
func fingerprintFile(path string) string {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	if info.Size() <= largestHashed {
		if data, err := os.ReadFile(path); err == nil {
			return fmt.Sprintf("sha256:%x", sha256.Sum256(data))
		}
	}
	return fmt.Sprintf("size-time:%d-%d", info.Size(), info.ModTime().UnixNano())
}

// relative returns the names that count from the black box's directory.
func (old fingerprints) relative() (names []string) {
	for _, name := range slices.Sorted(maps.Keys(old)) {
		if filepath.IsLocal(name) && old[name] != "" {
			names = append(names, name)
		}
	}
	return names
}

// refresh brings the fingerprints up to date in a copy, and says in words which
// files have changed, or "" if none has.
func (old fingerprints) refresh(box blackbox.Spec) (now fingerprints, changes string) {
	now = fingerprints{}
	var changed []string
	for _, name := range slices.Sorted(maps.Keys(old)) {
		if now[name] = fingerprintFile(textfile.Path(box.Dir, name)); now[name] == old[name] {
			continue
		}
		if slices.ContainsFunc(box.Templates, func(t blackbox.Template) bool { return t.Source == name }) {
			name = "the template " + name
		}
		changed = append(changed, name)
	}
	return now, strings.Join(changed, ", ")
}
