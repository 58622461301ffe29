// Package vector reads vectors and matrices as people type and save them. Where
// a text has two readings, it says so instead of choosing one.
package vector

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/textfile"
)

// maxLen is the most values of a vector, be they variables or observations.
const maxLen = run.MaxVariables

var errTooLong = fmt.Errorf("there are more values than the limit of %d", maxLen)

// Vector is a list of numbers, none of them NaN.
type Vector struct {
	Values []float64
	Names  []string // nil, or one for each value

	// Keyed says that Names are surely those of variables, as in a result. A
	// header, by contrast, may be any words.
	Keyed bool
}

// Parse reads a VECTOR of the command line: numbers, or @FILE relative to dir.
func Parse(arg, dir string) (Vector, error) {
	if path, ok := strings.CutPrefix(arg, "@"); ok {
		if path == "" {
			return Vector{}, errors.New("a file name must follow the @")
		}
		return readFile(textfile.Path(dir, path), table.vector)
	}
	l := line{text: strings.Join(strings.Fields(arg), " ")}
	if w := words(l); !opening.MatchString(l.head()) && (len(w) == 0 || !resemblesNumber(w[0].text)) {
		return Vector{}, fmt.Errorf("%.40q is not a list of numbers; write 1,2,3, or @FILE for a file", arg)
	}
	t, err := parseTable([]line{l})
	if err != nil {
		return Vector{}, err
	}
	return t.vector()
}

// ReadRows returns the rows of a file, which all have the same length, for a
// term on the variables of the given indices. Values that the file names are put
// in the term's order, or in that of the variables if there are more of them.
func ReadRows(path string, variables []string, on []int) ([][]float64, error) {
	selected := make([]string, len(on))
	for k, i := range on {
		selected[k] = variables[i]
	}
	return readFile(path, func(t table) ([][]float64, error) {
		rows, names := t.rows, t.columns
		if v, err := t.vector(); err == nil {
			rows, names = [][]float64{v.Values}, v.Names
		}
		if !t.keyed && !slices.ContainsFunc(names, among(variables)) {
			return t.rows, nil
		}
		for j, row := range rows {
			var err error
			if rows[j], err = (Vector{row, names, t.keyed}).forTerm(variables, selected); err != nil {
				return nil, err
			}
		}
		return rows, nil
	})
}

// forTerm is For, where v may name either all the variables or the selected ones.
func (v Vector) forTerm(all, selected []string) ([]float64, error) {
	if len(v.Values) == len(all) {
		values, err := v.For(all)
		if err != nil || len(selected) < len(all) {
			return values, err
		}
		v = Vector{Values: values, Names: all}
	}
	isSelected := among(selected)
	for _, name := range v.Names {
		if !isSelected(name) {
			return nil, fmt.Errorf("there is a value for %.40q, which the term does not apply to; name the variables of on=, or all of them", name)
		}
	}
	return v.For(selected)
}

// among returns a test for being one of names, in upper or lower case.
func among(names []string) func(string) bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[strings.ToLower(name)] = true
	}
	return func(name string) bool { return set[strings.ToLower(name)] }
}

func readFile[T any](path string, convert func(table) (T, error)) (value T, err error) {
	text, _, err := textfile.Read(path)
	if err != nil {
		return value, err
	}
	t, err := parseFile(text)
	if err == nil {
		value, err = convert(t)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return value, err
}

func parseFile(text string) (table, error) {
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		return parseObject(text)
	}
	lines, err := contentLines(text)
	if err != nil {
		return table{}, err
	}
	if len(lines) > 0 && strings.HasPrefix(lines[0].text, "{") {
		return table{}, lines[0].errorf("JSON has no comments; remove those above this line")
	}
	return parseTable(lines)
}

func (t table) vector() (Vector, error) {
	v := Vector{Keyed: t.keyed}
	switch height, width := len(t.rows), len(t.rows[0]); {
	case height > 1 && width > 1:
		return Vector{}, t.first.errorf("a vector is one row or one column, but here are %d rows of %d values%s", height, width, commaHint(t.first))
	case height*width > maxLen:
		return Vector{}, errTooLong
	case width > 1 || t.keyed:
		v.Names = t.columns
	default:
		v.Names = t.labels
	}
	v.Values = slices.Concat(t.rows...)
	return v, nil
}

// Lone reports whether v is one number, which stands for all variables.
func (v Vector) Lone() bool { return len(v.Values) == 1 && v.Names == nil }

// For returns one value for each of the variables. Values go to the variables
// of the same names, if v has them all, and otherwise in order.
func (v Vector) For(variables []string) ([]float64, error) {
	n := len(variables)
	if v.Lone() {
		return slices.Repeat(v.Values, n), nil
	}
	if len(v.Values) != n {
		return nil, fmt.Errorf("there are %d values for %d variables", len(v.Values), n)
	}
	if v.Names == nil || slices.Equal(v.Names, variables) {
		return slices.Clone(v.Values), nil
	}
	index := make(map[string]int, 2*n)
	for _, key := range []func(string) string{strings.ToLower, strings.Clone} {
		for i, name := range variables {
			index[key(name)] = i
		}
	}
	values, filled := make([]float64, n), make([]bool, n)
	stray, moved := -1, false
	for k, name := range v.Names {
		i, ok := index[name]
		if !ok {
			i, ok = index[strings.ToLower(name)]
		}
		if !ok || filled[i] {
			stray = k
			continue
		}
		values[i], filled[i], moved = v.Values[k], true, moved || i != k
	}
	switch {
	case stray < 0:
		return values, nil
	case (moved || v.Keyed) && !unnamed(variables) && !unnamed(v.Names):
		return nil, fmt.Errorf("there is a value for %.40q, but none for the variable %q; make the names agree, or leave them out",
			v.Names[stray], variables[slices.Index(filled, false)])
	}
	return slices.Clone(v.Values), nil
}

// DefaultNames returns x1, x2, ... for n variables.
func DefaultNames(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint("x", i+1)
	}
	return names
}

// unnamed reports whether names are only the default ones.
func unnamed(names []string) bool { return slices.Equal(names, DefaultNames(len(names))) }
