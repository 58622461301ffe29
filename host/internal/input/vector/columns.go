package vector

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Column is what a column of a table means.
type Column string

// The columns of numbers.
const (
	Value  Column = "value"
	Lower  Column = "lower"
	Upper  Column = "upper"
	Scale  Column = "scale"
	Sigma  Column = "sigma"
	Weight Column = "weight"

	nameColumn Column = "name"
)

// The columns of text, in a table of variables. Each is named as its option is.
const (
	Integer Column = "integer"
	Grid    Column = "grid"
	Catalog Column = "values"

	typeColumn Column = "type" // which may say integer
)

var textHeadings = map[string]Column{"integer": Integer, "grid": Grid, "values": Catalog, "catalog": Catalog, "type": typeColumn}

func (c Column) isText() bool { return textHeadings[string(c)] == c }

// ofVariables reports whether these are the columns of a table of variables, which need not have starts.
func ofVariables(columns []Column) bool { return slices.Contains(columns, Integer) }

var (
	headings = map[string]Column{
		"name": nameColumn, "names": nameColumn, "parameter": nameColumn, "variable": nameColumn,
		"value": Value, "values": Value, "start": Value, "initial": Value, "x0": Value, "observed": Value,
		"lower": Lower, "lb": Lower, "min": Lower, "upper": Upper, "ub": Upper, "max": Upper, "scale": Scale,
		"sigma": Sigma, "σ": Sigma, "sd": Sigma, "std": Sigma, "stdev": Sigma, "stddev": Sigma, "std dev": Sigma, "std_dev": Sigma,
		"standard deviation": Sigma, "weight": Weight, "weights": Weight,
	}
	// qualifier is what may follow a heading. Percent would change its meaning.
	qualifier = regexp.MustCompile(`([ _](bound|value|name))? *([(\[][^%]*[)\]])?$`)
	// remarkHeading is over words that are no names.
	remarkHeading = regexp.MustCompile(`(?i)^(notes?|comments?|remarks?|description|units?|group|type|)$`)
	// unbounded is what an empty cell means, where one is allowed.
	unbounded = map[Column]float64{Lower: math.Inf(-1), Upper: math.Inf(1)}
)

// layout says where a table with one row for each value has its columns.
type layout struct {
	sep     rune
	header  []line
	at      map[Column]int
	rows    []line
	checked []int // further columns in which a number is at home
}

// A header is looked for among so many lines, of at most so many bytes.
const (
	maxTitles = 100
	maxHeader = 10_000
)

// findHeader returns the layout of a table whose header has the first of the columns, or
// else only Value. The header may be a comment, as NumPy writes it.
func (src source) findHeader(columns ...Column) (t *layout, err error) {
	for i, l := range src.lines[:min(len(src.lines), maxTitles)] {
		header, rows := l, src.lines[i+1:]
		isData := slices.ContainsFunc(words(line{text: l.head()}), func(c line) bool { return resemblesNumber(c.text) })
		if isData && t != nil {
			break
		} else if isData {
			header, rows = src.commentAbove(l), src.lines[i:]
		}
		// Of several headers the lowest counts, but none that stands below a row.
		if lower, fault := newLayout(header, rows, columns); lower != nil && !slices.ContainsFunc(src.lines[:i], lower.isRow) {
			t, err = lower, fault
		}
	}
	return t, err
}

