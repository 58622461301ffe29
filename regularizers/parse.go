package regularizers

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/suggest"
	"github.com/zopn/zopn-host/regularizers/internal/compose"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// Space describes the variables that specs refer to. Only N is required.
type Space struct {
	N     int
	Names []string  // nil means x1, x2, ...
	X0    []float64 // for center=x0; nil means 0

	// Lower and Upper are added to the sum as a box. They may hold infinities.
	Lower, Upper []float64

	// Log marks the variables for which the Sum is a function of log10(x). X0,
	// Lower, Upper, the bounds of box and nonneg, and center= are still given in
	// natural units, and a lower bound that is not positive is none. nil marks none.
	Log []bool

	// ReadFile returns the rows of numbers in the file of an @FILE value. If it
	// is nil, such values are refused. on holds the indices of the variables
	// that the term applies to, in the order in which it takes their values.
	ReadFile func(path string, on []int) ([][]float64, error)
}

func (sp *Space) name(i int) string {
	if sp.Names == nil {
		return "x" + strconv.Itoa(i+1)
	}
	return sp.Names[i]
}

func (sp *Space) validate() error {
	if sp.N < 1 {
		return fmt.Errorf("there are %d variables; at least one is needed", sp.N)
	}
	if sp.Names != nil && len(sp.Names) != sp.N {
		return fmt.Errorf("there are %d names for %d variables", len(sp.Names), sp.N)
	}
	if sp.Log != nil && len(sp.Log) != sp.N {
		return fmt.Errorf("there are %d marks for logarithms for %d variables", len(sp.Log), sp.N)
	}
	what := [...]string{"start values", "lower bounds", "upper bounds"}
	for k, v := range [...][]float64{sp.X0, sp.Lower, sp.Upper} {
		if v != nil && len(v) != sp.N {
			return fmt.Errorf("there are %d %s for %d variables", len(v), what[k], sp.N)
		}
	}
	for i, x := range sp.X0 {
		if !number.Finite(x) {
			return fmt.Errorf("the start of %s is %v; it must be a finite number", sp.name(i), x)
		}
		if sp.isLog(i) && x <= 0 {
			return fmt.Errorf("the start of %s is %v, which has no logarithm; start it above 0", sp.name(i), x)
		}
	}
	return nil
}

// Parse returns the sum of the terms that specs describe and the bounds of
// space. The text of an error about a spec begins with that spec. It is an
// error if the constraints have no point in common.
func Parse(space Space, specs ...string) (*Sum, error) {
	if err := space.validate(); err != nil {
		return nil, err
	}
	s := &Sum{scalars: prox.Unbounded(space.N)}
	if space.Log != nil {
		s.natural = prox.Unbounded(space.N)
	}
	lower, upper := prox.Vector{Each: space.Lower, All: math.Inf(-1)}, prox.Vector{Each: space.Upper, All: math.Inf(1)}
	for i := range space.N {
		if err := s.boundNatural(&space, i, lower.At(i), upper.At(i)); err != nil {
			return nil, fmt.Errorf("%s: %w", space.name(i), err)
		}
	}
	for k, spec := range specs {
		if err := s.add(&space, k, spec); err != nil {
			return nil, fmt.Errorf("%s: %w", excerpt(spec), err)
		}
	}
	if err := s.convertBounds(&space); err != nil {
		return nil, err
	}
	if conflict := s.prepare(); conflict != nil {
		return nil, s.explain(conflict, specs)
	}
	return s, nil
}

// explain describes constraints that have no point in common.
func (s *Sum) explain(conflict []prox.Term, specs []string) error {
	var named []string
	for _, batch := range compose.BySpec(conflict) {
		named = append(named, excerpt(specs[batch[0].Where().Spec]))
	}
	last, others := named[len(named)-1], named[:len(named)-1]
	if most := 3; len(others) > most {
		others = append(others[:most], fmt.Sprintf("%d more", len(others)-most))
	}
	bounded := func(i int) bool { return number.Finite(s.scalars.Lower[i]) || number.Finite(s.scalars.Upper[i]) }
	if slices.ContainsFunc(conflict, func(t prox.Term) bool { return slices.ContainsFunc(t.Where().Vars, bounded) }) {
		others = append(others, "the bounds")
	}
	if len(others) == 0 {
		return fmt.Errorf("%s: no point satisfies all of its rows; check a and b", last)
	}
	return fmt.Errorf("%s: this has no point in common with %s; loosen or drop one of them", last, strings.Join(others, " and "))
}

