package vector

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/delimited"
	"github.com/zopn/zopn-host/internal/number"
)

// table is the numbers of a text, with whatever names stood beside them.
type table struct {
	rows    [][]float64
	columns []string // from a header, if it fits
	labels  []string // from a first column of words
	heading []string // see Vector.Heading
	remarks []line   // the titles and comments
	first   line     // of the numbers
	lines   []int    // of the rows
	keyed   bool     // see Vector.Keyed
}

var errEmpty = errors.New("there are no numbers")

// table reads src as rows of numbers alone.
func (src source) table() (table, error) {
	if src.object != "" {
		return parseObject(src.object)
	}
	titles, lines, err := splitTitles(src.lines)
	if err != nil {
		return table{}, err
	}
	t, err := parseRows(titles, lines)
	if err != nil {
		return table{}, err
	}
	t.remarks, t.heading = slices.Concat(titles, src.comments), src.heading(t)
	if len(t.rows[0]) == 1 && t.labels == nil {
		err = src.checkGaps(t.first.number, lines[len(lines)-1].number)
	}
	return t, err
}

// heading returns the comments that may name the values of t: the cells of the
// one above a row, or the one after each value of a column.
func (src source) heading(t table) (words []string) {
	var cells []line
	if width := len(t.rows[0]); width > 1 {
		above := src.commentAbove(t.first)
		if cells = trimEmpty(above.cells(separator(above))); len(cells) != width {
			return nil
		}
	} else {
		for _, number := range t.lines {
			if cells = append(cells, at(src.comments, number)); cells[len(cells)-1].number == 0 {
				return nil
			}
		}
	}
	for _, c := range cells {
		words = append(words, strings.TrimSpace(c.text))
	}
	return words
}

func parseRows(titles, lines []line) (table, error) {
	if opening.MatchString(lines[0].head()) {
		rows, err := bracketRows(lines)
		if err != nil {
			return table{}, err
		}
		sep := ' '
		if slices.ContainsFunc(rows, func(l line) bool { return strings.Contains(l.text, ",") }) {
			sep = ','
		}
		return (&reader{sep: sep}).read(rows)
	}

	r := reader{labelled: hasLabel(lines[0])}
	if r.labelled {
		lines = slices.Clone(lines)
		for i, l := range lines {
			lines[i] = l.withoutAssignment()
		}
	}
	r.sep = separator(lines...)
	if slices.ContainsFunc(titles, func(l line) bool { return delimited.Unquoted(l.text) == "sep=;" }) {
		r.sep = ';'
	}
	// pandas heads an index with nothing, and its columns with 0, 1, ...
	if r.sep != ' ' && len(lines) > 1 && pandasHeader.MatchString(lines[0].text) && lines[1].cells(r.sep)[0].text != "" {
		titles, lines = lines[:1], lines[1:]
		r.labelled = hasLabel(lines[0])
	}
	if len(titles) > 0 {
		r.header = trimEmpty(titles[len(titles)-1].cells(r.sep))
	}
	return r.read(lines)
}

// reader turns lines into rows of numbers.
type reader struct {
	sep      rune
	header   []line
	labelled bool

	// The first cells with a decimal point, with a comma that can only be
	// decimal, and with a comma that may group thousands.
	point, comma, doubtful *line
}

func (r *reader) read(lines []line) (table, error) {
	if len(lines) == 0 {
		return table{}, errEmpty
	}
	t := table{first: lines[0]}
	noted := r.dropNotes(lines[0])
	margin := r.margin(lines)
	for _, l := range lines {
		padded := labelApart(l, r.sep)
		if len(padded) > maxItems {
			return table{}, errTooLong
		}
		cells := trimEmpty(padded)
		if len(cells) < len(r.header) && len(padded) == len(r.header) {
			cells = padded // The header shows that a value is missing.
		}
		if noted && len(cells) == len(r.header)+1 {
			cells = cells[:len(r.header)]
		}
		cells = cells[min(margin, len(cells)):]
		if r.labelled && len(cells) > 0 {
			if resemblesNumber(cells[0].text) {
				return table{}, l.errorf("this row has no name, but line %d has; if that line is a title, put # before it", t.first.number)
			}
			t.labels, cells = append(t.labels, cells[0].text), cells[1:]
		}
		row, err := r.row(l, cells)
		if err != nil {
			return table{}, err
		}
		if len(t.rows) > 0 && len(row) != len(t.rows[0]) {
			return table{}, l.errorf("this row has %d values, but line %d has %d%s", len(row), t.first.number, len(t.rows[0]), commaHint(l, t.first))
		}
		t.rows, t.lines = append(t.rows, row), append(t.lines, l.number)
	}
	if len(t.labels) == 1 && len(t.rows[0]) > 1 && !rowName.MatchString(t.labels[0]) {
		return table{}, t.first.errorf("%.40q is not a number; if it names the row, remove it", t.labels[0])
	}
	t.takeHeader(r.header[min(margin, len(r.header)):])
	return t, r.checkCommas()
}

