package boxtest

import (
	"fmt"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
)

// Outcome returns a result's values, or "refused: " or "broke: " and its failure.
func Outcome(r blackbox.Result) string {
	switch {
	case r.Failure != nil && r.Failure.Kind == blackbox.Refused:
		return "refused: " + r.Failure.Error()
	case r.Failure != nil:
		return "broke: " + r.Failure.Error()
	case r.Y == nil:
		return fmt.Sprint(r.F)
	}
	words := make([]string, len(r.Y))
	for i, v := range r.Y {
		if words[i] = fmt.Sprint(v); r.Names != nil {
			words[i] = r.Names[i] + "=" + words[i]
		}
	}
	return strings.Join(words, " ")
}

// Matches compares an Outcome with values, or with a kind and words of the failure.
func Matches(got, want string) bool {
	kind, words, failed := strings.Cut(want, ": ")
	return got == want || failed && strings.HasPrefix(got, kind+": ") && strings.Contains(got, words)
}
