package vector

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// line is a row of input, or one cell of it, and where it begins.
type line struct {
	number int // 0 on the command line
	text   string
}

func (l line) errorf(format string, args ...any) error {
	if l.number == 0 {
		return fmt.Errorf(format, args...)
	}
	return fmt.Errorf("line %d: %w", l.number, fmt.Errorf(format, args...))
}

// glance is how much of a line's either end tells its kind. Patterns are slow on megabytes.
const glance = 200

func (l line) head() string { return l.text[:min(len(l.text), glance)] }
func (l line) tail() string { return l.text[max(len(l.text)-glance, 0):] }

// maxItems bounds the lines of a file and the cells of a line, with room for titles.
const maxItems = maxLen + 1000

var (
	plain = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "", "“", `"`, "”", `"`)

	// A percent sign after a number is no comment, and neither is 1.#INF.
	comment = regexp.MustCompile(`^\s*("?#|%|!|//)|[\s,;](#|//|[%!]\s*\pL)|[^.]#`)
	// A spreadsheet writes these in the place of a value.
	cellError = regexp.MustCompile(`#(N/A|NV|[A-ZÀ-Ý/0]+[!?])|[,;\t]#+([,;\t]|$)`)
)

// contentLines returns the lines of text that hold more than comments and separators.
func contentLines(text string) ([]line, error) {
	var lines []line
	number := 0
	for s := range strings.SplitSeq(plain.Replace(text), "\n") {
		number++
		if strings.ContainsAny(s, "#%!/") {
			s = withoutComment(s)
		}
		if strings.ContainsRune(s, 0) {
			return nil, line{number: number}.errorf("this is binary data; save the numbers as text, such as CSV")
		}
		if !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsSpace(r) && !strings.ContainsRune(`,;"`, r) }) {
			continue
		}
		if len(lines) == maxItems {
			return nil, errTooLong
		}
		lines = append(lines, line{number, s})
	}
	return lines, nil
}

func withoutComment(s string) string {
	at := comment.FindStringIndex(s)
	if at == nil {
		return s
	}
	if bad := cellError.FindStringIndex(s); bad != nil && bad[0] < at[1] {
		return s
	}
	return s[:at[0]+strings.IndexAny(s[at[0]:], "#%!/")]
}

var (
	quoted = regexp.MustCompile(`"[^"]*"`)
	// A comma beside a tab separates values; between digits it may be a decimal comma.
	looseComma = regexp.MustCompile(`,\s|\s,`)
)

// separator returns the character between the cells of lines. A space stands
// for any run of blanks.
func separator(lines ...line) byte {
	var tab, comma, loose bool
	for _, l := range lines {
		s := strings.TrimSpace(l.text)
		if strings.Contains(s, `"`) {
			s = quoted.ReplaceAllString(s, "q")
		}
		if strings.Contains(s, ";") {
			return ';'
		}
		comma = comma || strings.Contains(s, ",")
		if strings.Contains(s, "\t") {
			tab, loose = true, loose || looseComma.MatchString(s)
		}
	}
	switch {
	case tab && !loose:
		return '\t'
	case comma:
		return ','
	}
	return ' '
}

// cells splits l at sep, outside double quotes. It stops soon after maxItems.
func (l line) cells(sep byte) []line {
	var cells []line
	start, number, inQuotes := 0, l.number, false
	for i := 0; i <= len(l.text) && len(cells) <= maxItems; i++ {
		if i < len(l.text) {
			c := l.text[i]
			inQuotes = inQuotes != (c == '"')
			if isSep := c == sep || sep == ' ' && (c == '\t' || c == '\n'); inQuotes || !isSep {
				continue
			}
		}
		raw := l.text[start:i]
		s := strings.TrimLeftFunc(raw, unicode.IsSpace)
		if s != "" || sep != ' ' {
			cells = append(cells, line{number + strings.Count(raw[:len(raw)-len(s)], "\n"), unquote(s)})
		}
		number += strings.Count(l.text[start:min(i+1, len(l.text))], "\n")
		start = i + 1
	}
	return cells
}

func unquote(s string) string {
	s = strings.TrimSpace(s)
	if n := len(s); n >= 2 && s[0] == s[n-1] && (s[0] == '"' || s[0] == '\'') {
		return strings.TrimSpace(s[1 : n-1])
	}
	return s
}

// trimEmpty removes the empty cells that spreadsheets pad a row with.
func trimEmpty(cells []line) []line {
	for len(cells) > 0 && cells[len(cells)-1].text == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
