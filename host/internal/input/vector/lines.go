package vector

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/internal/delimited"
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
	cellError = regexp.MustCompile(`#(N/A|NV|[A-ZÀ-Ý/0]+[!?])|[,;\t]#+([,;\t]|$)|^"?##+"?[,;\t]|(^|\d +)###+( +[-+.\d ]+)$|\d +###+$`)
	// overflow matches a line that is one cell, too narrow for its number.
	overflow = regexp.MustCompile(`^[\s,;"]*#{2,30}[\s,;"]*$`)
)

// source is the text of a file, sorted by the kinds of its lines.
type source struct {
	object   string // the whole text, if it is a JSON object
	lines    []line // those with more than comments and separators, without their comments
	comments []line // without their marks
	uncut    []line // the lines that have those, whole
	gaps     []line // lines that, in a lone column, are cells without a value
}

func newSource(text string) (src source, err error) {
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		return source{object: text}, nil
	}
	number := 0
	for whole := range strings.SplitSeq(plain.Replace(text), "\n") {
		number++
		s := whole
		if at := commentStart(s); at >= 0 {
			s = s[:at]
			src.comments = append(src.comments, line{number, strings.TrimLeft(whole[at:], "#%!/")})
			src.uncut = append(src.uncut, line{number, whole})
		}
		switch {
		case strings.ContainsRune(s, 0):
			return src, line{number: number}.errorf("this is binary data; save the numbers as text, such as CSV")
		case max(len(src.lines), len(src.comments), len(src.gaps)) > maxItems:
			return src, errTooLong
		case strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsSpace(r) && !strings.ContainsRune(`,;"`, r) }):
			src.lines = append(src.lines, line{number, s})
		case s == whole && strings.TrimSpace(s) != "" || overflow.MatchString(whole):
			src.gaps = append(src.gaps, line{number, strings.TrimSpace(whole)})
		}
	}
	if len(src.lines) > 0 && strings.HasPrefix(src.lines[0].text, "{") {
		return src, src.lines[0].errorf("JSON has no comments; remove those above this line")
	}
	return src, nil
}

// commentStart returns where the comment of a line begins, or -1.
func commentStart(s string) int {
	if !strings.ContainsAny(s, "#%!/") {
		return -1
	}
	masked := s
	if !strings.HasPrefix(strings.TrimSpace(s), `"#`) { // which is a comment that a spreadsheet has quoted
		masked = delimited.Mask(s)
	}
	at := comment.FindStringIndex(masked)
	if at == nil {
		return -1
	}
	if bad := cellError.FindStringIndex(s); bad != nil && bad[0] < at[1] && !overflow.MatchString(s) {
		return -1
	}
	return at[0] + strings.IndexAny(masked[at[0]:], "#%!/")
}

// at returns the line of the given number among lines, or an empty one.
func at(lines []line, number int) line {
	if i, ok := slices.BinarySearchFunc(lines, number, func(l line, n int) int { return l.number - n }); ok {
		return lines[i]
	}
	return line{}
}

func (src source) hasComment(l line) bool { return at(src.comments, l.number).number > 0 }

// commentAbove returns the line before l if that is a comment alone.
func (src source) commentAbove(l line) line {
	if at(src.lines, l.number-1).number > 0 {
		return line{}
	}
	return at(src.comments, l.number-1)
}

// checkGaps refuses an empty cell in a lone column, where to skip it would move
// the later values up. An empty row before or after the values is only padding,
// and hashes beside another comment are a banner.
func (src source) checkGaps(first, last int) error {
	alone := func(l line) bool {
		return !slices.ContainsFunc([]int{l.number - 1, l.number + 1}, func(n int) bool {
			return at(src.comments, n).number > 0 && at(src.gaps, n).number == 0 && at(src.lines, n).number == 0
		})
	}
	for _, l := range src.gaps {
		switch hashes := strings.Contains(l.text, "#"); {
		case hashes && l.number >= first-1 && alone(l):
			return l.errorf("%.40q is a cell that was too narrow for its number; widen the column and save it again, or remove the line", l.text)
		case !hashes && (first < l.number && l.number < last || l.text == `""` && l.number >= first-1):
			return l.errorf("a value is missing; fill it in, or remove the line")
		}
	}
	return nil
}

// A comma beside a tab separates values; between digits it may be a decimal comma.
var looseComma = regexp.MustCompile(`,\s|\s,`)

// separator returns the character between the cells of lines. A space stands
// for any run of blanks.
func separator(lines ...line) rune {
	var tab, comma, loose bool
	for _, l := range lines {
		s := delimited.Mask(strings.TrimSpace(l.text))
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

// cells splits l at sep. It stops soon after maxItems.
func (l line) cells(sep rune) (cells []line) {
	number, counted := l.number, 0
	for start, text := range delimited.Cells(l.text, sep) {
		number, counted = number+strings.Count(l.text[counted:start], "\n"), start
		if cells = append(cells, line{number, text}); len(cells) > maxItems {
			break
		}
	}
	return cells
}

// trimEmpty removes the empty cells that spreadsheets pad a row with.
func trimEmpty(cells []line) []line {
	for len(cells) > 0 && cells[len(cells)-1].text == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
