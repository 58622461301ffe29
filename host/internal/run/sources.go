package run

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

// This file notices edits of the files that the settings were read from, which a resume does not read again.

// Digest tells one text from another.
func Digest(text string) string { return fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(text))) }

// DigestFile returns the Digest of a regular file's text, or else "". A pipe could not be read twice.
func DigestFile(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	text, _, err := textfile.Read(path)
	if err != nil {
		return ""
	}
	return Digest(text)
}

// warnOfEdits tells a resume which of those files have changed.
func (s *invocation) warnOfEdits() {
	sources, what, anew := map[string]string{}, "settings and data as they were", "repeat the first command with another --out and"
	maps.Copy(sources, s.Settings.Sources)
	if study := s.Settings.Study; study != nil {
		maps.Copy(sources, study.Sources)
		what, anew = "dataset as it was", "run zopn-host --config "+proc.Quote(s.Settings.Box.Path(study.File))
	}
	edited := slices.DeleteFunc(slices.Sorted(maps.Keys(sources)), func(name string) bool {
		now := DigestFile(s.Settings.Box.Path(name))
		return now == "" || now == sources[name]
	})
	if len(edited) > 0 {
		s.watch.Log.Warn(fmt.Sprintf("%s has changed, but a resume keeps the %s; to go on from the best point with the new one, %s --x0 %s",
			strings.Join(edited, ", "), what, anew, proc.Quote("@"+s.path(resultFile))))
	}
}
