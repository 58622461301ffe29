// Package suggest finds the name that a mistyped one was meant to be.
package suggest

import "strings"

// Hint returns "; did you mean NAME?" with prefix before the name, or "" if no
// name is near word.
func Hint(word, prefix string, names []string) string {
	word = strings.ToLower(word)
	best, least := "", 1+(len(word)+1)/3
	for _, name := range names {
		d := least
		switch {
		case len(word) >= 3 && strings.Contains(name, word), len(name) >= 3 && strings.HasPrefix(word, name):
			d = min(distance(word, name), least-1)
		case len(word) <= 2*len(name):
			d = distance(word, name)
		}
		if d < least {
			best, least = name, d
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + prefix + best + "?"
}

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					d[i][j] = min(d[i][j], 1+d[i-2][j-2])
				}
			}
		}
	}
	return d[len(a)][len(b)]
}
