package wrap

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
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
	case ok && (t.Doubt != number.Joined || !unicode.IsLetter(rune(text[0]))):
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

// column reads one column of a table, by its index or under its header.
type column struct {
	index  int
	header string
}

func (c column) read(text string) reading {
	lines := strings.Split(text, "\n")
	var found reading
	if c.header == "" {
		t, ok := findTable(lines, c.index)
		if !ok {
			return unreadable("it has no table with numbers in column %d", c.index+1)
		}
		found = t.column(c.index)
		found.places = []blackbox.Place{{Line: excerpt(t.model.line), Cell: len(t.model.cells)}}
	} else {
		found = c.underHeaders(lines)
	}
	if found.kind == 0 {
		name := c.header
		if name == "" {
			name = fmt.Sprint(c.index + 1)
		}
		found.how = phrase.Count(len(found.values), "value") + " of column " + name
	}
	return found
}

// underHeaders reads below each line that has the header, since a listing repeats
// it on every page.
func (c column) underHeaders(lines []string) (found reading) {
	var headers []int
	for i, line := range lines {
		if c.spanIn(line) >= 0 {
			headers = append(headers, i)
		}
	}
	if headers == nil {
		return unreadable("no line has the header %s", c.header)
	}
	problem := unreadable("no table of numbers stands under %q", excerpt(lines[headers[len(headers)-1]]))
	// A title or a footer may have the word too, so headers that fit their rows go first.
	for _, byPosition := range []bool{false, true} {
		for k, at := range headers {
			end := len(lines)
			if k+1 < len(headers) {
				end = headers[k+1]
			}
			var header row
			header.cut(lines[at])
			t, ok := findTable(section(lines[at+1:end], &header), -1)
			if !ok {
				continue
			}
			index := c.indexIn(&header, &t.model, byPosition)
			if index < 0 || t.model.cells[index].kind == word {
				problem = unreadable("it is not clear which numbers of %q stand under %s in %q; give the column's number",
					excerpt(t.model.line), c.header, excerpt(header.line))
				continue
			}
			part := t.column(index)
			if part.kind != 0 {
				return part
			}
			found.values = append(found.values, part.values...)
		}
		if found.values != nil {
			return found
		}
	}
	return problem
}

// spanIn returns where the header stands in a line as words of its own, or -1.
func (c column) spanIn(line string) int {
	const edges = " \t,;|\"#"
	for from := 0; ; from++ {
		at := strings.Index(line[from:], c.header)
		if at < 0 {
			return -1
		}
		from += at
		end := from + len(c.header)
		if (from == 0 || strings.IndexByte(edges, line[from-1]) >= 0) && (end == len(line) || strings.IndexByte(edges, line[end]) >= 0) {
			return from
		}
	}
}

// indexIn returns the one cell of the model row that belongs to the header, or -1.
// A header with blanks in its names goes by position, where blanks part the cells.
func (c column) indexIn(header, model *row, byPosition bool) int {
	cells, is := header.cells, func(x cell) bool { return strings.TrimLeft(x.Text, "# ") == c.header }
	fits := len(cells) == len(model.cells) || len(cells) == len(model.cells)-1 && model.cells[len(cells)].kind == empty
	if byPosition {
		from := c.spanIn(header.line)
		cells, is = model.cells, func(x cell) bool { return x.Start < from+len(c.header) && from < x.End() }
		fits = model.separator == ' ' && model.padded() && c.spanIn(header.line[from+len(c.header):]) < 0
	}
	index := slices.IndexFunc(cells, is)
	if !fits || index < 0 || slices.ContainsFunc(cells[index+1:], is) {
		return -1
	}
	return index
}

// padded reports whether blanks line the cells up, and do not just part them.
func (r *row) padded() bool { return r.separator == ' ' && strings.Contains(" "+r.line, "  ") }

// section returns the lines up to where the next table's title or header may be:
// words after a gap, or as many of them as this header has.
func section(lines []string, header *row) []string {
	var r row
	begun, gap := false, false
	for i, line := range lines {
		r.cut(line)
		lettered := strings.ContainsFunc(line, unicode.IsLetter)
		if begun && r.numbers == 0 && lettered && (gap || len(r.cells) > 1 && r.words() == len(header.cells)) {
			return lines[:i]
		}
		begun, gap = begun || r.numbers > 0 && r.words() < len(header.cells), r.numbers == 0 && !lettered
	}
	return lines
}

// table is the lines from its first row to its last.
type table struct {
	lines []string
	model row // a row of the commonest pattern
}

