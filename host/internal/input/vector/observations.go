package vector

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/textfile"
)

// Observations are what --observed gives: a table, or else a plain list of numbers.
type Observations struct {
	Table *roles.Table
	Vector
}

// ParseObservations is Parse for observations, which may have gaps, limits, keys
// and several series. spec has the flags that say how to read them, and known the
// headings that any flag names.
func ParseObservations(arg, dir string, spec roles.Spec, known []string) (Observations, error) {
	path, isFile := strings.CutPrefix(arg, "@")
	if !isFile || path == "" {
		v, err := Parse(arg, dir, Value)
		return source{lines: []line{{text: arg}}}.orTable(v, err, spec, "--observed")
	}
	return readFile(textfile.Path(dir, path), func(src source) (Observations, error) { return src.observations(path, spec, known) })
}

func (src source) observations(file string, spec roles.Spec, known []string) (Observations, error) {
	if s := src.findSheet(known); s != nil {
		t, err := s.table(src, file)
		return Observations{Table: t}, err
	}
	v, err := src.vector([]Column{Value})
	return src.orTable(v, err, spec, file)
}

// orTable takes a text without a header for a table of one column, or of names and
// values, if it has more to say than the vector v: a title, gaps, limits or marked names.
func (src source) orTable(v Vector, fault error, spec roles.Spec, file string) (Observations, error) {
	s := src.bareSheet(fault == nil && len(spec.Missing) == 0)
	if s == nil || fault == nil && (v.Heading != nil || v.Lone()) {
		return Observations{Vector: v}, fault
	}
	t, err := s.table(src, file)
	if err != nil {
		return Observations{Vector: v}, fault
	}
	// What the vector's reader refuses must be mended by gaps and limits alone, and what it reads must not change.
	values := t.Columns[len(t.Columns)-1].Cells
	if fault != nil && !spec.Mends(values) || fault == nil && len(values)-len(t.Marked) != len(v.Values) {
		return Observations{Vector: v}, fault
	}
	return Observations{Table: t}, nil
}

// bareSheet returns the sheet of one row, one column, or names and values, or nil.
// If plain is set, it also returns nil where there are only numbers and names.
func (src source) bareSheet(plain bool) *sheet {
	lines := src.withMarked()
	first := slices.IndexFunc(lines, func(l line) bool {
		return slices.ContainsFunc(words(line{text: l.head()}), func(c line) bool { return resemblesNumber(c.text) })
	})
	if first < 0 || len(src.lines) == 0 {
		return nil
	}
	last := src.lines[len(src.lines)-1]
	s := &sheet{layout{sep: separator(lines[first:]...), header: []line{{}}, rows: lines[first:]}, len(lines) > len(src.lines)}
	switch width := len(words(last)); {
	case hasLabel(last) && width == 2 && (!plain || s.marked):
		s.header = []line{{text: "name"}, {text: "value"}}
	case len(s.rows) == 1 && width > 1 && first == 0 && !plain:
		s.rows = nil
		for _, c := range trimEmpty(last.cells(s.sep)) {
			s.rows = append(s.rows, line{c.number, `"` + c.text + `"`})
		}
	case width == 1 && first > 0:
		// The title nearest to the values may be their unit.
		if above := words(lines[first-1]); len(above) == 1 && first > 1 && isUnits(above) {
			s.header[0].text = fmt.Sprintf("%s (%s)", strings.TrimRight(strings.TrimSpace(lines[first-2].text), ",;"), strings.Trim(above[0].text, "()[]"))
		} else {
			s.header[0].text = strings.Trim(lines[first-1].text, " \t,;\"")
		}
	case width > 1 || plain && last.number-s.rows[0].number < len(s.rows):
		return nil
	}
	return s
}

// sheet is the layout of a table of observations, whose headings may be any words.
type sheet struct {
	layout
	marked bool // whether rows that begin as comments do are among the rows
}

// tight matches a comment that may be a row, whose name begins with the mark.
var tight = regexp.MustCompile(`^\s*"?[#%!][\pL\pN_][^\s,;]*[\s,;].*\d`)

