// Package pestio speaks to a model as PEST does: a template yields an input file,
// and an instruction file reads an output file. Where PEST++ departs from PEST's
// manual, this package follows the manual.
package pestio

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/zopn/zopn-host/internal/phrase"
)

// maxItems is the most instructions, or fields, that one file may hold.
const maxItems = 5_000_000

// shown is how much of a line a message quotes.
const shown = 80

// Plain returns text without DOS's end-of-file byte, and with a line feed at
// the end of each line. A lone CR ends a line only in a text without line feeds.
func Plain(text string) string {
	if body := strings.TrimRight(text, "\x1a\r\n \t"); strings.Contains(text[len(body):], "\x1a") {
		text = text[:len(body)+strings.IndexByte(text[len(body):], '\x1a')]
	}
	if !strings.Contains(text, "\n") {
		return strings.ReplaceAll(text, "\r", "\n")
	}
	return text
}

// header reads a first line such as "ptf ~", and returns its delimiter and the
// text after that line.
func header(text string, keywords ...string) (delimiter, body string, err error) {
	first, body, _ := strings.Cut(Plain(text), "\n")
	first = strings.TrimSpace(first)
	if len(first) > 3 && slices.Contains(keywords, strings.ToLower(first[:3])) {
		delimiter = strings.TrimSpace(first[3:])
	}
	c, _ := utf8.DecodeRuneInString(delimiter)
	if utf8.RuneCountInString(delimiter) != 1 || unicode.IsLetter(c) || unicode.IsDigit(c) {
		return "", "", fmt.Errorf("line 1 is %q; it must be %s and one character that is no letter or digit, such as \"%[2]s ~\"",
			phrase.Clip(first, shown), keywords[0])
	}
	return delimiter, body, nil
}
