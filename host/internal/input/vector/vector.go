// Package vector reads vectors and matrices as people type and save them. Where
// a text has two readings, it says so instead of choosing one.
package vector

import (
	"cmp"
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
	// Heading is nil, or for each value a comment that may be its name.
	Heading []string

	// Beside holds the further columns of a table. An empty bound is NaN.
	Beside map[Column][]float64
	// Texts has, for each row of a table of variables, its cells of text by their Column. An empty start is NaN there.
	Texts []map[string]string
	// Notes tell of what the file holds in vain.
	Notes []string

	lines   []int  // of the values, if each has its own
	remarks []line // the titles and comments
}

// Lone reports whether v is one number, which stands for all variables.
func (v Vector) Lone() bool { return len(v.Values) == 1 && v.Names == nil }

// Place tells where the value of index i stands.
func (v Vector) Place(i int) string {
	if v.lines != nil {
		return fmt.Sprintf("the value on line %d", v.lines[i])
	}
	return fmt.Sprint("value ", i+1)
}

// Parse reads a VECTOR of the command line: numbers, or @FILE relative to dir.
// Of a table, it takes the first of the columns, and the others if they are there.
func Parse(arg, dir string, columns ...Column) (Vector, error) {
	if path, ok := strings.CutPrefix(arg, "@"); ok {
		if path == "" {
			return Vector{}, errors.New("a file name must follow the @")
		}
		return readFile(textfile.Path(dir, path), func(src source) (Vector, error) { return src.vector(columns) })
	}
	l := line{text: strings.Join(strings.Fields(arg), " ")}
	if w := words(l); !opening.MatchString(l.head()) && (len(w) == 0 || !resemblesNumber(w[0].text)) {
		return Vector{}, fmt.Errorf("%.40q is not a list of numbers; write 1,2,3, or @FILE for a file", arg)
	}
	t, err := source{lines: []line{l}}.table()
	if err != nil {
		return Vector{}, err
	}
	return t.vector()
}

func readFile[T any](path string, convert func(source) (T, error)) (value T, err error) {
	text, _, err := textfile.Read(path)
	if err != nil {
		return value, err
	}
	src, err := newSource(text)
	if err == nil {
		value, err = convert(src)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return value, err
}

// vector reads src by its header if it has one, and otherwise by its shape.
func (src source) vector(columns []Column) (v Vector, err error) {
	if src.isPar() {
		return src.par()
	}
	headed, headerErr := src.findHeader(columns...)
	if headed != nil && headerErr == nil {
		v, headerErr = headed.read(src, columns)
	}
	// Above one plain list, what looked like a header may have been a title.
	if headed != nil && (headerErr == nil || len(columns) > 1) {
		return v, headerErr
	}
	t, err := src.table()
	if err == nil {
		v, err = t.vector()
	}
	switch {
	case headerErr != nil && err == nil:
		v.Notes = []string{fmt.Sprintf("the values do not fit their header, so all above line %d is taken for titles", t.first.number)}
	case headerErr != nil:
		return Vector{}, headerErr
	case err != nil:
		if guessed := src.guessLayout(columns[0]); guessed != nil {
			if v, err := guessed.read(src, columns); err == nil {
				return v, nil
			}
		}
	}
	return v, err
}

func (t table) vector() (Vector, error) {
	v := Vector{Keyed: t.keyed, Heading: t.heading, remarks: t.remarks}
	switch height, width := len(t.rows), len(t.rows[0]); {
	case height > 1 && width > 1:
		return Vector{}, t.first.errorf("a vector is one row or one column, but here are %d rows of %d values%s", height, width,
			cmp.Or(commaHint(t.first), "; a table needs a header with the word value over the right column, such as time,value,sigma or name,value,lower,upper"))
	case height*width > maxLen:
		return Vector{}, errTooLong
	case width > 1 || t.keyed:
		v.Names = t.columns
	default:
		v.Names, v.lines = t.labels, t.lines
	}
	v.Values = slices.Concat(t.rows...)
	return v, nil
}

// ReadRows returns the rows of a file, which all have the same length, for a
// term on the variables of the given indices. Values that the file names are put
// in the term's order, or in that of the variables if there are more of them.
// The note is that of For.
func ReadRows(path string, variables []string, on []int) (rows [][]float64, note string, err error) {
	selected := make([]string, len(on))
	for k, i := range on {
		selected[k] = variables[i]
	}
	rows, err = readFile(path, func(src source) ([][]float64, error) {
		t, err := src.table()
		if err != nil {
			return nil, err
		}
		rows := t.rows
		v, err := t.vector()
		if err == nil {
			rows = [][]float64{v.Values}
		} else {
			v = Vector{Values: rows[0], Names: t.columns, Heading: t.heading, remarks: t.remarks}
		}
		known := among(variables)
		if !t.keyed && !slices.ContainsFunc(slices.Concat(v.Names, v.Heading), known) {
			if len(v.Values) == len(on) {
				_, note, err = v.For(selected, "variable")
				return t.rows, err
			}
			return t.rows, nil
		}
		for j := range rows {
			v.Values = rows[j]
			if rows[j], note, err = v.forTerm(variables, selected); err != nil {
				return nil, err
			}
		}
		return rows, nil
	})
	return rows, note, err
}

// forTerm is For, where v may name either all the variables or the selected ones.
func (v Vector) forTerm(all, selected []string) ([]float64, string, error) {
	if len(v.Values) == len(all) {
		values, note, err := v.For(all, "variable")
		if err == nil && len(selected) == len(all) {
			values, _, err = Vector{Values: values, Names: all}.For(selected, "variable")
		}
		return values, note, err
	}
	isSelected := among(selected)
	for _, name := range v.Names {
		if !isSelected(name) {
			return nil, "", fmt.Errorf("there is a value for %.40q, which the term does not apply to; name the variables of on=, or all of them", name)
		}
	}
	return v.For(selected, "variable")
}

// among returns a test for being one of names.
func among(names []string) func(string) bool {
	x := newIndex(names)
	return func(name string) bool {
		_, ok := x.find(name)
		return ok
	}
}