// withMarked returns the lines, with those comments among them.
func (src source) withMarked() []line {
	var marked []line
	for _, l := range src.uncut {
		if src.isMarked(l) && tight.MatchString(l.head()) {
			marked = append(marked, l)
		}
	}
	if marked == nil {
		return src.lines
	}
	return slices.SortedFunc(slices.Values(slices.Concat(src.lines, marked)), func(a, b line) int { return a.number - b.number })
}

func (src source) isMarked(l line) bool {
	return src.hasComment(l) && at(src.lines, l.number).number == 0
}

var (
	usualKey = regexp.MustCompile(`(?i)^(group|site|well|station|sample|id|location)$`)
	unit     = regexp.MustCompile(`^[(\[].*[)\]]$|[/°%²³^]|^(-|[nµumck]?(m|g|s|l|L|Pa|V|A|W|N|mol)|min|h|hr|d|days|hours|K|ppm|ppb|ft|cfs|bar)$`)
)

// isUnits reports whether most cells look like units.
func isUnits(cells []line) bool {
	votes := 0
	for _, c := range cells {
		if unit.MatchString(c.text) {
			votes++
		} else if c.text != "" {
			votes--
		}
	}
	return votes >= 0
}

// findSheet looks for a header of two columns or more. Among lines of words it is
// the one with the most known headings, and of those the lowest that is not units.
func (src source) findSheet(known []string) (best *sheet) {
	lines, most, belowRow := src.withMarked(), 0, false
	for i, l := range lines[:min(len(lines), maxTitles)] {
		header, rows := l, lines[i+1:]
		isRow := (&layout{sep: separator(l)}).hasNumber(line{text: l.head()}) && !src.isMarked(l)
		if isRow && most > 0 {
			break
		} else if isRow {
			header, rows = src.commentAbove(l), lines[i:]
		}
		s, count := newSheet(header, rows, known)
		if s != nil && !src.isMarked(l) && (count > most || count == most && !belowRow && (best == nil || !isRow && !isUnits(s.header))) {
			best, most = s, count
		}
		belowRow = belowRow || isRow && len(words(line{text: l.head()})) > 1 && best != nil
	}
	if best != nil {
		best.marked = len(lines) > len(src.lines)
	}
	return best
}

// newSheet returns nil unless the first rows fit the header. count is that of its known headings.
func newSheet(header line, rows []line, known []string) (s *sheet, count int) {
	if len(rows) == 0 || len(header.text) > maxHeader {
		return nil, 0
	}
	s = &sheet{layout: layout{sep: separator(header), rows: rows}}
	for _, c := range trimEmpty(header.cells(s.sep)) {
		if last := len(s.header) - 1; s.sep == ' ' && last >= 0 && (strings.IndexAny(c.text, "([") == 0 || open(s.header[last].text)) {
			s.header[last].text += " " + c.text // a unit
		} else if s.header = append(s.header, c); resemblesNumber(c.text) && c.text != "#" {
			return nil, 0
		}
	}
	values := 0
	for _, c := range s.header {
		role, _ := roleOf(c.text)
		if role == "value" {
			values++
		}
		if role != "" && role != "note" || key.IsTime(c.text) || usualKey.MatchString(c.text) ||
			slices.ContainsFunc(known, func(heading string) bool { return key.Alike(heading, c.text) }) {
			count++
		}
	}
	fits := func(l line) bool {
		cells := s.cut(line{text: l.text[:min(len(l.text), maxHeader)]})
		if s.sep == ' ' {
			return len(cells) == len(s.header) && !strings.ContainsRune(",;", separator(l))
		}
		return len(trimEmpty(cells)) > 1 || count > 0 && len(cells) > 1
	}
	// One row of numbers is a vector, under the names of its outputs.
	isVector := len(rows) == 1 && count == 0 && !hasLabel(rows[0]) && key.KindOf(s.cut(rows[0])[0].text) != key.Date
	isProse := s.sep == ' ' && values > 1 // such as "Observed values"
	if len(s.header) < 2 || isVector || isProse || !slices.ContainsFunc(rows[:min(len(rows), maxTitles)], fits) {
		return nil, 0
	}
	return s, count
}

func open(text string) bool {
	return strings.Count(text, "(")+strings.Count(text, "[") > strings.Count(text, ")")+strings.Count(text, "]")
}
