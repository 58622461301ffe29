package readout

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

// table is a stretch of some lines.
type table struct {
	lines       []string
	first, last int  // its first row and its last
	model       row  // a row of the commonest pattern
	mixed       bool // its first column has labels, of which some are numbers
}

// cut fills r from a line. If that is a full row, it loses any remark that follows,
// another separator in its text parts nothing, and its label may have blanks.
func (t *table) cut(r *row, line string) {
	r.cutAt(line, t.model.separator)
	full := len(t.model.cells)
	remark := 1 < full && full < len(r.cells) && (r.cells[full].kind != numeric || r.cells[full].Stars())
	if (remark || len(r.cells) == full) && alike(r.cells[:full], t.model.cells) {
		r.cells = r.cells[:full]
		return
	}
	r.cut(line)
	own, usual := r.labels(), max(t.model.labels(), 1)
	if r.separator == ' ' && t.model.separator == ' ' && own > 0 && own != usual && usual < full && alike(r.cells[own:], t.model.cells[usual:]) {
		r.rejoin(own, usual)
	}
}

// alike reports whether two rows have their words in the same cells.
func alike(cells, others []cell) bool {
	return slices.EqualFunc(cells, others, func(c, o cell) bool { return (c.kind == word) == (o.kind == word) })
}

// dated begins a date or a time of day.
var dated = regexp.MustCompile(`^\d+[-/.:]\d+[-/.:]\d|^\d+:\d\d`)

// titled reports whether a line begins with a word where the rows have a number or a date.
func (t *table) titled(r *row) bool {
	isText := func(c cell) bool { return c.kind == word && !dated.MatchString(c.Text) }
	if len(r.cells) == 0 || r.cells[0].kind != word {
		return false
	}
	return t.model.cells[0].kind != word || isText(r.cells[0]) && !isText(t.model.cells[0])
}

// isRow tells a row from a blank line, a comment, a rule or a page's title among the rows.
func (t *table) isRow(r *row) bool {
	switch {
	case r.comment != t.model.comment || t.titled(r) && strings.ContainsAny(r.cells[0].Text[:1], "#%!"):
		return false
	case len(t.model.cells) == 1:
		return len(r.cells) <= 1 // its empty cell is a blank line
	case r.separator != t.model.separator:
		return r.numbers > 0 && r.words() == 0
	case r.numbers == 0:
		// A header and a row of units have words where the rows have numbers.
		return t.hasFailed(r) || r.separator != ' ' && slices.EqualFunc(r.cells, t.model.cells, func(c, m cell) bool { return c.kind != word || m.kind == word })
	case r.rejoined:
		return !r.isAside() && (t.mixed || !t.titled(r) || t.linesUp(r))
	}
	return len(r.cells) == len(t.model.cells) || !t.titled(r)
}

// hasFailed reports whether a line is a labelled row with a word of failure for its value.
func (t *table) hasFailed(r *row) bool {
	return t.model.labels() > 0 && len(r.cells) == len(t.model.cells) && !t.titled(r) && r.tellsOfFailure()
}

// rows yields the lines from the first row to the last, and whether each is a row.
func (t *table) rows() iter.Seq2[*row, bool] {
	return func(yield func(*row, bool) bool) {
		var r, neighbour row
		isRow := func(i int) bool { neighbour.cut(t.lines[i]); return t.isRow(&neighbour) }
		for i := t.first; i <= t.last; i++ {
			t.cut(&r, t.lines[i])
			// A row that begins with a word stands between two others.
			inner := t.first < i && i < t.last
			pageTitle := inner && !t.mixed && len(r.cells) > 1 && t.titled(&r) && (!isRow(i-1) || !isRow(i+1))
			if !yield(&r, !pageTitle && t.isRow(&r)) {
				return
			}
		}
	}
}

// column returns a value for each row, which is NaN where the row has none.
func (t *table) column(index int) (found reading) {
	found.skipped, found.sheet.series = t.beyond(t.first, -1, index), index
	decimalComma := false
	for r, isRow := range t.rows() {
		if !isRow {
			if t.mayBeRow(r, index) {
				found.skipped = append(found.skipped, r.line)
			}
			continue
		}
		if r.separator == ',' && slices.ContainsFunc(r.cells, r.spansBlank) { // as in 1,5 2,5
			return unreadable("%q may have decimal commas; part the columns with semicolons, or have points printed", Excerpt(r.line))
		}
		c := t.cellOf(r, index)
		if c.Doubt == number.Comma {
			decimalComma = decimalComma || t.hasDecimalCommas()
			if v, ok := number.ParseComma(c.Text); ok && decimalComma {
				c.Value, c.Doubt = v, ""
			}
		}
		if c.Doubt != "" {
			return doubted(c, "--read each:")
		}
		found.sheet.add(t, r)
		if found.values = append(found.values, c.Value); len(found.values) > blackbox.MaxOutputs {
			break
		}
	}
	found.skipped = append(found.skipped, t.beyond(t.last, 1, index)...)
	return found
}

// thousands has a comma that may group digits.
var thousands = regexp.MustCompile(`^\D*[1-9]\d{0,2},\d{3}$`)

// hasDecimalCommas reports whether some cell can be read in no other way.
func (t *table) hasDecimalCommas() bool {
	for r, isRow := range t.rows() {
		if isRow && slices.ContainsFunc(r.cells, func(c cell) bool {
			_, ok := number.ParseComma(c.Text)
			return c.Doubt == number.Comma && ok && !thousands.MatchString(c.Text)
		}) {
			return true
		}
	}
	return false
}

// beyond returns the lines next to an end of the table that may be rows too.
func (t *table) beyond(end, step, index int) (lines []string) {
	var r row
	for i := end + step; 0 <= i && i < len(t.lines); i += step {
		if t.cut(&r, t.lines[i]); t.mayBeRow(&r, index) {
			lines = append(lines, r.line)
		} else if len(r.cells) > 0 && !r.comment && !r.isAside() {
			break
		}
	}
	return lines
}

// mayBeRow reports whether a line that is left out has a number where the column is,
// counted from its end, and is not plainly something else.
func (t *table) mayBeRow(r *row, index int) bool {
	extra := len(r.cells) - len(t.model.cells)
	return extra >= 0 && r.separator == t.model.separator && r.cells[index+extra].kind == numeric &&
		!r.comment && (!t.titled(r) || !r.isAside()) && (extra == 0 || len(t.model.cells) > 1)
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
