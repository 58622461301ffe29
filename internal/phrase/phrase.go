// Package phrase shapes text for messages.
package phrase

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Clip cuts text after size bytes, and marks the cut.
func Clip(text string, size int) string {
	if len(text) <= size {
		return text
	}
	return strings.ToValidUTF8(text[:size], "") + "..."
}

// Section puts a title over a text, which it indents.
func Section(title, text string) string {
	return title + "\n  " + strings.ReplaceAll(text, "\n", "\n  ")
}

// List joins the first few of some items, and counts the rest.
func List(items []string, shown int) string {
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
	}
	return strings.Join(items, ", ")
}

// Count returns "1 output" or "2 outputs".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Fold breaks a paragraph into lines of at most width characters, as far as its words allow.
func Fold(text string, width int) []string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && utf8.RuneCountInString(lines[last]+word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
