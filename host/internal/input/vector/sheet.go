package vector

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/key"
)

var (
	percentWord = regexp.MustCompile(`(?i)[ _]*(%|per ?cent|pct)$`)
	spreadOf    = regexp.MustCompile(`(?i)^(?:(sigma|σ|sd|std|stdev|weight)[ _.](.+)|(.+)[ _.](sigma|σ|sd|std|stdev))$`)
)

// roleOf returns what a heading says of a column of observations, as in roles.Column.
func roleOf(heading string) (role, of string) {
	name := key.Name(heading)
	bare := strings.ToLower(percentWord.ReplaceAllString(name, ""))
	switch column := headings[qualifier.ReplaceAllString(bare, "")]; {
	case slices.Contains([]Column{Value, nameColumn, Sigma, Weight}, column):
		return string(column), ""
	case bare == "group":
		return bare, ""
	case notesHeading.MatchString(name):
		return "note", ""
	}
	if m := spreadOf.FindStringSubmatch(name); m != nil {
		return string(headings[strings.ToLower(m[1]+m[4])]), m[2] + m[3]
	}
	return "", ""
}

// table cuts the rows into cells.
func (s *sheet) table(src source, file string) (*roles.Table, error) {
	if s.takeUnits(src); len(s.rows) > maxLen {
		return nil, errTooLong
	}
	t := &roles.Table{File: file, Columns: make([]roles.Column, len(s.header))}
	for j, c := range s.header {
		role, of := roleOf(c.text)
		t.Columns[j] = roles.Column{Heading: inUTF8(c.text), Role: role, Of: inUTF8(of), Cells: make([]string, 0, len(s.rows))}
		if role != "note" {
			s.checked = append(s.checked, j)
		}
	}
	if err := checkRoles(s.header, t.Columns); err != nil {
		return nil, err
	}
	add := func(number int, cells []line, marked bool) {
		if marked {
			t.Marked = append(t.Marked, len(t.Lines))
		}
		for j := range t.Columns {
			t.Columns[j].Cells = append(t.Columns[j].Cells, inUTF8(cells[j].text))
		}
		t.Lines = append(t.Lines, number)
	}
	// Where only its place tells a row's output, an empty row may be a gap.
	unkeyed := len(t.Columns) == 1 || !slices.ContainsFunc(t.Columns, func(c roles.Column) bool { return c.Role == "" || c.Role == "name" })
	labelled := s.marked && len(s.header) > 1 && !slices.ContainsFunc(s.rows[:min(len(s.rows), 1+maxTitles)], func(l line) bool {
		return t.Columns[0].Role != "name" && !src.isMarked(l) && key.KindOf(s.cut(l)[0].text) != key.Text
	})
	for i, l := range s.rows {
		for n := s.rows[max(i-1, 0)].number + 1; unkeyed && n < l.number; n++ {
			if gap := at(src.gaps, n); strings.Contains(gap.text, "#") {
				return nil, src.checkGaps(n, n)
			} else if !src.hasComment(line{number: n}) {
				add(n, make([]line, len(s.header)), true)
			}
		}
		if src.isMarked(l) {
			if cells := s.cut(l); labelled && len(cells) == len(s.header) {
				add(l.number, cells, true)
			}
			continue
		}
		cells, err := s.row(src, l)
		if err != nil {
			return nil, err
		} else if !slices.EqualFunc(cells[:len(s.header)], s.header, func(c, h line) bool { return c.text != "" && strings.HasPrefix(h.text, c.text) }) {
			add(l.number, cells, false) // unless it is the header again, as where files were joined
		}
	}
	if len(t.Lines) == 0 {
		return nil, errEmpty
	}
	// Spreadsheets leave empty columns, and pandas one that counts the rows.
	kept := slices.DeleteFunc(slices.Clone(t.Columns), func(c roles.Column) bool {
		return cmp.Or(strings.ToLower(c.Heading), "index") == "index" && counts(c.Cells)
	})
	if len(t.Columns) > 1 && len(kept) > 0 {
		t.Columns = kept
	}
	return t, withPoints(t, s.sep)
}

// inUTF8 composes accents, and takes a legacy code page for Latin-1. A name that is then wrong matches nothing.
func inUTF8(text string) string {
	if utf8.ValidString(text) {
		return norm.NFC.String(text)
	}
	runes := make([]rune, len(text))
	for i := range runes {
		runes[i] = rune(text[i])
	}
	return string(runes)
}

