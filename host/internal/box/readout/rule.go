package readout

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// rule finds values in the output of one evaluation.
type rule interface {
	// digest takes the next lines, which are whole and printable. It keeps no
	// more of them than it needs.
	digest(lines string)
	result() reading
}

// reading is what a rule found and how, or the reason that there is nothing.
type reading struct {
	values []float64
	names  []string // of the values; nil numbers them
	stem   string   // of numbered values; "" goes on with y1, y2, ...
	places []blackbox.Place
	how    string
	beside int // values next to f that may be constraints, and were not read
	// skipped are lines at a table that were not read, and may be rows of it.
	skipped []string
	sheet   sheet // of a column
	file    string

	kind    blackbox.Kind // 0 if there are values
	problem string
}

var onlyF = []string{"f"}

func unreadable(format string, args ...any) reading {
	return reading{kind: blackbox.Broke, problem: fmt.Sprintf(format, args...)}
}

// valueOf takes a token for f.
func valueOf(t number.Token, how string, places ...blackbox.Place) reading {
	r := reading{values: []float64{t.Value}, names: onlyF, places: places, how: fmt.Sprintf("%q, %s", Excerpt(t.Text), how)}
	switch {
	case t.Doubt != "":
		return doubted(t, "--result-regex")
	case t.Stars():
		r.kind, r.problem = blackbox.Refused, "f is "+Excerpt(t.Text)+", which is too large for its Fortran format"
	case !number.Finite(t.Value):
		r.kind, r.problem = blackbox.Refused, "f is "+Excerpt(t.Text)
	}
	return r
}

// doubted refuses a token that has more than one reading, and says how the
// pattern of a flag can settle it.
func doubted(t number.Token, flag string) reading {
	advice := "capture the number alone with %s"
	switch t.Doubt {
	case number.Comma:
		advice = `capture the whole number with %s, as in '([-+\d]*,\d\S*)'`
	case number.Signed:
		advice = `with %s, put a minus that counts into the group, and write out what does not, as in '\((\S+)\)'`
	case number.Power:
		advice = "have it printed as 1.5e3, which %s needs too"
	}
	return unreadable("%q %s; "+advice, Excerpt(t.Text), t.Doubt, flag)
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
	lone    *number.Token
	first   reading
	lines   []string // in which the first two numbers stand
}

// rIndex is what R prints before a value.
var rIndex = regexp.MustCompile(`^ *\[1\] +\S`)

func (r *plainRule) digest(lines string) {
	if line := lastLine(lines); line != "" {
		r.printed, r.lone = true, nil
		if t, ok := number.Whole(line); ok {
			t.Text = strings.Clone(t.Text)
			r.lone = &t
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
		line := lines[start:end]
		if t.Start -= start; t.Text == "1" && strings.TrimSpace(line[:t.Start]) == "[" && rIndex.MatchString(line) {
			continue
		}
		if r.lines = append(r.lines, strconv.Quote(Excerpt(line))); len(r.lines) == 1 {
			r.first = valueOf(t, "the only number", placeOf(line, t, blackbox.OnlyNumber))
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
		rules := blackbox.LastLine
		if len(r.lines) == 1 {
			rules |= blackbox.OnlyNumber
		}
		return valueOf(*r.lone, "the lone number on the last line", placeOf(r.lone.Text, *r.lone, rules))
	case !r.printed:
		return unreadable("it is empty; %s", elsewhere)
	case len(r.lines) == 0:
		return unreadable("it has no number; %s", elsewhere)
	case len(r.lines) == 1:
		return r.first
	}
	return unreadable("it has several numbers, as in %s; say which is f with --result-regex or --result-field, or take several with --read",
		strings.Join(slices.Compact(r.lines), " and "))
}

// fieldRule takes the Kth number of the last line.
type fieldRule struct {
	k    int
	last reading
}

func (r *fieldRule) digest(lines string) {
	if line := lastLine(lines); line != "" {
		r.last = field(line, r.k)
	}
}

func (r *fieldRule) result() reading { return r.last }

// twoFields is a row of stars so long that it may be two fields that overflowed side by side.
const twoFields = 12

func field(line string, k int) reading {
	count := 0
	for t := range number.Scan(line) {
		if count++; count == k || !t.Countable() {
			found := valueOf(t, fmt.Sprintf("number %d of the last line", k), placeOf(line, t, blackbox.Field))
			if pieces, _ := spell(line); !strings.Contains(pieces, "w") {
				found.beside = strings.Count(pieces, "n") - 1
			}
			return found
		}
		if t.Stars() && len(t.Text) >= twoFields {
			return reading{kind: blackbox.Refused, problem: "fields before f overflowed, so they cannot be counted; --result-regex can skip them"}
		}
	}
	return unreadable("--result-field %d finds only %d numbers in the last line, %q", k, count, Excerpt(line))
}

// Excerpt makes a piece of text fit into a message.
func Excerpt(text string) string {
	return strings.ReplaceAll(proc.Printable(phrase.Clip(strings.TrimSpace(text), 100)), "\n", " ")
}
