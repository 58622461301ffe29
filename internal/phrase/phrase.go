// Package phrase shapes text for messages.
package phrase

import (
	"fmt"
	"strings"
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
