package vector

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// table is the numbers of a text, with whatever names stood beside them.
type table struct {
	rows    [][]float64
	columns []string // from a header, if it fits
	labels  []string // from a first column of words
	first   line     // of the numbers
	keyed   bool     // see Vector.Keyed
}

var errEmpty = errors.New("there are no numbers")

func parseTable(lines []line) (table, error) {
	start := slices.IndexFunc(lines, titleRule(lines).isData)
	if start < 0 {
		if len(lines) == 0 {
			return table{}, errEmpty
		}
		l := lines[len(lines)-1]
		return table{}, l.errorf("%.40q is not a number", strings.TrimSpace(l.text))
	}
	titles, lines := lines[:start], lines[start:]
	if opening.MatchString(lines[0].text) {
		rows, err := bracketRows(lines)
		if err != nil {
			return table{}, err
		}
		sep := byte(' ')
		if slices.ContainsFunc(rows, func(l line) bool { return strings.Contains(l.text, ",") }) {
			sep = ','
		}
		return (&reader{sep: sep}).read(rows)
	}

	r := reader{labelled: hasLabel(lines[0])}
	if r.labelled {
		for i, l := range lines {
			lines[i].text = assignment.ReplaceAllString(l.text, `"$1" `)
		}
	}
	r.sep = separator(lines...)
	if slices.ContainsFunc(titles, func(l line) bool { return unquote(l.text) == "sep=;" }) {
		r.sep = ';'
	}
	// pandas heads an index with nothing, and its columns with 0, 1, ...
	if r.sep != ' ' && len(lines) > 1 && pandasHeader.MatchString(lines[0].text) && !startsEmpty(lines[1], r.sep) {
		titles, lines = lines[:1], lines[1:]
		r.labelled = hasLabel(lines[0])
	}
	if len(titles) > 0 {
		r.header = trimEmpty(titles[len(titles)-1].cells(r.sep))
	}
	return r.read(lines)
}

var (
	assignment   = regexp.MustCompile(`^\s*"?([\pL_][^\s=:,;"]*)"?\s*[=:]`)
	pandasHeader = regexp.MustCompile(`^[,;\t]0([,;\t]\d+)*$`)
	caption      = regexp.MustCompile(`^\s*(\pL{2,} |n ?= ?)\d+[\s,;]*$`)
)

func startsEmpty(l line, sep byte) bool { return l.cells(sep)[0].text == "" }

// words returns the cells of a line that is judged alone, from the first that is not empty.
func words(l line) []line {
	l.text = assignment.ReplaceAllString(l.text, `"$1" `)
	sep := separator(l)
	cells := trimEmpty(labelApart(l, sep))
	for len(cells) > 1 && cells[0].text == "" {
		cells = cells[1:]
	}
	return cells
}

// labelApart is cells, but a quoted label needs no separator after it.
func labelApart(l line, sep byte) []line {
	if label, rest, ok := strings.Cut(l.text, `" `); ok && strings.LastIndex(label, `"`) == 0 &&
		!strings.HasPrefix(strings.TrimSpace(rest), string(sep)) {
		return append([]line{{l.number, label[1:]}}, line{l.number, rest}.cells(sep)...)
	}
	return l.cells(sep)
}

func hasLabel(l line) bool {
	w := words(l)
	return len(w) > 1 && !resemblesNumber(w[0].text)
}

// rule tells the titles of a file from its data.
type rule struct{ labelled bool }

func titleRule(lines []line) rule {
	return rule{labelled: len(lines) > 0 && hasLabel(lines[len(lines)-1])}
}

func (r rule) isData(l line) bool {
	w := words(l)
	switch {
	case len(w) == 0:
		return false
	case opening.MatchString(l.text) || resemblesNumber(w[0].text):
		return true
	case r.labelled:
		return len(w) > 1 && resemblesNumber(w[1].text)
	}
	// Above bare numbers, "Run 3" is a title, but "x0 1.5 2" is too like data to skip.
	return len(w) > 1 && !caption.MatchString(l.text) && !slices.ContainsFunc(w[1:], func(c line) bool {
		_, err := Number(strings.Replace(c.text, ",", ".", 1))
		return err != nil
	})
}

// reader turns lines into rows of numbers.
type reader struct {
	sep      byte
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
		t.rows = append(t.rows, row)
	}
	if r.comma == nil {
		r.comma = r.doubtful
		if r.doubtful != nil && r.sep != ';' {
			return table{}, r.doubtful.errorf("the comma in %q may be decimal or may group thousands; write a decimal point, and no thousands separator", r.doubtful.text)
		}
	}
	if r.comma != nil && r.point != nil {
		return table{}, r.comma.errorf("%.40q has a decimal comma, but %.40q has a point; use one kind, and no thousands separator", r.comma.text, r.point.text)
	}
	t.takeHeader(r.header[min(margin, len(r.header)):])
	return t, nil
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
	row := make([]float64, len(cells))
	for i := range cells {
		c := &cells[i]
		s := c.text
		switch hasPoint := strings.Contains(s, "."); {
		case s == "":
			return nil, c.errorf("value %d is missing", i+1)
		case r.sep == ',' && i > 0 && len(s) > 1 && s[0] == '0' && '0' <= s[1] && s[1] <= '9' && !strings.Contains(cells[i-1].text, "."):
			return nil, c.errorf("%.40q may be one number or two; write decimal points, and no thousands separator or leading zero", cells[i-1].text+","+s)
		case hasPoint:
			r.point = orFirst(r.point, c)
		case strings.Count(s, ",") == 1:
			if thousands.MatchString(s) {
				r.doubtful = orFirst(r.doubtful, c)
			} else {
				r.comma = orFirst(r.comma, c)
			}
			s = strings.Replace(s, ",", ".", 1)
		}
		var err error
		if row[i], err = Number(s); err != nil {
			if s != c.text {
				return nil, c.errorf("%.40q is not a number", c.text)
			}
			return nil, c.errorf("%w", err)
		}
	}
	return row, nil
}

var (
	thousands    = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2},\d{3}$`)
	decimalComma = regexp.MustCompile(`^\s*[-+−]?\d+,\d+([eEdD][-+]?\d+)?\s*$`)
)

func orFirst(first, c *line) *line {
	if first != nil {
		return first
	}
	return c
}

// commaHint explains the usual reason for rows of a shape that makes no sense.
func commaHint(lines ...line) string {
	for _, l := range lines {
		if decimalComma.MatchString(l.text) {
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
