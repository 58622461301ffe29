package regularizers

import "strings"

// The host has a suggester of its own, which this package may not import.

// nearest returns the choice that word most likely is a slip for, or "".
func nearest(word string, choices []string) string {
	word = strings.ToLower(excerpt(word))
	best, fewest := "", min(len(word), 2+len(word)/4)
	for _, choice := range choices {
		if edits := distance(word, strings.ToLower(excerpt(choice))); edits < fewest {
			best, fewest = choice, edits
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
