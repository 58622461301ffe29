package readout

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

// sheet is all columns of a table, any of which may be the key of the one that is read.
type sheet struct {
	headings []string   // by cell of a row; "" where a label goes on in the next
	cells    [][]string // likewise
	series   int
}

// add takes the next row. A number gets a decimal point.
func (s *sheet) add(t *table, r *row) {
	if s.cells == nil {
		s.cells = make([][]string, len(t.model.cells))
	}
	for j := range s.cells {
		c := t.cellOf(r, j)
		if r.rejoined && j+1 < r.labels() {
			c.Text = "" // the next cell has the whole label
		} else if _, ok := number.ParseComma(c.Text); ok {
			c.Text = strings.Replace(c.Text, ",", ".", 1)
		}
		s.cells[j] = append(s.cells[j], c.Text)
	}
}

// extend appends the next page of a listing. If that has other columns, only the series is left.
func (s *sheet) extend(page sheet) {
	switch {
	case s.headings == nil:
		*s = page
	case slices.Equal(s.headings, page.headings):
		for j := range min(len(s.cells), len(page.cells)) {
			s.cells[j] = append(s.cells[j], page.cells[j]...)
		}
	default:
		*s = sheet{headings: s.headings[s.series:][:1]}
	}
}

// headings returns one for each cell of the model row: that of the header, by its
// count or by its place, or else the column's number.
func (t *table) headings(header *row) []string {
	cells, extra := header.cells, len(t.model.cells)-len(header.cells)
	all := make([]string, len(t.model.cells))
	for j, m := range t.model.cells {
		switch {
		case extra == 0 || extra == 1 && t.model.cells[len(cells)].kind == empty && j < len(cells):
			all[j] = cells[j].Text
		case len(cells) > 0 && 0 < extra && extra < t.model.labels(): // the labels have blanks
			if j < extra {
				continue
			}
			all[j] = cells[j-extra].Text
		case t.model.padded():
			for _, c := range cells {
				if c.Start < m.End() && m.Start < c.End() {
					all[j] += " " + c.Text
				}
			}
		}
		all[j] = cmp.Or(strings.TrimLeft(all[j], "# "), strconv.Itoa(j+1))
	}
	return all
}

// header returns the line of words above the table, which may have its units between, or an empty one.
func (t *table) header() (header row) {
	const reach = 3 // lines
	for i := t.first - 1; i >= max(t.first-reach, 0); i-- {
		var r row
		if r.cutHeader(t.lines[i]); r.numbers > 0 {
			break
		} else if len(r.cells) == len(t.model.cells) && r.separator == t.model.separator && !r.isUnits() {
			return r
		}
	}
	return header
}

func (r *row) isUnits() bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return c.kind == empty && c.Text != "" || strings.IndexAny(c.Text, "([-=") == 0 })
}

// cutHeader is cut, but among blanks a unit in brackets stays with its heading.
func (r *row) cutHeader(line string) {
	r.cut(line)
	for j := 1; r.separator == ' ' && j < len(r.cells); j++ {
		c, before := r.cells[j], &r.cells[j-1]
		if end := strings.IndexAny(line[c.Start:], ")]"); strings.IndexAny(c.Text, "([") == 0 && !strings.ContainsAny(before.Text, "([") && end > 0 {
			before.Text = line[before.Start : c.Start+end+1]
			last := before.End()
			r.cells = append(r.cells[:j], slices.DeleteFunc(r.cells[j:], func(c cell) bool { return c.Start < last })...)
		}
	}
}

// columnsOf lists the columns of the tables that were read. Rules that read one table share its number.
func columnsOf(parts []reading) (columns []blackbox.Column) {
	first := 0
	for i, r := range parts {
		table := 1 + slices.IndexFunc(parts, func(other reading) bool {
			return other.file == r.file && len(other.values) == len(r.values) && slices.Equal(other.sheet.headings, r.sheet.headings)
		})
		var label []string // the words before this cell that belong to it
		for j, heading := range r.sheet.headings {
			c := blackbox.Column{Heading: heading, Table: table, Rows: len(r.values)}
			if j == r.sheet.series {
				c.Series, c.First = true, first
				columns = slices.DeleteFunc(columns, func(d blackbox.Column) bool { return d.Table == table && d.Heading == heading && !d.Series })
			} else if table != i+1 || j >= len(r.sheet.cells) {
				continue
			} else if c.Cells, label = joined(label, r.sheet.cells[j]), nil; heading == "" {
				label = c.Cells
				continue
			}
			columns = append(columns, c)
		}
		first += len(r.values)
	}
	return columns
}

func joined(before, cells []string) []string {
	for i, word := range before {
		cells[i] = strings.TrimSpace(word + " " + cells[i])
	}
	return cells
}
