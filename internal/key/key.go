// Package key matches the rows of two tables by their times, dates or names.
package key

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/zopn/zopn-host/internal/number"
)

// Kind is what the cells of a key hold.
type Kind uint8

// The kinds. All but Text have an order.
const (
	Text   Kind = iota
	Number      // as it is written
	Date        // with or without a time, in seconds since 1970 in UTC
	Clock       // a time alone, such as 12:30, in seconds
)

func (k Kind) String() string { return [...]string{"name", "number", "date", "time of day"}[k] }

// Column is a key. Unless it is Text, it has a value for each cell, or NaN.
type Column struct {
	Kind   Kind
	Cells  []string // may be nil for numbers
	Values []float64
	Zoned  bool  // some date has an offset from UTC
	Order  Order // in which its dates were read
	// Doubt says why dates could not be read, which are then Text.
	Doubt error
}

// Len returns the number of rows.
func (c Column) Len() int { return max(len(c.Cells), len(c.Values)) }

// Cell returns the text of a row.
func (c Column) Cell(row int) string {
	if c.Cells == nil {
		return strconv.FormatFloat(c.Values[row], 'g', -1, 64)
	}
	return c.Cells[row]
}

// KindOf returns the kind of one cell.
func KindOf(cell string) Kind {
	if !math.IsNaN(numberOf(cell)) {
		return Number
	} else if _, ok := clockOf(cell); ok {
		return Clock
	} else if _, ok := dateOf(cell); ok {
		return Date
	}
	return Text
}

// Detect reads cells as the kind that all of them have, or else as Text. An
// empty cell has any kind.
func (o Order) Detect(cells []string) Column {
	c := o.Parse(cells, Commonest(cells))
	for i, v := range c.Values {
		if math.IsNaN(v) && cells[i] != "" {
			return o.Parse(cells, Text)
		}
	}
	return c
}

// Commonest returns the kind that most of a sample of the cells have.
func Commonest(cells []string) (kind Kind) {
	const sample = 100
	var votes [Clock + 1]int
	for i := 0; i < len(cells); i += 1 + len(cells)/sample {
		if k := KindOf(cells[i]); cells[i] != "" {
			if votes[k]++; votes[k] > votes[kind] {
				kind = k
			}
		}
	}
	return kind
}

// Parse reads cells as one kind.
func (o Order) Parse(cells []string, kind Kind) Column {
	switch kind {
	case Text: // in which one system writes ü as a letter, and another as u and its dots
		c := Column{Cells: make([]string, len(cells))}
		for i, cell := range cells {
			c.Cells[i] = norm.NFC.String(cell)
		}
		return c
	case Date:
		return parseDates(cells, o)
	}
	c := Column{Kind: kind, Cells: cells, Values: make([]float64, len(cells))}
	for i, cell := range cells {
		if kind == Number {
			c.Values[i] = numberOf(cell)
		} else if seconds, ok := clockOf(cell); ok {
			c.Values[i] = seconds
		} else {
			c.Values[i] = math.NaN()
		}
	}
	return c
}

func numberOf(cell string) float64 {
	if v, ok := number.Parse(cell); ok && number.Finite(v) {
		return v
	}
	return math.NaN()
}

// Range is the values from one to another, both included.
type Range struct{ From, To float64 }

// Has reports whether v is in the range.
func (r Range) Has(v float64) bool { return r.From <= v && v <= r.To }

// Ends splits FROM..TO, of which one may be empty.
func Ends(text string) (from, to string, ok bool) {
	from, to, ok = strings.Cut(text, "..")
	from, to = strings.TrimSpace(from), strings.TrimSpace(to)
	return from, to, ok && from+to != "" && !strings.HasPrefix(to, ".") && !strings.Contains(to, "..")
}

// ParseRange reads FROM..TO for a key like c. A year, a month or a day stands for all of it.
func (c Column) ParseRange(text string, order Order) (Range, error) {
	from, to, _ := Ends(text)
	ends := []string{from, to}
	values := order.Parse(ends, c.Kind)
	if values.Doubt != nil {
		return Range{}, values.Doubt
	}
	r := Range{math.Inf(-1), math.Inf(1)}
	for i, end := range []*float64{&r.From, &r.To} {
		if ends[i] == "" {
			continue
		}
		if *end = values.Values[i]; math.IsNaN(*end) {
			return r, fmt.Errorf("%.40q is not a %v, as the key's %.40q is", ends[i], c.Kind, c.Cell(0))
		}
	}
	if c.Kind == Date && to != "" {
		r.To = lastMoment(to, r.To)
	}
	if r.From > r.To {
		return r, fmt.Errorf("%s comes after %s; write %[2]s..%[1]s", from, to)
	}
	return r, nil
}

var withUnit = regexp.MustCompile(`^(.*?\S)[\s_]*(?:\((.*)\)|\[(.*)\])$`)

// Split parts a heading such as "Q (m³/s)" into its name and its unit.
func Split(heading string) (name, unit string) {
	if !strings.ContainsAny(heading, ")]") {
		return heading, ""
	} else if m := withUnit.FindStringSubmatch(heading); m != nil {
		return m[1], strings.TrimSpace(m[2] + m[3])
	}
	return heading, ""
}

// Name returns a heading without its unit.
func Name(heading string) string {
	name, _ := Split(heading)
	return name
}

var spaced = strings.NewReplacer("_", " ", "-", " ")

// Alike reports whether two headings are the same but for case, units, and what parts their words.
func Alike(a, b string) bool {
	return a != "" && strings.EqualFold(spaced.Replace(Name(a)), spaced.Replace(Name(b)))
}

var timeWord = regexp.MustCompile(`^(t|(?i:(date[ _/]?)?time(stamp)?|date|day|hour|minute|second|week|month|year)[sS]?)([ _].*)?$`)

// IsTime reports whether a heading is a usual one for a time.
func IsTime(heading string) bool { return timeWord.MatchString(Name(heading)) }
