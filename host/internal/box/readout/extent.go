package readout

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

var (
	// summary begins a line that sums up a table, or breaks into it.
	summary = regexp.MustCompile(`(?i)^\W*(?:totals?|sum|mean|average|page|warning)\b`)
	// timing begins a line that tells how long the program took.
	timing = regexp.MustCompile(`(?i)^\W*(?:elapsed|(?:cpu|wall|run|execution|total)[ _-]?time)`)
)

// findTable finds the pattern of cells that holds most numbers, and the rows around
// it. That cell of index must be no word. It is negative for lines below a header.
func findTable(lines []string, index int) (t table, ok bool) {
	core := commonest(lines, index)
	if core == nil {
		return t, false
	}
	t = table{lines: lines, first: core[0], last: core[len(core)-1]}
	if t.model.cut(lines[t.first]); t.model.labels() > 0 {
		// Such lines as "Run 3" and "total 55" stand apart from the rows. A title has no other separator.
		from, to := closest(lines, core)
		if t.last = to; t.model.separator == ' ' {
			t.first = from
		}
	}
	t.model.cut(lines[t.first])
	t.trim(t.titled) // among dates, a word has the same pattern
	t.extend(t.adjoins)
	t.takeLabelled(index < 0)
	t.trim(t.isTiming)
	return t, true
}

// commonest returns the lines of the pattern that holds most numbers.
func commonest(lines []string, index int) []int {
	type tally struct {
		score float64
		lines []int
	}
	tallies, best := map[string]*tally{}, &tally{}
	var r row
	var pattern []byte
	for i, line := range lines {
		if r.cut(line); r.numbers == 0 || index >= len(r.cells) || index >= 0 && r.cells[index].kind == word {
			continue
		}
		pattern = r.pattern(pattern)
		own := tallies[string(pattern)]
		if own == nil {
			own = &tally{}
			tallies[string(pattern)] = own
		}
		own.lines = append(own.lines, i)
		if !r.comment {
			own.score += float64(r.numbers) / float64(1+r.words()) // a log has numbers among its words too
		}
		if best.lines == nil || own.score > best.score {
			best = own
		}
	}
	return best.lines
}

// closest returns the first and the last of some lines that stand as near to
// another as any do. Comments do not part them.
func closest(lines []string, some []int) (first, last int) {
	first, last = some[0], some[0]
	least := math.MaxInt
	for k, line := range some[1:] {
		gap := 0
		for _, between := range lines[some[k]+1 : line] {
			if !isComment(between) {
				gap++
			}
		}
		if gap < least {
			least, first, last = gap, some[k], line
		} else if gap == least {
			last = line
		}
	}
	return first, last
}

// extend moves the ends of the table over the lines that belong to it.
func (t *table) extend(belongs func(r *row, above bool) bool) {
	var r row
	takes := func(i int, above bool) bool { t.cut(&r, t.lines[i]); return belongs(&r, above) }
	for t.first > 0 && takes(t.first-1, true) {
		t.first--
	}
	for t.last+1 < len(t.lines) && takes(t.last+1, false) {
		t.last++
	}
}

// trim moves the ends of the table off the lines that do not belong to it.
func (t *table) trim(foreign func(r *row) bool) {
	var r row
	drops := func(i int) bool { t.cut(&r, t.lines[i]); return t.first < t.last && foreign(&r) }
	for drops(t.first) {
		t.first++
	}
	for drops(t.last) {
		t.last--
	}
}

// takeLabelled takes in rows with a word where the others have a number or a date:
// all of them if they are half of the table, and else those right below a header.
func (t *table) takeLabelled(headed bool) {
	wide, labelled := *t, 0
	wide.mixed = true
	wide.extend(func(r *row, above bool) bool { return wide.isLabelled(r) || t.adjoins(r, above) })
	wide.trim(func(r *row) bool { return r.rejoined && !t.linesUp(r) })
	if wide.first == t.first && wide.last == t.last {
		return
	}
	var r row
	for _, line := range t.lines[wide.first : wide.last+1] {
		if t.cut(&r, line); wide.isLabelled(&r) {
			labelled++
		}
	}
	if labelled > 1 && 2*labelled > wide.last-wide.first {
		*t = wide
	} else if headed {
		t.extend(func(r *row, above bool) bool {
			return above && (t.isLabelled(r) && t.linesUp(r) || t.adjoins(r, above))
		})
	}
}

// isLabelled reports whether a line is a full row but for a word in its first cell.
func (t *table) isLabelled(r *row) bool {
	return t.titled(r) && len(r.cells) > 1 && r.numbers > 0 && t.isRow(r) && alike(r.cells[1:], t.model.cells[1:]) && !r.isAside()
}

// isTiming finds the time taken, which may have the pattern of labelled rows.
func (t *table) isTiming(r *row) bool {
	return timing.MatchString(r.line) && !timing.MatchString(t.model.line)
}

// adjoins tells a row that lacks a value, at an end of the table, from a title or a footer.
func (t *table) adjoins(r *row, above bool) bool {
	count, full := len(r.cells), len(t.model.cells)
	switch {
	case count == 0 || count > full || t.titled(r) || !t.isRow(r):
		return false
	case !slices.ContainsFunc(r.cells, func(c cell) bool { return strings.Trim(c.Text, "-") != "" }):
		return full == 1 && !above && r.cells[0].Text == "-" // unlike units, a rule, or a spreadsheet's empty row
	case r.separator != ' ':
		return count == full
	case r.rejoined:
		return t.linesUp(r) && !r.isAside()
	case r.words() > t.model.words():
		return count == full && r.numbers > 1 // unlike "10 rows"
	}
	return count == full || count > 1 && !above || t.leavesRoom(r) // unlike a count of rows, or a sum
}

// linesUp tells a row with an unusual label from a phrase that ends in a number.
func (t *table) linesUp(r *row) bool {
	last, model := r.cells[len(r.cells)-1], t.model.cells[len(t.model.cells)-1]
	return r.separator != ' ' || r.numbers > 1 || t.model.padded() && (last.Start == model.Start || last.End() == model.End())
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
