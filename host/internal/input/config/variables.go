package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/names"
	"github.com/zopn/zopn-host/internal/phrase"
)

// variable is one --var. A start or a bound that is not given is NaN.
type variable struct {
	name                string
	start, lower, upper float64
}

func (o *Options) addVariable(v value) error {
	label, rest, hasStart := strings.Cut(v.text, "=")
	if path, ok := strings.CutPrefix(v.text, "@"); ok {
		// A name may begin with @, and a path may hold =.
		if _, err := os.Stat(v.absolute(path)); err == nil || !hasStart {
			return o.addVariables(v)
		}
	}
	parts := strings.Split(rest, ":")
	if strings.TrimSpace(label) == "" || len(parts) != 1 && len(parts) != 3 {
		return errors.New("write NAME=START or NAME=START:LOWER:UPPER, such as width=2:0.5:10; leave a bound empty for none, or the start for their middle")
	}
	label, err := name(strings.TrimSpace(label))
	if err != nil {
		return err
	}
	numbers := []float64{math.NaN(), math.NaN(), math.NaN()}
	for i, part := range parts {
		if strings.TrimSpace(part) == "" {
			continue
		}
		if numbers[i], err = within([]span{finite, lowerBound, upperBound}[i])(part); err != nil {
			return fmt.Errorf("%s: %w", []string{"the start", "the lower bound", "the upper bound"}[i], err)
		}
	}
	o.vars = append(o.vars, variable{label, numbers[0], numbers[1], numbers[2]})
	return o.restrictOne(v, label, v.discrete)
}

// addVariables reads --var @FILE.
func (o *Options) addVariables(v value) error {
	table, err := o.readVector(v, finite, vector.Value, vector.Lower, vector.Upper, vector.Integer, vector.Grid, vector.Catalog)
	if err != nil {
		return err
	}
	if table.Names == nil {
		return errors.New("the values have no names; write a table with the header name,start,lower,upper, or give the file to --x0")
	}
	lower, upper := table.Beside[vector.Lower], table.Beside[vector.Upper]
	if err := cmp.Or(checkNames(table.Vector),
		lowerBound.check(table.Vector, lower, "a lower bound"), upperBound.check(table.Vector, upper, "an upper bound")); err != nil {
		return err
	}
	if last := table.Names[len(table.Names)-1]; strings.EqualFold(last, "total") || strings.EqualFold(last, "sum") {
		o.warn(v, fmt.Sprintf("the last row, %s, is taken for a variable; if it only adds up the others, remove it", last))
	}
	bound := func(column []float64, i int) float64 {
		if column == nil {
			return math.NaN()
		}
		return column[i]
	}
	v.dir = filepath.Dir(v.absolute(v.text[1:])) // for the files of its lists
	for i, name := range table.Names {
		o.vars = append(o.vars, variable{name, table.Values[i], bound(lower, i), bound(upper, i)})
		if table.Texts != nil {
			if err := o.restrictOne(v, name, table.Texts[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// size returns the number of variables that the user gave, and what gave it.
// It is 0 if there is no more than lone numbers to go by.
func (o *Options) size() (n int, source string, err error) {
	note := func(m int, what string) {
		if n == 0 {
			n, source = m, what
		} else if m != n && err == nil {
			err = fmt.Errorf("the sizes differ: %s, but %s", source, what)
		}
	}
	if o.dataset != nil {
		note(o.dataset.Dim, "the dataset has "+phrase.Count(o.dataset.Dim, "variable"))
	}
	if o.dim > 0 {
		note(o.dim, fmt.Sprintf("--dim is %d", o.dim))
	}
	if len(o.vars) > 0 {
		note(len(o.vars), "--var names "+phrase.Count(len(o.vars), "variable"))
	}
	for _, v := range []*givenVector{o.x0, o.lower, o.upper, o.scale} {
		if v != nil && !v.Lone() {
			note(len(v.Values), fmt.Sprintf("%v has %s", v.from, phrase.Count(len(v.Values), "value")))
		}
	}
	return n, source, err
}

// names chooses the names of the n variables: those of --var, else the black
// box's own, else those of an earlier result.
func (o *Options) names(n int, own []string) ([]string, error) {
	var names []string
	for _, v := range o.vars {
		names = append(names, v.name)
	}
	switch {
	case names == nil && own != nil:
		names = own
	case names == nil && o.x0 != nil && o.x0.Keyed:
		names = o.x0.Names
	case names == nil:
		return vector.DefaultNames(n), nil
	case slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(own))):
		names = own // The black box knows in which order it takes them.
	}
	if i, _, ok := repeated(names); ok {
		return nil, fmt.Errorf("two variables are named %q; give each its own name with --var", names[i])
	}
	return names, nil
}

// selectVariables is names.Select, with the word all for all.
func selectVariables(selection string, all []string) ([]int, error) {
	if selection == "all" && !slices.Contains(all, "all") {
		selection = "*"
	}
	return names.Select(selection, all, "variable")
}

// resolveLog marks the variables of --log, which must be positive.
func (o *Options) resolveLog(s *run.Settings) error {
	if o.logs != nil {
		s.Log = make([]bool, len(s.Names))
	}
	for _, v := range o.logs {
		indices, err := selectVariables(v.text, s.Names)
		if err != nil {
			return fmt.Errorf("%v: %w", v, err)
		}
		for _, i := range indices {
			switch s.Log[i] = true; {
			case s.X0[i] <= 0:
				return fmt.Errorf("%v: %s starts at %g, which has no logarithm; give it a positive start", v, s.Names[i], s.X0[i])
			case s.Upper != nil && s.Upper[i] <= 0:
				return fmt.Errorf("%v: the upper bound of %s is %g, so it cannot be positive", v, s.Names[i], s.Upper[i])
			}
		}
	}
	return nil
}

// aspect is the start, or one side of the bounds, from each of its sources.
type aspect struct {
	fallback float64
	own      []float64 // the black box's
	vector   *givenVector
	ofVar    func(variable) float64
	// both joins the values of --var and of the vector, if neither outranks the other.
	both func(ofVar, ofVector float64) float64
}

// resolve returns one value for each variable, or nil if no source has any.
func (o *Options) resolve(a aspect, names []string) ([]float64, error) {
	values := slices.Clone(a.own)
	if a.vector != nil {
		var err error
		if values, err = o.valuesFor(a.vector, names, "variable"); err != nil {
			return nil, fmt.Errorf("%v: %w", a.vector.from, err)
		}
	}
	if len(o.vars) == 0 {
		return values, nil
	}
	byName := make(map[string]variable, len(o.vars))
	for _, v := range o.vars {
		byName[v.name] = v
	}
	varsAreFlags := o.given["var"][0].isFlag()
	for i, name := range names {
		v := a.ofVar(byName[name])
		if math.IsNaN(v) {
			continue
		}
		if values == nil {
			values = slices.Repeat([]float64{a.fallback}, len(names))
		}
		switch {
		case a.vector != nil && a.vector.from.isFlag() == varsAreFlags:
			values[i] = a.both(v, values[i])
		case a.vector == nil || varsAreFlags:
			values[i] = v
		}
	}
	return values, nil
}
