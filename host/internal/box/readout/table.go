package readout

import (
	"math"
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
		score    float64
		labelled bool  // its first cell is a word
		lines    []int // that have it
	}
	tallies := map[string]*tally{}
	var best *tally
	var r row
	var pattern []byte
	for i, line := range lines {
		if r.cut(line); r.numbers == 0 || index >= len(r.cells) || index >= 0 && r.cells[index].kind == word {
			continue
		}
		pattern = r.pattern(pattern)
		own := tallies[string(pattern)]
		if own == nil {
			own = &tally{labelled: r.cells[0].kind == word}
			tallies[string(pattern)] = own
		}
		own.lines = append(own.lines, i)
		own.score += float64(r.numbers) / float64(1+r.words()) // a log has numbers among its words too
		if best == nil || own.score > best.score {
			best = own
		}
	}
	if best == nil {
		return t, false
	}
	first, last := best.lines[0], best.lines[len(best.lines)-1]
	if t.model.cut(lines[first]); best.labelled {
		// Such lines as "Run 3" and "total 55" stand apart from the rows. A title has no other separator.
		from, to := closest(best.lines)
		if last = to; t.model.separator == ' ' {
			first = from
		}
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

// closest returns the first and the last of some lines that stand as near to
// another as any do.
func closest(lines []int) (first, last int) {
	first, last = lines[0], lines[0]
	least := math.MaxInt
	for k, line := range lines[1:] {
		if gap := line - lines[k]; gap < least {
			least, first, last = gap, lines[k], line
		} else if gap == least {
			last = line
		}
	}
	return first, last
}

// cut fills r from a line. If that is a full row, it loses any remark that follows,
// and another separator in its text parts nothing.
func (t *table) cut(r *row, line string) {
	r.cutAt(line, t.model.separator)
	full := len(t.model.cells)
	remark := 1 < full && full < len(r.cells) && (r.cells[full].kind != numeric || r.cells[full].Stars())
	sameKind := func(c, m cell) bool { return (c.kind == word) == (m.kind == word) }
	if (remark || len(r.cells) == full) && slices.EqualFunc(r.cells[:full], t.model.cells, sameKind) {
		r.cells = r.cells[:full]
	} else {
		r.cut(line)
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
	switch {
	case len(t.model.cells) == 1:
		return len(r.cells) <= 1 // its empty cell is a blank line
	case r.separator != t.model.separator:
		return r.numbers > 0 && r.words() == 0
	case r.numbers == 0:
		// A header and a row of units have words where the rows have numbers.
		return r.separator != ' ' && slices.EqualFunc(r.cells, t.model.cells, func(c, m cell) bool { return c.kind != word || m.kind == word })
	}
	return len(r.cells) == len(t.model.cells) || !t.titled(r)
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