func newLayout(header line, rows []line, columns []Column) (*layout, error) {
	want := columns[0]
	if len(rows) == 0 || len(header.text) > maxHeader {
		return nil, nil
	}
	t := &layout{sep: separator(header), at: map[Column]int{}, rows: rows}
	t.header = trimEmpty(header.cells(t.sep))
	if len(t.header) < 2 || t.hasNumber(header) {
		return nil, nil
	}
	var twice error
	word := func(c line) string { return qualifier.ReplaceAllString(strings.ToLower(c.text), "") }
	hasStart := slices.ContainsFunc(t.header, func(c line) bool { return headings[word(c)] == Value && word(c) != "values" })
	for j, c := range t.header {
		column, ok := headings[word(c)]
		if text, isText := textHeadings[word(c)]; isText && ofVariables(columns) && (!ok || hasStart) {
			column, ok = text, true
		}
		if k, seen := t.at[column]; seen && column != nameColumn {
			twice = c.errorf("the columns %.40q and %.40q mean the same; rename or remove one", t.header[k].text, c.text)
		} else if ok && !seen {
			t.at[column] = j
		}
	}
	last := rows[len(rows)-1].cells(t.sep)
	for j, c := range last[:min(len(last), len(t.header))] {
		isRemark := j > 0 && remarkHeading.MatchString(t.header[j].text)
		if !t.has(nameColumn) && len(last) > 1 && c.text != "" && !resemblesNumber(c.text) && !slices.Contains(t.taken(), j) && !isRemark {
			t.at[nameColumn] = j
		}
	}
	if len(rows) > 1 && t.isUnits(rows[0]) {
		t.rows = rows[1:]
	}
	if t.has(Value) && !t.has(want) && !slices.ContainsFunc([]Column{Lower, Upper, Scale, Sigma, Weight}, t.has) {
		t.at[want] = t.at[Value]
		delete(t.at, Value)
	}
	// One row without a name is a vector, under the names of its variables. A
	// line that the rows do not fit is a title, unless it holds only headings.
	isVector := !t.has(nameColumn) && len(t.rows) == 1
	fits := len(last) == len(t.header) || t.sep != ' ' && len(last) > 1 || t.has(nameColumn) && len(t.at) == len(t.header)
	isProse := t.sep == ' ' && (twice != nil || strings.ContainsRune(",;", separator(rows[len(rows)-1]))) // such as "Start values"
	startless := ofVariables(columns) && t.has(nameColumn) && (t.has(Lower) && t.has(Upper) || t.has(Catalog))
	if !t.has(want) && !startless || isVector || !fits || isProse {
		return nil, nil
	}
	return t, twice
}

// isRow reports whether l has a number in each column that needs one.
func (t *layout) isRow(l line) bool {
	cells := append(l.cells(t.sep), make([]line, len(t.header))...)
	for column, j := range t.at {
		if _, optional := unbounded[column]; column != nameColumn && !column.isText() && !resemblesNumber(cells[j].text) && (!optional || cells[j].text != "") {
			return false
		}
	}
	return t.hasNumber(l)
}

// isUnits reports whether l gives the units of the columns: it has text for
// the value, but no name and no number.
func (t *layout) isUnits(l line) bool {
	cells := append(l.cells(t.sep), make([]line, len(t.header))...)
	if j, ok := t.at[Value]; ok && cells[j].text == "" {
		return false
	}
	if j, ok := t.at[nameColumn]; ok && cells[j].text != "" && !strings.ContainsAny(cells[j].text[:1], "-([") {
		return false
	}
	return !slices.ContainsFunc(cells, func(c line) bool { return c.text != "-" && resemblesNumber(c.text) })
}

// guessLayout returns the layout of a table without a header, if that is plain:
// one column of numbers, with names in the first column of words.
func (src source) guessLayout(want Column) *layout {
	if len(src.lines) < 2 {
		return nil
	}
	t := &layout{sep: separator(src.lines...), at: map[Column]int{}}
	t.rows = src.lines[max(slices.IndexFunc(src.lines, t.hasNumber), 0):]
	for j, c := range trimEmpty(t.rows[0].cells(t.sep)) {
		switch numeric := resemblesNumber(c.text); {
		case numeric && t.has(want):
			return nil
		case numeric:
			t.at[want] = j
		case c.text != "" && !t.has(nameColumn):
			t.at[nameColumn] = j
		}
		t.header = append(t.header, line{text: "?"})
	}
	if t.sep == ' ' || len(t.rows) < 2 || len(t.at) < 2 { // After a blank, a word may be a unit.
		return nil
	}
	return t
}

func (t *layout) has(c Column) bool {
	_, ok := t.at[c]
	return ok
}

func (t *layout) taken() []int {
	return slices.AppendSeq(slices.Clone(t.checked), maps.Values(t.at))
}

// cut returns the cells of a row. Among blanks, a date and its time are one.
func (t *layout) cut(l line) []line {
	cells := l.cells(t.sep)
	for j := 1; t.sep == ' ' && len(cells) > len(t.header) && j < len(cells); j++ {
		if joined := cells[j-1].text + " " + cells[j].text; strings.Contains(cells[j].text, ":") && key.KindOf(joined) == key.Date {
			cells = slices.Replace(cells, j-1, j+1, line{l.number, joined})
		}
	}
	return cells
}

func (t *layout) hasNumber(l line) bool {
	return slices.ContainsFunc(l.cells(t.sep), func(c line) bool { return resemblesNumber(c.text) })
}