// counts reports whether cells are all empty, or all whole numbers without a heading of their own.
func counts(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return strings.Trim(cell, "0123456789") != "" })
}

// checkRoles refuses headings that say the same, or that contradict each other.
func checkRoles(header []line, columns []roles.Column) error {
	for j, c := range columns {
		for _, d := range columns[:j] {
			switch both := c.Role + " " + d.Role; {
			case both == "value value", c.Role == "" && c.Heading != "" && c.Heading == d.Heading:
				return header[j].errorf("the columns %.40q and %.40q mean the same; rename or remove one", d.Heading, c.Heading)
			case (both == "sigma weight" || both == "weight sigma") && slices.ContainsFunc(columns, func(c roles.Column) bool { return c.Role == "value" }):
				return header[j].errorf("the table has both sigma and weight, which is 1/sigma; remove one of the columns")
			}
		}
	}
	return nil
}

// takeUnits adds a row of units, which may be a comment, to the headings.
func (s *sheet) takeUnits(src source) {
	if len(s.header) < 2 || s.header[0].number == 0 {
		return
	}
	l := cmp.Or(at(src.uncut, s.header[0].number+1), s.rows[0])
	cells := s.cut(l)
	if s.sep == ' ' && len(cells) == len(s.header)+1 && cells[0].text == "#" {
		cells = cells[1:]
	}
	// Beside a name, a word may be what was observed.
	named := len(s.rows) > 1 && key.KindOf(s.cut(s.rows[1])[0].text) == key.Text && strings.IndexFunc(cells[0].text, unicode.IsLetter) == 0
	if named || len(cells) > len(s.header) || src.isMarked(l) && (len(cells) < len(s.header) || !isUnits(cells)) ||
		slices.ContainsFunc(cells, func(c line) bool { return key.KindOf(c.text) != key.Text }) ||
		!slices.ContainsFunc(cells, func(c line) bool {
			return c.text != "" && !resemblesNumber(c.text) || unit.MatchString(c.text) && c.text != "N/A"
		}) {
		return
	}
	for j, c := range cells {
		if text := strings.Trim(c.text, "#-()[] "); text != "" && key.Name(s.header[j].text) == s.header[j].text {
			s.header[j].text = fmt.Sprintf("%s (%s)", s.header[j].text, text)
		}
	}
	if l.number == s.rows[0].number {
		s.rows = s.rows[1:]
	}
}

// row returns at least one cell for each column.
func (s *sheet) row(src source, l line) ([]line, error) {
	// A mark within a cell, as in W#1, begins no comment.
	if whole := at(src.uncut, l.number); whole.number > 0 && len(s.cut(whole)) == len(s.header) && !strings.HasPrefix(whole.text[len(l.text)+1:], " ") {
		if last, _ := utf8.DecodeLastRuneInString(l.text); unicode.IsLetter(last) || len(trimEmpty(s.cut(l))) < len(s.header) {
			return s.cut(whole), nil
		}
	}
	cells, err := s.cells(src, l)
	if err == nil && len(s.header) > 1 && !strings.ContainsRune(l.text, s.sep) && s.sep != ' ' && key.KindOf(cells[0].text) == key.Text {
		err = l.errorf("this row has 1 cell, but the table has %d columns; if it is a remark, put # before it", len(s.header))
	}
	return cells, err
}

// withPoints turns decimal commas into points, unless the table leaves them in doubt.
func withPoints(t *roles.Table, sep rune) error {
	hasComma := func(cell string) bool { return strings.Contains(cell, ",") }
	if !slices.ContainsFunc(t.Columns, func(c roles.Column) bool { return slices.ContainsFunc(c.Cells, hasComma) }) {
		return nil
	}
	r := reader{sep: sep}
	for _, c := range t.Columns {
		for i, cell := range c.Cells {
			if text := strings.Trim(cell, "<>=≤≥% "); c.Role != "note" && c.Role != "name" && isNumber(strings.Replace(text, ",", ".", 1)) {
				_, _ = r.number(&line{t.Lines[i], text}) // It notes the kind of mark.
				c.Cells[i] = strings.Replace(cell, ",", ".", 1)
			}
		}
	}
	return r.checkCommas()
}