var notesHeading = regexp.MustCompile(`(?i)^(notes?|comments?|remarks?|description)$`)

// dropNotes takes a last column of notes out of the header, and reports whether
// there was one. A number under it shows that it is a variable.
func (r *reader) dropNotes(first line) bool {
	last := len(r.header) - 1
	if last < 1 || !notesHeading.MatchString(r.header[last].text) {
		return false
	}
	if cells := first.cells(r.sep); last < len(cells) && resemblesNumber(cells[last].text) {
		return false
	}
	r.header = r.header[:last]
	return true
}

// checkCommas refuses commas that the numbers, taken together, leave in doubt.
func (r *reader) checkCommas() error {
	if r.comma == nil && r.doubtful != nil && r.sep != ';' {
		return r.doubtful.errorf("the comma in %q may be decimal or may group thousands; write a decimal point, and no thousands separator", r.doubtful.text)
	}
	if comma := cmp.Or(r.comma, r.doubtful); comma != nil && r.point != nil {
		return comma.errorf("%.40q has a decimal comma, but %.40q has a point; use one kind, and no thousands separator", comma.text, r.point.text)
	}
	return nil
}

// margin counts the empty columns to the left. In a lone row, an empty cell is
// a missing value instead.
func (r *reader) margin(lines []line) int {
	if len(lines) == 1 && r.header == nil || r.sep == ' ' {
		return 0
	}
	filled := func(c line) bool { return c.text != "" }
	margin := maxItems
	if len(lines) == 1 {
		margin = slices.IndexFunc(r.header, filled)
	}
	for _, l := range lines {
		if margin <= 0 {
			break
		}
		margin = min(margin, slices.IndexFunc(l.cells(r.sep), filled))
	}
	return max(margin, 0)
}

func (r *reader) row(l line, cells []line) ([]float64, error) {
	if len(cells) == 0 {
		return nil, l.errorf("a value is missing")
	}
	// Where spaces follow the other commas, one between digits may be part of a number.
	if r.sep == ',' && spacedComma.MatchString(l.head()) {
		if m := tightComma.FindStringSubmatch(l.head()); m != nil {
			return nil, l.errorf("%.40q may be one number or two; write decimal points, and a space after every comma or after none", m[1])
		}
	}
	row := make([]float64, len(cells))
	for i := range cells {
		c := &cells[i]
		s := c.text
		switch {
		case s == "":
			return nil, c.errorf("value %d is missing", i+1)
		case r.sep == ',' && i > 0 && len(s) > 1 && s[0] == '0' && '0' <= s[1] && s[1] <= '9' && !strings.Contains(cells[i-1].text, "."):
			return nil, c.errorf("%.40q may be one number or two; write decimal points, and no thousands separator or leading zero", cells[i-1].text+","+s)
		}
		var err error
		if row[i], err = r.number(c); err != nil {
			return nil, err
		}
	}
	return row, nil
}

// number reads a cell, which may have a decimal comma.
func (r *reader) number(c *line) (float64, error) {
	s := c.text
	switch {
	case strings.Contains(s, "."):
		r.point = cmp.Or(r.point, c)
	case strings.Count(s, ",") == 1:
		if thousands.MatchString(s) {
			r.doubtful = cmp.Or(r.doubtful, c)
		} else {
			r.comma = cmp.Or(r.comma, c)
		}
		s = strings.Replace(s, ",", ".", 1)
	}
	v, err := number.Read(s)
	if err != nil {
		_, err = number.Read(c.text) // to quote it as it was written
		return 0, c.errorf("%w", err)
	}
	return v, nil
}

var (
	thousands   = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2},\d{3}$`)
	spacedComma = regexp.MustCompile(`\d, +[-+−]?\d`)
	tightComma  = regexp.MustCompile(`(?:^|\s)([-+−]?\d+,\d[\d.]*)`)
)

// commaHint explains the usual reason for rows of a shape that makes no sense.
func commaHint(lines ...line) string {
	for _, l := range lines {
		if number.HasDecimalComma(l.text) {
			return `; if "` + strings.TrimSpace(l.text) + `" has a decimal comma, write points, or end each line with a semicolon`
		}
	}
	return ""
}

// takeHeader names the columns, and drops one that only counts the rows.
func (t *table) takeHeader(header []line) {
	width := len(t.rows[0])
	if t.labels != nil && len(header) == width+1 {
		header = header[1:]
	}
	if len(header) != width {
		return
	}
	counts := width > 1 && slices.Contains([]string{"", "index"}, strings.ToLower(header[0].text))
	for i, row := range t.rows {
		counts = counts && (t.rows[0][0] == 0 || t.rows[0][0] == 1) && row[0] == t.rows[0][0]+float64(i)
	}
	if counts {
		header = header[1:]
		for i := range t.rows {
			t.rows[i] = t.rows[i][1:]
		}
	}
	for _, c := range header {
		t.columns = append(t.columns, c.text)
	}
}
