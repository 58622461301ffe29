// Package suggest finds the name that a mistyped one was meant to be.
package suggest

import "strings"

// longest bounds the words that are compared, since distance takes quadratic time.
const longest = 100

// Hint returns "; did you mean NAME?" with prefix before the name, or "" if no
// name is near word.
func Hint(word, prefix string, names []string) string {
	if near := Nearest(word, names); near != "" {
		return "; did you mean " + prefix + near + "?"
	}
	return ""
}

// Nearest returns the name that word most likely stands for, or "". That is one
// with about one slip in three letters, or one that word shortens or extends.
func Nearest(word string, names []string) string {
	if len(word) > longest {
		return ""
	}
	word = strings.ToLower(word)
	best, least := "", 1+(len(word)+1)/3
	for _, name := range names {
		lower, d := strings.ToLower(name), least
		switch {
		case len(name) > longest:
		case len(word) >= 3 && strings.Contains(lower, word), len(lower) >= 3 && strings.HasPrefix(word, lower):
			d = min(distance(word, lower), least-1)
		case len(word) <= 2*len(lower):
			d = distance(word, lower)
		}
		if d < least {
			best, least = name, d
		}
	}
	return best
}

// distance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range len(b) {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
