package phrase

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Count returns "1 output" or "2 outputs".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Cell returns text for a CSV file, such that a spreadsheet or a terminal shows
// it as text. Unless it begins with a letter it could be taken for a formula or a
// number, and so gets mark in front. Control codes are spelled out, and so is the
// semicolon, at which some spreadsheets split a line whatever its quotes.
func Cell(text, mark string) string {
	var b strings.Builder
	if first, _ := utf8.DecodeRuneInString(text); text != "" && !unicode.IsLetter(first) {
		b.WriteString(mark)
	}
	for _, c := range text {
		if c == ';' || unicode.IsControl(c) {
			fmt.Fprintf(&b, `\x%02x`, c)
		} else {
			b.WriteRune(c)
		}
	}
	return b.String()
}

// Fold breaks a paragraph into lines that suit a terminal.
func Fold(text string) []string {
	const width = 77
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
