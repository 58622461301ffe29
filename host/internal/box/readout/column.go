package readout

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

// column reads one column of a table, by its index or under its header.
type column struct {
	index  int
	header string
	unit   bool // the header is followed by one, as in Q[mm]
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
		found.sheet.headings = t.headings(new(t.header()))
		found.places = []blackbox.Place{{Line: Excerpt(t.model.line), Cell: len(t.model.cells)}}
	} else {
		found = c.underHeaders(lines)
	}
	if found.kind == 0 {
		found.how = phrase.Count(len(found.values), "value") + " of column " + cmp.Or(c.header, fmt.Sprint(c.index+1))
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
	if headers == nil && !c.unit {
		c.unit = true
		return c.underHeaders(lines)
	} else if headers == nil {
		return c.underOtherSpelling(lines)
	}
	problem := unreadable("no table of numbers stands under %q", Excerpt(lines[headers[len(headers)-1]]))
	// A title or a footer may have the word too, so headers that fit their rows go first.
	for _, byPosition := range []bool{false, true} {
		for k, at := range headers {
			end := len(lines)
			if k+1 < len(headers) {
				end = headers[k+1]
			}
			var header row
			header.cutHeader(lines[at])
			below := section(lines[at+1:end], &header)
			t, ok := findTable(below, -1)
			if !ok {
				continue
			}
			index := c.indexIn(&header, &t.model, byPosition)
			if index < 0 || t.model.cells[index].kind == word {
				problem = unreadable("it is not clear which numbers of %q stand under %s in %q; give the column's number",
					Excerpt(t.model.line), c.header, Excerpt(header.line))
				continue
			}
			part := t.column(index)
			if part.kind != 0 {
				return part
			}
			part.sheet.headings = t.headings(&header)
			if !key.Alike(part.sheet.headings[index], c.header) {
				part.sheet.headings[index] = c.header
			}
			found.sheet.extend(part.sheet)
			found.values, found.skipped = append(found.values, part.values...), append(found.skipped, part.skipped...)
			// Words right below labelled rows may be one more of them, and no header.
			if next := at + 1 + len(below); next < end && t.last == len(below)-1 && t.model.labels() > 0 {
				found.skipped = append(found.skipped, lines[next])
			}
		}
		if found.values != nil {
			return found
		}
	}
	return problem
}

var wordGaps = strings.NewReplacer(" ", "[ _-]", "_", "[ _-]", "-", "[ _-]")

// underOtherSpelling reads under the one heading that is like the header, in the sense of key.Alike.
func (c column) underOtherSpelling(lines []string) reading {
	found, taken := unreadable("no line has the header %s", c.header), ""
	alike, err := regexp.Compile("(?i)" + wordGaps.Replace(regexp.QuoteMeta(c.header)))
	if err != nil { // It is not UTF-8.
		return found
	}
	tried := map[string]bool{}
	for _, line := range lines {
		for _, spelling := range alike.FindAllString(line, -1) {
			if tried[spelling] || (column{header: spelling, unit: true}).spanIn(line) < 0 {
				continue
			}
			tried[spelling] = true
			if r := (column{header: spelling}).underHeaders(lines); r.kind == 0 && taken != "" {
				return unreadable("the header %s may be %s or %s; write it as the table does", c.header, taken, spelling)
			} else if r.kind == 0 {
				found, taken = r, spelling
			} else if taken == "" {
				found = r
			}
		}
	}
	return found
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
		if (from == 0 || strings.IndexByte(edges, line[from-1]) >= 0) && (end == len(line) || strings.IndexByte(edges, line[end]) >= 0 || c.unit && strings.IndexByte("([", line[end]) >= 0) {
			return from
		}
	}
}

// indexIn returns the one cell of the model row that belongs to the header, or -1.
// A header with blanks in its names goes by position, where blanks part the cells.
func (c column) indexIn(header, model *row, byPosition bool) int {
	cells, is := header.cells, func(x cell) bool { return strings.TrimLeft(x.Text, "# ") == c.header }
	if !slices.ContainsFunc(cells, is) {
		is = func(x cell) bool { return key.Name(strings.TrimLeft(x.Text, "# ")) == c.header }
	}
	fits := len(cells) == len(model.cells) || len(cells) == len(model.cells)-1 && model.cells[len(cells)].kind == empty
	if extra := len(model.cells) - len(cells); !fits && 0 < extra && extra < model.labels() && model.separator == ' ' {
		cells, fits = append(make([]cell, extra), cells...), true // the labels have blanks
	}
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

// section returns the lines up to where the next table's title or header may be:
// words after a gap, or as many of them as this header has.
func section(lines []string, header *row) []string {
	var r row
	begun, gap := false, false
	for i, line := range lines {
		if r.cutAt(line, header.separator); r.numbers == 0 {
			r.cut(line)
		}
		lettered := strings.ContainsFunc(line, unicode.IsLetter)
		if begun && r.numbers == 0 && lettered && !r.tellsOfFailure() && (gap || len(r.cells) > 1 && r.words() == len(header.cells)) {
			return lines[:i]
		}
		begun, gap = begun || r.numbers > 0 && r.words() < len(header.cells), r.numbers == 0 && !lettered
	}
	return lines
}
