// Package delimited cuts a line of a table into its cells. Which character parts
// them is for the caller to judge.
package delimited

import (
	"iter"
	"regexp"
	"strings"
	"unicode"
)

// Blanks is the separator that stands for any run of spaces, tabs and line feeds.
const Blanks = ' '

// After a letter or a digit, a quote opens nothing, as in 5" pipe.
var quoted = regexp.MustCompile(`\B"[^"]*"`)

// Mask returns line with a letter for each byte that is in double quotes.
func Mask(line string) string {
	if !strings.Contains(line, `"`) {
		return line
	}
	return quoted.ReplaceAllStringFunc(line, func(q string) string { return `"` + strings.Repeat("q", len(q)-2) + `"` })
}

// Cells yields where each cell begins, and its Unquoted text. A separator within
// double quotes parts nothing.
func Cells(line string, separator rune) iter.Seq2[int, string] {
	parts := func(c rune) bool { return c == separator || separator == Blanks && (c == '\t' || c == '\n') }
	return func(yield func(int, string) bool) {
		start := 0
		for i, c := range Mask(line) + string(separator) {
			if !parts(c) {
				continue
			}
			text := strings.TrimLeftFunc(line[start:i], unicode.IsSpace)
			if (text != "" || separator != Blanks) && !yield(i-len(text), Unquoted(text)) {
				return
			}
			start = i + len(string(c))
		}
	}
}

// Unquoted returns text without the spaces, and a pair of quotes, around it.
func Unquoted(text string) string {
	text = strings.TrimSpace(text)
	if n := len(text); n >= 2 && text[0] == text[n-1] && (text[0] == '"' || text[0] == '\'') {
		return strings.TrimSpace(text[1 : n-1])
	}
	return text
}
