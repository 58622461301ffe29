package readout

import (
	"encoding/csv"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/number"
)

// row is a line, cut into cells.
type row struct {
	line      string
	separator byte // ' ' for any blanks
	cells     []cell
	numbers   int
}

// cell has the offset of its text only where blanks part the cells.
type cell struct {
	number.Token
	kind cellKind
}

type cellKind byte

const (
	numeric cellKind = iota // also NaN, stars, and a number in doubt
	empty
	word
)

// cut fills r from a line. Commas come last, since the other tables may have them
// as decimal commas.
func (r *row) cut(line string) {
	*r = row{line: line, separator: ' ', cells: r.cells[:0]}
	for _, separator := range []byte(";|\t,") {
		if strings.IndexByte(line, separator) >= 0 {
			r.separator = separator
			break
		}
	}
	switch {
	case r.separator == ' ':
		r.cutAtBlanks()
		return
	case strings.Contains(line, `"`):
		quoted := csv.NewReader(strings.NewReader(line))
		quoted.Comma, quoted.LazyQuotes, quoted.TrimLeadingSpace = rune(r.separator), true, r.separator != '\t'
		texts, _ := quoted.Read() // lazy quotes cannot be wrong
		for _, text := range texts {
			r.add(text, 0)
		}
		return
	case r.separator == '|':
		line = strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(line), "|"), "|") // the frame
	}
	for text := range strings.SplitSeq(line, string(r.separator)) {
		r.add(strings.TrimSuffix(text, ","), 0)
	}
	if r.separator == '\t' && slices.ContainsFunc(r.cells, spansBlank) { // the tabs only indent or pad
		*r = row{line: line, separator: ' ', cells: r.cells[:0]}
		r.cutAtBlanks()
	}
}

// spansBlank reports whether a cell holds numbers with blanks between them.
func spansBlank(c cell) bool {
	first, rest, _ := strings.Cut(c.Text, " ")
	if c.kind != word || rest == "" {
		return false
	}
	_, one := number.Parse(first)
	_, other := number.Parse(rest[strings.LastIndexByte(rest, ' ')+1:])
	return one && other
}

func (r *row) cutAtBlanks() {
	end := 0
	for text := range strings.FieldsSeq(r.line) {
		start := end + strings.Index(r.line[end:], text)
		end = start + len(text)
		if len(r.cells) == 0 && text == "#" {
			continue // gnuplot and NumPy put it before a header
		}
		// A Fortran field that is full touches the one before: 1236.567-900.000.
		if _, one := number.Whole(text); !one && strings.Trim(text, "0123456789.+-*EeDd") == "" && strings.Contains(text, ".") {
			if fields := slices.Collect(number.Scan(text)); len(fields) > 1 && !slices.ContainsFunc(fields, isDate) {
				for _, t := range fields {
					r.add(t.Text, start+t.Start)
				}
				continue
			}
		}
		r.add(text, start)
	}
}

// isDate finds a part of 2024-01-31.5 or the like, which is no field of reals.
func isDate(t number.Token) bool { return !t.Stars() && !strings.Contains(t.Text, ".") }

func (r *row) add(text string, start int) {
	text = strings.Trim(text, ` "`)
	t, ok := number.Whole(text)
	c := cell{Token: t}
	switch {
	case ok && t.Doubt == number.Comma && r.separator == ';':
		if v, ok := number.ParseComma(text); ok {
			c.Value, c.Doubt = v, ""
		}
	case ok:
	case isMissing(text):
		c = cell{missing(text), empty}
	default:
		c = cell{missing(text), word}
	}
	if c.Start = start; c.kind == numeric {
		r.numbers++
	}
	r.cells = append(r.cells, c)
}

// pattern is what the rows of one table have in common: the separator, and which cells are words.
func (r *row) pattern(into []byte) []byte {
	into = append(into[:0], r.separator)
	for _, c := range r.cells {
		into = append(into, byte(c.kind/word))
	}
	return into
}

func (r *row) words() int {
	count := 0
	for _, c := range r.cells {
		count += int(c.kind / word)
	}
	return count
}

// padded reports whether blanks line the cells up, and do not just part them.
func (r *row) padded() bool { return r.separator == ' ' && strings.Contains(" "+r.line, "  ") }
