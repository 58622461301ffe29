package config

import (
	"fmt"
	"math"
	"unicode/utf8"

	"github.com/zopn/zopn-host/host/internal/input/vector"
)

// givenVector is a VECTOR and where it came from.
type givenVector struct {
	vector.Vector
	from value
}

// readVector reads a VECTOR whose values must lie in r; see vector.Parse for the columns.
func (o *Options) readVector(v value, r span, columns ...vector.Column) (*givenVector, error) {
	parsed, err := vector.Parse(v.text, v.dir, columns...)
	if err != nil {
		return nil, fileError{err}
	}
	for _, note := range parsed.Notes {
		o.warn(v, note)
	}
	return &givenVector{parsed, v}, r.check(parsed, parsed.Values, "it")
}

// fileError is a fault in a VECTOR. If that is a file, the error names it.
type fileError struct{ error }

func (o *Options) vectorInto(dst **givenVector, r span, column vector.Column) setter {
	return func(v value) (err error) {
		*dst, err = o.readVector(v, r, column)
		return err
	}
}

// check refuses the first number of a column of v that is outside r. NaN is an empty cell.
func (r span) check(v vector.Vector, column []float64, what string) error {
	for i, x := range column {
		if !r.holds(x) && !math.IsNaN(x) {
			return fmt.Errorf("%s is %g, but %s must be %s", v.Place(i), x, what, r.words)
		}
	}
	return nil
}

// valuesFor is v.For, with its note as a warning.
func (o *Options) valuesFor(v *givenVector, names []string, noun string) ([]float64, error) {
	values, note, err := v.For(names, noun)
	o.warn(v.from, note)
	return values, err
}

// checkNames refuses names of a file that cannot stand for variables or outputs.
func checkNames(v vector.Vector) error {
	for i, text := range v.Names {
		if _, err := name(text); err != nil {
			return fmt.Errorf("the name of %s: %w", v.Place(i), err)
		}
		if !utf8.ValidString(text) {
			return fmt.Errorf("the name of %s is in a legacy code page; save the file as UTF-8", v.Place(i))
		}
	}
	if first, second, ok := repeated(v.Names); ok {
		return fmt.Errorf("%s and %s are both named %.60q; remove or rename one", v.Place(first), v.Place(second), v.Names[first])
	}
	return nil
}