// findTable finds the pattern of cells that holds most numbers. Where index is not
// negative, that cell must be no word.
func findTable(lines []string, index int) (t table, ok bool) {
	type tally struct {
		score              float64
		model, first, last int // of the lines; first and last are those beside another
	}
	tallies := map[string]*tally{}
	var best, previous *tally
	var r row
	var pattern []byte
	for i, line := range lines {
		if r.cut(line); r.numbers == 0 || index >= len(r.cells) || index >= 0 && r.cells[index].kind == word {
			previous = nil
			continue
		}
		pattern = r.pattern(pattern)
		own := tallies[string(pattern)]
		if own == nil {
			own = &tally{model: i, first: -1}
			tallies[string(pattern)] = own
		}
		// A lone line that begins with a word, such as "total 55", is no row.
		switch labelled := r.cells[0].kind == word; {
		case own.first < 0 && labelled && own == previous:
			own.first, own.last = i-1, i
		case own.first < 0 && !labelled:
			own.first, own.last = i, i
		case !labelled || own == previous:
			own.last = i
		}
		own.score += float64(r.numbers) / float64(1+r.words()) // a log has numbers among its words too
		if previous = own; best == nil || own.score > best.score {
			best = own
		}
	}
	if best == nil {
		return t, false
	}
	first, last := best.first, best.last
	if first < 0 {
		first, last = best.model, best.model
	}
	t.model.cut(lines[first])
	for first > 0 && t.adjoins(lines[first-1], true) {
		first--
	}
	for last+1 < len(lines) && t.adjoins(lines[last+1], false) {
		last++
	}
	t.lines = lines[first : last+1]
	return t, true
}

// adjoins tells a row that lacks a value, at an end of the table, from a title or a footer.
func (t *table) adjoins(line string, above bool) bool {
	var r row
	r.cut(line)
	if strings.TrimSpace(line) == "" || !t.isRow(&r) || r.cells[0].kind == word && t.model.cells[0].kind != word {
		return false
	}
	switch {
	case r.separator != ' ':
		return len(r.cells) == len(t.model.cells) && (r.numbers > 0 || !above || r.words() <= t.model.words() && r.cells[len(r.cells)-1].kind == empty)
	case len(r.cells) == 1 && len(t.model.cells) > 1: // a count or a total, unless it is set like a row
		return r.numbers == 1 && (strings.HasSuffix(line, " ") || t.model.padded() && r.cells[0].End() == t.model.cells[0].End())
	}
	return len(r.cells) <= len(t.model.cells) && (r.words() <= t.model.words() || len(r.cells) == len(t.model.cells) && r.numbers > 1)
}

// isRow tells a row from a blank line, a rule or a page's title among the rows.
func (t *table) isRow(r *row) bool {
	full := len(r.cells) == len(t.model.cells)
	switch {
	case len(t.model.cells) == 1:
		return len(r.cells) <= 1 // its empty cell is a blank line
	case r.separator != t.model.separator:
		return r.numbers > 0 && r.words() == 0
	case r.numbers == 0:
		return full && r.words() <= t.model.words()
	}
	return full || r.cells[0].kind != word || t.model.cells[0].kind == word
}

// column returns a value for each row, which is NaN where the row has none.
func (t *table) column(index int) (found reading) {
	var r row
	for _, line := range t.lines {
		if r.cut(line); !t.isRow(&r) {
			continue
		}
		c := t.cellOf(&r, index)
		if c.Doubt != "" {
			return doubted(c, "--read each:")
		}
		// In "1,5 2,5" the commas are no separators.
		if r.separator == ',' && slices.ContainsFunc(r.cells, func(x cell) bool {
			return x.kind == word && strings.Trim(x.Text, "0123456789 -") == "" && strings.Contains(x.Text, " ")
		}) {
			return unreadable("%q may have decimal commas; part the columns with semicolons, or have points printed", excerpt(line))
		}
		if found.values = append(found.values, c.Value); len(found.values) > blackbox.MaxOutputs {
			break
		}
	}
	return found
}

// cellOf returns a row's cell. In a row with too few or too many, it is known only
// if the cells stand in fixed columns.
func (t *table) cellOf(r *row, index int) number.Token {
	if len(r.cells) == len(t.model.cells) {
		return r.cells[index].Token
	}
	if t.model.padded() && r.separator == ' ' {
		for _, c := range r.cells {
			if c.End() == t.model.cells[index].End() && (index == 0 || c.Start >= t.model.cells[index-1].End()) {
				return c.Token
			}
		}
	}
	return missing("")
}