// add adds the term that spec describes.
func (s *Sum) add(space *Space, place int, spec string) error {
	name, rest := strings.TrimSpace(spec), ""
	if at := strings.IndexAny(name, ":,"); at >= 0 {
		name, rest = strings.TrimSpace(name[:at]), name[at+1:]
	}
	row, err := lookUp(name)
	if err != nil {
		return err
	}
	a := &arguments{Site: prox.Site{Spec: place}, kind: row, space: space, text: map[string]string{}}
	a.split(rest)
	a.locate()
	if a.err == nil {
		row.add(s, a)
	}
	return a.err
}

func lookUp(name string) (*kind, error) {
	var names []string
	for k := range catalog {
		if catalog[k].Name == name {
			return &catalog[k], nil
		}
		names = append(names, catalog[k].Name)
	}
	// Only the first word counts, to help with "l1=0.1" and "l1 0.1".
	word, _, _ := strings.Cut(strings.ReplaceAll(name, "=", " "), " ")
	if near := suggest.Nearest(word, names); near != "" {
		example := catalog[slices.Index(names, near)].Example
		return nil, fmt.Errorf("no regularizer is called %q; did you mean %s, as in %s?", excerpt(name), near, example)
	}
	return nil, fmt.Errorf("no regularizer is called %q; choose from %s", excerpt(name), strings.Join(names, ", "))
}

// split files the fields of a spec under their keys.
func (a *arguments) split(fields string) {
	if strings.TrimSpace(fields) == "" {
		return
	}
	keys := append(slices.Clone(a.kind.keys), "on", "center")
	takesValue := keys[0] == mainValue
	if takesValue {
		keys = keys[1:]
	}
	for k, field := range a.splitList(fields) {
		key, value, keyed := strings.Cut(field, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		switch {
		case field == "":
			a.reject("a comma has nothing before or after it")
		case !keyed && k == 0 && takesValue:
			a.text[mainValue] = field
		case !keyed && k > 0 && unicode.IsDigit(rune(field[0])):
			a.fail("%q is not KEY=VALUE; write decimals with a point, and lists in brackets: [1,2.5]", excerpt(field))
		case !keyed:
			a.reject("%q is not KEY=VALUE", excerpt(field))
		case !slices.Contains(keys, key):
			if near := suggest.Nearest(key, keys); near != "" {
				a.fail("%s has no key %q; did you mean %s?", a.kind.Name, excerpt(key), near)
			}
			a.reject("%s has no key %q, only %s", a.kind.Name, excerpt(key), strings.Join(keys, ", "))
		case a.has(key):
			a.fail("%s is given twice; keep one", key)
		case value == "":
			a.reject("%s= has no value", key)
		default:
			a.text[key] = value
		}
	}
}

// splitList cuts text at the commas that are outside brackets.
func (a *arguments) splitList(text string) []string {
	var items []string
	depth, start := 0, 0
	for at, r := range text {
		switch {
		case r == '[':
			depth++
		case r == ']':
			depth--
		case r == ',' && depth == 0:
			items = append(items, strings.TrimSpace(text[start:at]))
			start = at + 1
		}
	}
	if depth != 0 {
		a.fail("the brackets do not match; write a list as [1,2,3]")
	}
	return append(items, strings.TrimSpace(text[start:]))
}

// excerpt makes a user's text fit for a one-line message.
func excerpt(text string) string {
	const most = 72
	var out []rune
	for _, r := range text {
		if len(out) == most {
			return string(out) + "..."
		}
		if !unicode.IsPrint(r) {
			r = unicode.ReplacementChar
		}
		out = append(out, r)
	}
	return string(out)
}
