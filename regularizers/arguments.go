package regularizers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// mainValue is the key of the VALUE in NAME:VALUE.
const mainValue = "the value"

// arguments reads the values of one spec. It keeps the first error, and its
// methods return harmless values after one, so callers need not check each.
type arguments struct {
	prox.Site
	naturalCenter prox.Vector // center= as it was given

	kind  *kind
	space *Space
	text  map[string]string
	err   error
}

func (a *arguments) fail(format string, args ...any) {
	if a.err == nil {
		a.err = fmt.Errorf(format, args...)
	}
}

// reject is fail with the catalog's example as the advice.
func (a *arguments) reject(format string, args ...any) {
	a.fail(format+"; try %s", append(args, a.kind.Example)...)
}

func (a *arguments) has(key string) bool {
	_, ok := a.text[key]
	return ok
}

// need returns the text of a key that must be given.
func (a *arguments) need(key string) string {
	if !a.has(key) {
		a.reject("%s is missing", key)
	}
	return a.text[key]
}

// A rule says which numbers a key accepts.
type rule struct {
	wants   string
	accepts func(float64) bool
}

var (
	anyFinite   = rule{"between -1e100 and 1e100", moderate}
	anyLimit    = rule{"a number or an infinity", func(x float64) bool { return !math.IsNaN(x) }}
	nonNegative = rule{"zero or positive, up to 1e100", func(x float64) bool { return moderate(x) && x >= 0 }}
	positive    = rule{"positive, up to 1e100", func(x float64) bool { return moderate(x) && x > 0 }}
	whole       = rule{"a whole number", isWhole}
	counting    = rule{"a whole number from 1 up", func(x float64) bool { return isWhole(x) && x >= 1 }}
)

// moderate reports whether products of such numbers are safe from overflow.
func moderate(x float64) bool { return math.Abs(x) <= 1e100 }

func isWhole(x float64) bool { return x == math.Trunc(x) && math.Abs(x) <= math.MaxInt32 }

// check returns x if it obeys r, and otherwise 1, which obeys every rule.
func (a *arguments) check(key string, x float64, r rule) float64 {
	if !r.accepts(x) {
		a.reject("%s is %v, but must be %s", key, x, r.wants)
		return 1
	}
	return x
}

func (a *arguments) parseNumber(text string) float64 {
	x, err := number.Read(text)
	if err != nil {
		a.reject("%w", err)
	}
	return x
}

// number returns the value of a key that must be one number.
func (a *arguments) number(key string, r rule) float64 {
	return a.check(key, a.parseNumber(a.need(key)), r)
}

// items returns the parts of [a,b,c] or [a b c], or else text alone.
func (a *arguments) items(text string) []string {
	if !strings.HasPrefix(text, "[") || !strings.HasSuffix(text, "]") {
		return []string{text}
	}
	inside := strings.TrimSpace(text[1 : len(text)-1])
	if inside == "" {
		a.fail("a list is empty; write it as [1,2,3]")
	}
	if strings.Contains(inside, ",") {
		return a.splitList(inside)
	}
	return strings.Fields(inside)
}

// table returns the rows of a number, a list, a list of lists or a file. There
// is at least one.
func (a *arguments) table(key string, r rule) [][]float64 {
	var rows [][]float64
	text := a.need(key)
	if path, ok := strings.CutPrefix(text, "@"); ok {
		rows = a.readFile(key, path)
	} else {
		lists := a.items(text)
		if len(lists) == 0 || !strings.HasPrefix(lists[0], "[") {
			lists = []string{text}
		}
		rows = make([][]float64, len(lists))
		for j, list := range lists {
			for _, item := range a.items(list) {
				rows[j] = append(rows[j], a.parseNumber(item))
			}
		}
	}
	for _, row := range rows {
		for _, x := range row {
			a.check(key, x, r)
		}
	}
	if a.err != nil {
		return [][]float64{{1}}
	}
	return rows
}

func (a *arguments) readFile(key, path string) [][]float64 {
	if a.space.ReadFile == nil {
		a.fail("%s: files cannot be read here; write the values as [1,2,3]", key)
	}
	if path == "" {
		a.fail("%s: the file's name is missing after @", key)
	}
	if a.err != nil {
		return nil
	}
	rows, err := a.space.ReadFile(path, slices.Clone(a.Vars))
	if err != nil {
		a.fail("%s: %w", key, err)
	}
	if !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) > 0 }) {
		a.fail("%s: there are no numbers in %s", key, excerpt(path))
	}
	return rows
}

func isColumn(rows [][]float64) bool {
	return !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != 1 })
}

// list returns the numbers of a key that must be one row or one column.
func (a *arguments) list(key string, r rule) []float64 {
	rows := a.table(key, r)
	if len(rows) > 1 && !isColumn(rows) {
		a.fail("%s is a table of %d rows; give one row or one column", key, len(rows))
	}
	return slices.Concat(rows...)
}

// vector returns a key's value for each selected variable.
func (a *arguments) vector(key string, r rule) prox.Vector {
	return a.fit(key, a.list(key, r))
}

// vectorOr is vector for a key that may be left out.
func (a *arguments) vectorOr(key string, r rule, otherwise float64) prox.Vector {
	if !a.has(key) {
		return prox.Vector{All: otherwise}
	}
	return a.vector(key, r)
}

// fit matches values to the selected variables.
func (a *arguments) fit(key string, values []float64) prox.Vector {
	switch n := a.space.N; {
	case len(values) == 1:
		return prox.Vector{All: values[0]}
	case len(values) == len(a.Vars):
		return prox.Vector{Each: values}
	case len(values) == n:
		return prox.Vector{Each: values}.Pick(a.Vars)
	case len(a.Vars) == n:
		a.fail("%s has %d values, but there are %d variables; give one for each, or one for all", key, len(values), n)
	default:
		a.fail("%s has %d values, but on= selects %d of %d variables; give one for each, or one for all",
			key, len(values), len(a.Vars), n)
	}
	return prox.Vector{All: 1}
}