// read returns the first of the wanted columns as the values, and the rest beside them.
func (t *layout) read(src source, wanted []Column) (Vector, error) {
	if len(t.rows) > maxLen {
		return Vector{}, errTooLong
	}
	first, variables := wanted[0], ofVariables(wanted)
	wanted = slices.DeleteFunc(slices.Clone(wanted), func(c Column) bool { return !t.has(c) })
	v := Vector{Beside: map[Column][]float64{}, Notes: t.unused(wanted)}
	wanted = slices.DeleteFunc(wanted, Column.isText)
	r := reader{sep: t.sep}
	for _, l := range t.rows {
		cells, err := t.cells(src, l)
		if err != nil {
			return Vector{}, err
		}
		if j, ok := t.at[nameColumn]; ok {
			if cells[j].text == "" {
				return Vector{}, l.errorf("the name is missing")
			}
			v.Names = append(v.Names, cells[j].text)
		}
		if variables {
			v.Texts = append(v.Texts, t.texts(cells))
		}
		for _, column := range wanted {
			c := &cells[t.at[column]]
			x, optional := unbounded[column]
			switch {
			case c.text != "":
				x, err = r.number(c)
			case variables:
				x = math.NaN()
			case !optional:
				err = l.errorf("a value is missing%s; fill it in, or remove the row", t.under(column))
			case column != first:
				x = math.NaN()
			}
			if err != nil {
				return Vector{}, err
			}
			v.Beside[column] = append(v.Beside[column], x)
		}
		v.lines = append(v.lines, l.number)
	}
	if v.Values = v.Beside[first]; v.Values == nil {
		v.Values = slices.Repeat([]float64{math.NaN()}, len(t.rows))
	}
	delete(v.Beside, first)
	return v, r.checkCommas()
}

// texts returns the cells of text that a row has filled, by the name of their column.
func (t *layout) texts(cells []line) (texts map[string]string) {
	for _, column := range []Column{typeColumn, Integer, Grid, Catalog} {
		j, ok := t.at[column]
		if !ok || cells[j].text == "" {
			continue
		}
		text := cells[j].text
		switch {
		case column == typeColumn && !strings.EqualFold(text, "integer") && !strings.EqualFold(text, "int"):
			continue
		case column == typeColumn:
			column = Integer
		case t.sep == ';' && (column == Grid || strings.ContainsAny(text, " ;") && !strings.Contains(text, ", ")): // decimal commas
			text = strings.ReplaceAll(text, ",", ".")
		}
		if texts == nil {
			texts = map[string]string{}
		}
		texts[string(column)] = text
	}
	return texts
}

func (t *layout) under(c Column) string {
	if heading := t.header[t.at[c]]; heading.number > 0 {
		return fmt.Sprintf(" under %.40q", heading.text)
	}
	return ""
}

// cells returns at least one cell for each column, unless some may have shifted.
func (t *layout) cells(src source, l line) ([]line, error) {
	cells, width := t.cut(l), len(t.header)
	cells = cells[:max(len(trimEmpty(cells)), min(len(cells), width))]
	shifted := len(cells) < width && (t.sep == ' ' || src.hasComment(l) || strings.Count(l.text, `"`)%2 == 1)
	for j, c := range cells {
		// A note may spill into further cells, but a number has to have a heading.
		untitled := j >= width || j > 0 && t.header[j].text == ""
		if untitled || len(cells) > width && !slices.Contains(t.taken(), j) {
			shifted = shifted || isNumber(c.text)
		}
	}
	if shifted {
		return nil, l.errorf("this row has %s, but the table has %d columns; keep a row on one line, write decimal points, "+
			"and put quotes around text with a separator or a #", phrase.Count(len(cells), "cell"), width)
	}
	return append(cells, make([]line, max(width-len(cells), 0))...), nil
}

// unused returns a note on the columns of numbers that are not wanted, if any.
func (t *layout) unused(wanted []Column) []string {
	var titles, known []string
	first := t.rows[0].cells(t.sep)
	for j, c := range t.header {
		isWanted := slices.ContainsFunc(append([]Column{nameColumn}, wanted...), func(c Column) bool { return t.has(c) && t.at[c] == j })
		hasNumbers := slices.Contains(t.taken(), j) && !strings.EqualFold(c.text, string(typeColumn)) || j < len(first) && resemblesNumber(first[j].text)
		if hasNumbers && !isWanted && cmp.Or(strings.ToLower(c.text), "index") != "index" {
			titles = append(titles, fmt.Sprintf("%.40q", c.text))
		}
	}
	if titles == nil {
		return nil
	}
	for _, c := range wanted {
		known = append(known, fmt.Sprintf("%.40q", t.header[t.at[c]].text))
	}
	return []string{fmt.Sprintf("the numbers under %s are not used, only those under %s", phrase.List(titles, shown), strings.Join(known, ", "))}
}
