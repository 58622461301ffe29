package vector

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/internal/number"
)

var (
	// A name may hold colons, so a bare one ends it only before the last number.
	assignment   = regexp.MustCompile(`^\s*"?([\pL_][^\s=,;"]*)"?\s*(?:=|:\s)|^\s*"?([\pL_][^\s=:,;"]*)"?\s*:(?:$|([-+−–.\d][^:"]*$))`)
	pandasHeader = regexp.MustCompile(`^[,;\t]0([,;\t]\d+)*$`)
	caption      = regexp.MustCompile(`^\s*(\pL{2,} |n ?= ?)\d+[\s,;]*$`)
	// endsInValue matches "about 1.5", which is a spoilt value rather than a title.
	endsInValue = regexp.MustCompile(`[\s,;][-+−]?\d+[.,]\d+([eEdD][-+]?\d+)?[\s,;"]*$`)
	// rowName matches the words that may stand before a whole vector. Any other
	// could be a spoilt first value.
	rowName = regexp.MustCompile(`(?i)^(x_?0?|start|initial|values?|lower|upper|lb|ub|scale|weights?|center)$`)
)

// splitTitles returns the lines above the data, and the rest.
func splitTitles(lines []line) (titles, data []line, err error) {
	if len(lines) == 0 {
		return nil, nil, errEmpty
	}
	last := lines[len(lines)-1]
	labelled := hasLabel(last)
	start := slices.IndexFunc(lines, func(l line) bool { return isData(l, labelled) })
	if start < 0 {
		return nil, nil, last.errorf("%w, only text such as %.40q", errEmpty, strings.TrimSpace(last.text))
	}
	// Under a header, a name with nothing beside it is a row that lacks its value.
	if labelled && start >= 2 && separator(last) != ' ' && separator(lines[start-2]) == separator(last) &&
		len(words(lines[start-2])) == len(words(last)) && len(words(lines[start-1])) == 1 {
		return nil, nil, lines[start-1].errorf("a value is missing; if this line is a title, put # before it")
	}
	return lines[:start], lines[start:], nil
}

// isData tells a line of data from a title, in a file whose rows are labelled or not.
func isData(l line, labelled bool) bool {
	w := words(l)
	switch {
	case len(w) == 0:
		return false
	case opening.MatchString(l.head()) || resemblesNumber(w[0].text) || endsInValue.MatchString(l.tail()):
		return true
	case labelled:
		return len(w) > 1 && resemblesNumber(w[1].text)
	}
	// Above bare numbers, "Run 3" is a title, but "x0 1 2" is too like data to skip.
	return len(w) > 1 && !caption.MatchString(l.head()) && !slices.ContainsFunc(w[1:], func(c line) bool { return !isNumber(c.text) })
}

func isNumber(s string) bool {
	_, err := number.Read(s)
	return err == nil
}

// words returns the cells of a line that is judged alone, from the first that is not empty.
func words(l line) []line {
	l = l.withoutAssignment()
	cells := trimEmpty(labelApart(l, separator(l)))
	for len(cells) > 1 && cells[0].text == "" {
		cells = cells[1:]
	}
	return cells
}

// withoutAssignment turns "a = 1" into a quoted label and a value.
func (l line) withoutAssignment() line {
	if m := assignment.FindStringSubmatch(l.head()); m != nil {
		l.text = `"` + m[1] + m[2] + `" ` + l.text[len(m[0])-len(m[3]):]
	}
	return l
}

// labelApart is cells, but a quoted label needs no separator after it.
func labelApart(l line, sep rune) []line {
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

// special matches the words that programs write in the place of a number.
var special = regexp.MustCompile(`(?i)^([-+−]?(inf|infinity|∞|nan)|n/?a|null|none|true|false|[-–—?.]|\*+|#.*|err:\d+)$`)

// resemblesNumber reports whether s was meant as a value, even a bad one. Such
// text must never be skipped as a title, or the other values would shift.
func resemblesNumber(s string) bool {
	i := strings.IndexFunc(s, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) })
	if i >= 0 && strings.IndexFunc(s, unicode.IsNumber) == i {
		return true
	}
	return special.MatchString(s)
}
