package wrap

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/blackbox"
	"github.com/zopn/zopn-host/host/internal/number"
)

// rule finds f in the output of one evaluation.
type rule interface {
	// digest takes the next lines, which are whole and printable.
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
		return unreadable("%q %s; capture the whole number with --result-regex, as in '([-+0-9,eE]+)'", excerpt(t.Text), t.Doubt)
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
		return func() rule { return &fieldRule{field: spec.ResultField} }, nil
	case spec.ResultRegex == "":
		return func() rule { return &plainRule{} }, nil
	}
	if _, err := regexp.Compile(spec.ResultRegex); err != nil {
		return nil, fmt.Errorf("--result-regex: %w; the syntax is RE2, as in 'f = (\\S+)'", err)
	}
	re, err := regexp.Compile("(?m)" + spec.ResultRegex) // ^ and $ mean a line's ends, as in grep
	if err == nil && re.NumSubexp() == 0 {
		err = fmt.Errorf("--result-regex %s has no group; put parentheses around the number, as in 'f = (\\S+)'", spec.ResultRegex)
	}
	return func() rule { return &regexRule{re: re} }, err
}

// lastLine remembers the last line that is not blank.
type lastLine struct{ line string }

func (l *lastLine) digest(lines string) {
	if lines = strings.TrimRightFunc(lines, unicode.IsSpace); lines != "" {
		l.line = lines[strings.LastIndexByte(lines, '\n')+1:]
	}
}

// lineAround returns the bounds of the line that holds text[from:to].
func lineAround(text string, from, to int) (start, end int) {
	rest, _, _ := strings.Cut(text[to:], "\n")
	return strings.LastIndexByte(text[:from], '\n') + 1, to + len(rest)
}

// plainRule takes a lone number on the last line, or else the only number.
type plainRule struct {
	lastLine
	numbers []number.Token // the first two
	lines   []string       // in which they stand
}

func (r *plainRule) digest(lines string) {
	r.lastLine.digest(lines)
	if len(r.numbers) == 2 {
		return
	}
	for t := range number.Scan(lines) {
		// Stars are a value after "f =", and decoration in a banner.
		if t.Stars() && !strings.HasSuffix(strings.TrimRight(lines[:t.Start], " "), "=") {
			continue
		}
		start, end := lineAround(lines, t.Start, t.End())
		r.numbers, r.lines = append(r.numbers, t), append(r.lines, excerpt(lines[start:end]))
		if len(r.numbers) == 2 {
			return
		}
	}
}

func (r *plainRule) result() reading {
	if v, ok := number.Parse(r.line); ok {
		return valueOf(number.Token{Text: strings.TrimSpace(r.line), Value: v}, "the lone number on the last line")
	}
	const flags = "say which is f with --result-regex or --result-field"
	switch {
	case r.line == "":
		return unreadable("it is empty; if f is written elsewhere, use --result-file, or 2>&1 for stderr")
	case len(r.numbers) == 0:
		return unreadable("it has no number; if f is written elsewhere, use --result-file, or 2>&1 for stderr")
	case len(r.numbers) == 1:
		return valueOf(r.numbers[0], "the only number")
	case r.lines[0] == r.lines[1]:
		return unreadable("it has several numbers, as in %q; %s", r.lines[0], flags)
	}
	return unreadable("it has several numbers, as in %q and %q; %s", r.lines[0], r.lines[1], flags)
}

// fieldRule takes the Kth number of the last line.
type fieldRule struct {
	lastLine
	field int
}

func (r *fieldRule) result() reading {
	// So many stars may be two fields that overflowed side by side.
	const twoFields = 12
	count := 0
	for t := range number.Scan(r.line) {
		count++
		// After a token of unknown extent, the count is unknown too.
		if count == r.field || t.Doubt != "" && t.Doubt != number.Scaled {
			return valueOf(t, fmt.Sprintf("number %d of the last line", r.field))
		}
		if t.Stars() && len(t.Text) >= twoFields {
			return reading{kind: blackbox.Refused, problem: "fields before f overflowed, so they cannot be counted; --result-regex can skip them"}
		}
	}
	return unreadable("--result-field %d finds only %d numbers in the last line, %q", r.field, count, excerpt(r.line))
}

// regexRule takes the first group of the last match.
type regexRule struct {
	re      *regexp.Regexp
	overlap string // the end of the previous lines, for a match that spans two chunks
	last    *reading
}

func (r *regexRule) digest(lines string) {
	const overlapSize = 16 << 10
	text := r.overlap + lines
	if matches := r.re.FindAllStringSubmatchIndex(text, -1); matches != nil {
		m := matches[len(matches)-1]
		r.last = new(r.capture(text, m[2], m[3]))
	}
	if r.overlap = text; len(text) > overlapSize {
		_, after, _ := strings.Cut(text[len(text)-overlapSize:], "\n")
		r.overlap = strings.Clone(after)
	}
}

func (r *regexRule) result() reading {
	if r.last == nil {
		return unreadable("--result-regex %s matches nothing in it", strings.TrimPrefix(r.re.String(), "(?m)"))
	}
	return *r.last
}

// capture reads the group text[from:to].
func (r *regexRule) capture(text string, from, to int) reading {
	const how = "the group of the last match of --result-regex"
	if from < 0 {
		return unreadable("the first group of --result-regex takes no part in the last match")
	}
	// The punctuation of a sentence or a list comes along with (\S+).
	group := strings.TrimRight(text[from:to], " \t\n,;")
	to = from + len(group)
	group = strings.TrimSpace(group)
	from = to - len(group)

	v, ok := number.ParseComma(group)
	if !ok {
		return embedded(group, how)
	}
	start, end := lineAround(text, from, to)
	if whole, cut := r.cuts(text[start:end], from-start, to-start); cut {
		if whole.Doubt == number.Comma {
			return valueOf(whole, how)
		}
		return unreadable("--result-regex captures %q, which is only a part of %q; capture all of it, as with (\\S+)",
			excerpt(group), excerpt(whole.Text))
	}
	return valueOf(number.Token{Text: group, Value: v}, how)
}

// embedded reads a group that holds more than a number, such as 2.5V or (2.5).
func embedded(group, how string) reading {
	var tokens []number.Token
	for t := range number.Scan(group) {
		if tokens = append(tokens, t); len(tokens) > 1 {
			break
		}
	}
	if len(tokens) != 1 || tokens[0].Doubt == number.Comma {
		return unreadable("--result-regex captures %q, which is not one number", excerpt(group))
	}
	return valueOf(tokens[0], how)
}

// cuts finds a number of which line[from:to] leaves out a part that matters, as
// ([0-9.]+) leaves out the exponent of 1.5e-07.
func (r *regexRule) cuts(line string, from, to int) (number.Token, bool) {
	for t := range number.Scan(line) {
		if t.Start >= to {
			break
		}
		// Fields that run together are what a pattern is needed for.
		if t.End() <= from || t.Doubt == number.Joined || t.Doubt == number.Scaled {
			continue
		}
		before, after := line[min(t.Start, from):from], line[to:max(t.End(), to)]
		dash := before == "-" && strings.Contains(r.re.String(), "-(") // written out in the pattern
		column := strings.Contains(line[from:to], ".") && strings.Trim(after, "0123456789") == ""
		return t, before != "" && before != "+" && !dash || after != "" && after != "." && !column
	}
	return number.Token{}, false
}
