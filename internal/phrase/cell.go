package phrase

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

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
