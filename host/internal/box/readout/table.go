package readout

import (
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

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

// cut fills r from a line, without a remark that follows a full row.
func (t *table) cut(r *row, line string) {
	r.cut(line)
	full := len(t.model.cells)
	if 1 < full && full < len(r.cells) && (r.cells[full].kind != numeric || r.cells[full].Stars()) {
		sameKind := func(c, m cell) bool { return (c.kind == word) == (m.kind == word) }
		if slices.EqualFunc(r.cells[:full], t.model.cells, sameKind) {
			r.cells = r.cells[:full]
		}
	}
}

// titled reports whether a line begins with a word where the rows have a number.
func (t *table) titled(r *row) bool {
	return len(r.cells) > 0 && r.cells[0].kind == word && t.model.cells[0].kind != word
}

// adjoins tells a row that lacks a value, at an end of the table, from a title or a footer.
func (t *table) adjoins(line string, above bool) bool {
	var r row
	t.cut(&r, line)
	count, full := len(r.cells), len(t.model.cells)
	switch {
	case count == 0 || count > full || t.titled(&r) || !t.isRow(&r):
		return false
	case r.separator != ' ':
		return count == full
	case r.words() > t.model.words():
		return count == full && r.numbers > 1 // unlike "10 rows"
	}
	return count == full || count > 1 && !above || t.leavesRoom(&r) // unlike a count of rows, or a sum
}

// leavesRoom reports whether a short row has blanks in the place of a cell.
func (t *table) leavesRoom(r *row) bool {
	if !t.model.padded() {
		return strings.Contains(" "+r.line+" ", "  ")
	}
	return !slices.ContainsFunc(r.cells, func(c cell) bool {
		return !slices.ContainsFunc(t.model.cells, func(m cell) bool { return m.Start == c.Start || m.End() == c.End() })
	})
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
		return full && r.words() <= t.model.words() && r.separator != ' '
	}
	return full || !t.titled(r)
}

// column returns a value for each row, which is NaN where the row has none.
func (t *table) column(index int) (found reading) {
	var r, neighbour row
	isRow := func(i int) bool { neighbour.cut(t.lines[i]); return t.isRow(&neighbour) }
	for i, line := range t.lines {
		t.cut(&r, line)
		// A row that begins with a word stands between two others. The ends never begin so.
		pageTitle := len(r.cells) > 1 && t.titled(&r) && (!isRow(i-1) || !isRow(i+1))
		if pageTitle || !t.isRow(&r) {
			continue
		}
		if r.separator == ',' && slices.ContainsFunc(r.cells, spansBlank) { // as in 1,5 2,5
			return unreadable("%q may have decimal commas; part the columns with semicolons, or have points printed", Excerpt(line))
		}
		c := t.cellOf(&r, index)
		if c.Doubt != "" {
			return doubted(c, "--read each:")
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
