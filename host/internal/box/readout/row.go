package readout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/delimited"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/number"
)

// row is a line, cut into cells.
type row struct {
	line      string
	separator rune // ' ' for any blanks
	cells     []cell
	numbers   int
	comment   bool
	rejoined  bool // its label has more or fewer words than those of its table
}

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
	bare, separator := delimited.Mask(line), ' '
	for _, c := range ";|\t," {
		if strings.ContainsRune(bare, c) {
			separator = c
			break
		}
	}
	if r.cutAt(line, separator); separator == '\t' && slices.ContainsFunc(r.cells, r.spansBlank) { // the tabs only indent or pad
		r.cutAt(line, ' ')
	}
}

func (r *row) cutAt(line string, separator rune) {
	*r = row{line: line, separator: separator, cells: r.cells[:0], comment: isComment(line)}
	if separator == '|' { // the frame parts nothing
		if line = strings.TrimSuffix(strings.TrimRight(line, " \t"), "|"); strings.HasPrefix(strings.TrimSpace(line), "|") {
			line = strings.Replace(line, "|", " ", 1)
		}
	}
	for start, text := range delimited.Cells(line, separator) {
		switch {
		case separator != ' ':
			r.add(strings.TrimSuffix(text, ","), start)
		case len(r.cells) == 0 && text == "#": // gnuplot and NumPy put it before a header
		case !r.addTouching(text, start):
			r.add(text, start)
		}
	}
}

// hashed is a first cell that begins with # and is no comment.
var hashed = regexp.MustCompile(`^#(?:\d+|N/A|[A-Z/0]+[!?])(?:[\s,;|]|$)`)

func isComment(line string) bool {
	line = strings.TrimSpace(line)
	return strings.HasPrefix(line, "#") && !hashed.MatchString(line)
}

// spelledDate is the one common text that begins and ends with a number.
var spelledDate = regexp.MustCompile(`^\d\d? \pL{3,}\.? \d{4}$`)

// spansBlank reports whether a cell without quotes holds numbers with blanks between them.
func (r *row) spansBlank(c cell) bool {
	first, rest, _ := strings.Cut(c.Text, " ")
	if c.kind != word || rest == "" || r.line[c.Start] == '"' {
		return false
	}
	_, one := number.Parse(first)
	_, other := number.Parse(rest[strings.LastIndexByte(rest, ' ')+1:])
	return one && other && !spelledDate.MatchString(c.Text)
}

// addTouching adds the fields of text, if it has several. A Fortran field that is
// full touches the one before: 1236.567-900.000.
func (r *row) addTouching(text string, start int) bool {
	if _, one := number.Whole(text); one || strings.Trim(text, "0123456789.+-*EeDd") != "" || !strings.Contains(text, ".") || key.KindOf(text) == key.Date {
		return false
	}
	fields := slices.Collect(number.Scan(text))
	if len(fields) < 2 || slices.ContainsFunc(fields, isDate) {
		return false
	}
	for _, t := range fields {
		r.add(t.Text, start+t.Start)
	}
	return true
}

// isDate finds a part of 2024-01-31.5 or the like, which is no field of reals.
func isDate(t number.Token) bool { return !t.Stars() && !strings.Contains(t.Text, ".") }

func (r *row) add(text string, start int) {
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
	into = append(into[:0], byte(r.separator))
	if r.comment {
		into = append(into, '#')
	}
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

// labels counts the words that the row begins with.
func (r *row) labels() int {
	if count := slices.IndexFunc(r.cells, func(c cell) bool { return c.kind != word }); count >= 0 {
		return count
	}
	return len(r.cells)
}

// rejoin makes one label of the first words, which then fills so many cells.
func (r *row) rejoin(words, cells int) {
	label := r.cells[0]
	label.Text = r.line[label.Start:r.cells[words-1].End()]
	r.cells, r.rejoined = slices.Replace(r.cells, 0, words, slices.Repeat([]cell{label}, cells)...), true
}

// isAside reports whether the line is a total, a timing or a statement such as "n = 3".
func (r *row) isAside() bool {
	return summary.MatchString(r.line) || timing.MatchString(r.line) || strings.Contains(r.line, "=")
}

// failed is what stands in the place of a value that a program could not compute.
var failed = regexp.MustCompile(`^(?i:fail(?:ed|ure)?|diverged|invalid|undefined|dry)$|^ERR(?:OR)?$`)

func (r *row) tellsOfFailure() bool {
	return len(r.cells) > 1 && slices.ContainsFunc(r.cells[1:], func(c cell) bool { return failed.MatchString(c.Text) }) &&
		!slices.ContainsFunc(r.cells[1:], func(c cell) bool { return c.kind == word && !failed.MatchString(c.Text) })
}

// padded reports whether blanks line the cells up, and do not just part them.
func (r *row) padded() bool { return r.separator == ' ' && strings.Contains(" "+r.line, "  ") }
