package wrap

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

// rule finds f in the output of one evaluation.
type rule interface {
	// digest takes the next lines, which are whole and printable. It keeps
	// no more than a little of them.
	digest(lines string)
	result() reading
}

// reading is f and how it was found, or the reason that there is none.
type reading struct {
	f   float64
	how string

	kind    blackbox.Kind // 0 if there is a value
	problem string
}

func unreadable(format string, args ...any) reading {
	return reading{kind: blackbox.Broke, problem: fmt.Sprintf(format, args...)}
}

// valueOf takes a token for f.
func valueOf(t number.Token, how string) reading {
	r := reading{f: t.Value, how: fmt.Sprintf("%q, %s", excerpt(t.Text), how)}
	switch {
	case t.Doubt == number.Comma:
		return unreadable("%q %s; capture the whole number with --result-regex, as in '([-+\\d]*,\\d\\S*)'", excerpt(t.Text), t.Doubt)
	case t.Doubt != "":
		return unreadable("%q %s; capture f alone with --result-regex", excerpt(t.Text), t.Doubt)
	case t.Stars():
		r.kind, r.problem = blackbox.Refused, "f is "+excerpt(t.Text)+", which is too large for its Fortran format"
	case math.IsNaN(t.Value) || math.IsInf(t.Value, 0):
		r.kind, r.problem = blackbox.Refused, "f is "+excerpt(t.Text)
	}
	return r
}

// newRules returns a source of rules for the result flags.
func newRules(spec blackbox.Spec) (func() rule, error) {
	switch {
	case spec.ResultRegex != "" && spec.ResultField != 0:
		return nil, errors.New("--result-regex and --result-field both say where f is; give one of them")
	case spec.ResultField < 0:
		return nil, fmt.Errorf("--result-field %d: fields are counted from 1", spec.ResultField)
	case spec.ResultField > 0:
		return func() rule { return &fieldRule{field: spec.ResultField, last: unreadable("it is empty")} }, nil
	case spec.ResultRegex == "":
		return func() rule { return &plainRule{} }, nil
	}
	return regexRules(spec.ResultRegex)
}

// lastLine returns the last line that is not blank, or "".
func lastLine(lines string) string {
	lines = strings.TrimRightFunc(lines, unicode.IsSpace)
	return lines[strings.LastIndexByte(lines, '\n')+1:]
}

// lineAround returns the bounds of the line that holds text[from:to].
func lineAround(text string, from, to int) (start, end int) {
	rest, _, _ := strings.Cut(text[to:], "\n")
	return strings.LastIndexByte(text[:from], '\n') + 1, to + len(rest)
}

// plainRule takes a lone number on the last line, or else the only number.
type plainRule struct {
	printed bool
	lone    *reading
	first   reading
	lines   []string // in which the first two numbers stand
}

func (r *plainRule) digest(lines string) {
	if line := strings.TrimSpace(lastLine(lines)); line != "" {
		r.printed, r.lone = true, nil
		if v, ok := number.Parse(line); ok {
			r.lone = new(valueOf(number.Token{Text: line, Value: v}, "the lone number on the last line"))
		}
	}
	for t := range number.Scan(lines) {
		if len(r.lines) == 2 {
			break
		}
		if t.Stars() && !overflowed(lines[:t.Start], lines[t.End():]) {
			continue
		}
		start, end := lineAround(lines, t.Start, t.End())
		if r.lines = append(r.lines, strconv.Quote(excerpt(lines[start:end]))); len(r.lines) == 1 {
			r.first = valueOf(t, "the only number")
		}
	}
}

// overflowed tells a Fortran field of stars from a banner's, by the text on either
// side. A field follows "=", or ends a line that has a label and no other stars.
func overflowed(before, after string) bool {
	before, after = strings.TrimRight(before, " \t"), strings.TrimLeft(after, " \t")
	if strings.HasSuffix(before, "=") {
		return true
	}
	if after != "" && after[0] != '\n' {
		return false
	}
	label := before[strings.LastIndexByte(before, '\n')+1:]
	return label != "" && !strings.Contains(label, "*")
}

func (r *plainRule) result() reading {
	const elsewhere = "if f is written elsewhere, use --result-file, or 2>&1 for stderr"
	switch {
	case r.lone != nil:
		return *r.lone
	case !r.printed:
		return unreadable("it is empty; %s", elsewhere)
	case len(r.lines) == 0:
		return unreadable("it has no number; %s", elsewhere)
	case len(r.lines) == 1:
		return r.first
	}
	return unreadable("it has several numbers, as in %s; say which is f with --result-regex or --result-field",
		strings.Join(slices.Compact(r.lines), " and "))
}

// fieldRule takes the Kth number of the last line.
type fieldRule struct {
	field int
	last  reading
}

func (r *fieldRule) digest(lines string) {
	if line := lastLine(lines); line != "" {
		r.last = r.read(line)
	}
}

func (r *fieldRule) result() reading { return r.last }

func (r *fieldRule) read(line string) reading {
	// So many stars may be two fields that overflowed side by side.
	const twoFields = 12
	count := 0
	for t := range number.Scan(line) {
		count++
		// After a token of unknown extent, the count is unknown too.
		if count == r.field || t.Doubt != "" && t.Doubt != number.Scaled {
			return valueOf(t, fmt.Sprintf("number %d of the last line", r.field))
		}
		if t.Stars() && len(t.Text) >= twoFields {
			return reading{kind: blackbox.Refused, problem: "fields before f overflowed, so they cannot be counted; --result-regex can skip them"}
		}
	}
	return unreadable("--result-field %d finds only %d numbers in the last line, %q", r.field, count, excerpt(line))
}
