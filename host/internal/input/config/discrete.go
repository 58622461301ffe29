package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/internal/names"
	"github.com/zopn/zopn-host/internal/phrase"
)

// restriction is one --integer, --grid or --values, or the like in a table of variables.
type restriction struct {
	run.Discrete // without its Variable
	option       string
	names        string
	from         value
}

// precedence has a flag win over a config file, and both over a table of variables.
func (r restriction) precedence() int {
	switch {
	case r.from.option == "var":
		return 0
	case !r.from.isFlag():
		return 1
	}
	return 2
}

func (o *Options) addInteger(v value) error { return o.restrict(v, "integer", v.text, "") }

// addValues reads --grid or --values.
func (o *Options) addValues(v value) error {
	selection, rest, ok := strings.Cut(v.text, "=")
	if !ok || strings.TrimSpace(selection) == "" {
		return errors.New(map[string]string{
			"grid":   "write NAMES=STEP, such as thickness=0.25",
			"values": "write NAMES=VECTOR, such as r=10,22,47 or r=@sizes.txt",
		}[v.option])
	}
	return o.restrict(v, v.option, selection, rest)
}

// restrict notes that the option, which v stands for, has the given argument for some variables.
func (o *Options) restrict(v value, option, selection, argument string) (err error) {
	r := restriction{option: option, names: strings.TrimSpace(selection), from: v}
	switch argument = strings.TrimSpace(argument); {
	case option == "integer":
		r.Step = 1
		o.Settings.Box.Integers = append(o.Settings.Box.Integers, names.Split(r.names)...) // for a Python function's description
	case option == "grid":
		if r.Step, err = within(positive)(argument); err != nil {
			return fmt.Errorf("the step: %w", err)
		}
	case strings.Trim(argument, "[] ") == "":
		return errors.New("the list of values is empty; give some, such as 10,22,47")
	default:
		list, err := vector.Parse(argument, v.dir, vector.Value)
		if err = cmp.Or(err, finite.check(list, list.Values, "it")); err != nil {
			return err
		}
		for _, note := range list.Notes {
			o.warn(v, note)
		}
		r.Values = slices.Compact(slices.Sorted(slices.Values(list.Values)))
	}
	o.Settings.Box.Restricted = append(o.Settings.Box.Restricted, names.Split(r.names)...)
	o.restrictions = append(o.restrictions, r)
	return nil
}

// restrictOne takes what a table says of one variable, by the name of the option.
func (o *Options) restrictOne(v value, name string, cells map[string]string) error {
	for _, option := range []string{"integer", "grid", "values"} {
		cell := strings.TrimSpace(cells[option])
		switch word := strings.ToLower(cell); {
		case cell == "" || cell == "-":
			continue
		case option != "integer" || slices.Contains([]string{"yes", "y", "x", "true", "1", "integer", "int"}, word):
		case slices.Contains([]string{"no", "n", "false", "0"}, word):
			continue
		default:
			return fmt.Errorf("%s: %.40q does not say whether it is an integer; write yes or no", name, cell)
		}
		if err := o.restrict(v, option, name, cell); err != nil {
			return fmt.Errorf("%s of %s: %w", option, name, err)
		}
	}
	return nil
}

// resolveDiscrete gives each variable the last of its restrictions. --integer may stand beside a grid or a list.
func (o *Options) resolveDiscrete(s *run.Settings) error {
	integer, chosen := make([]*restriction, len(s.Names)), make([]*restriction, len(s.Names))
	for _, r := range slices.SortedStableFunc(slices.Values(o.restrictions), func(a, b restriction) int { return a.precedence() - b.precedence() }) {
		indices, err := selectVariables(r.names, s.Names)
		if err != nil {
			return fmt.Errorf("%v: %w", r.from, err)
		}
		for _, i := range indices {
			switch old := chosen[i]; {
			case r.option == "integer":
				integer[i] = &r
			case old != nil && old.option != r.option && old.precedence() == r.precedence():
				return fmt.Errorf("%v: %s has both a grid and a list of values; give it one", r.from, s.Names[i])
			default:
				chosen[i] = &r
			}
		}
	}
	s.Discrete, s.Box.Integers, s.Box.Restricted = nil, nil, nil
	for i, name := range s.Names {
		r := cmp.Or(chosen[i], integer[i])
		if r == nil {
			continue
		}
		if integer[i] != nil {
			if slices.ContainsFunc(append([]float64{r.Step}, r.Values...), func(v float64) bool { return v != math.Trunc(v) }) {
				return fmt.Errorf("%v: %s is an integer, but these are not all whole numbers", r.from, name)
			}
			s.Box.Integers = append(s.Box.Integers, name)
		}
		if r.Step > 0 && math.Abs(s.X0[i]) > r.Step*allowed.MostSteps {
			return fmt.Errorf("%v: %s starts more than %.0e steps from 0, which is too far to tell them apart; let it be continuous", r.from, name, float64(allowed.MostSteps))
		}
		s.Discrete = append(s.Discrete, run.Discrete{Variable: i, Step: r.Step, Values: r.Values})
	}
	return nil
}

// middle gives each variable without a start that of its bounds, or of its list. It reports which have got one.
func middle(s *run.Settings) (chosen []bool) {
	chosen = make([]bool, len(s.X0))
	for i, v := range s.X0 {
		if chosen[i] = math.IsNaN(v); !chosen[i] {
			continue
		}
		lower, upper := math.Inf(-1), math.Inf(1)
		if s.Lower != nil {
			lower = s.Lower[i]
		}
		if s.Upper != nil {
			upper = s.Upper[i]
		}
		log := s.Log != nil && s.Log[i]
		if k := slices.IndexFunc(s.Discrete, func(d run.Discrete) bool { return d.Variable == i }); k >= 0 && s.Discrete[k].Values != nil {
			set, _ := allowed.New(0, s.Discrete[k].Values)
			set, _ = set.Within(lower, upper) // If it has none, that is told later.
			s.X0[i] = set.At(max(set.First+set.Last, 0) / 2)
		} else if v = lower/2 + upper/2; log && lower > 0 && finite.holds(v) {
			s.X0[i] = allowed.Short(math.Sqrt(lower) * math.Sqrt(upper))
		} else if !log && finite.holds(v) {
			s.X0[i] = allowed.Short(v)
		}
	}
	return chosen
}

// startOnAllowed moves each start to an allowed value, with a warning unless it was chosen for the user.
func (o *Options) startOnAllowed(s *run.Settings, chosen []bool) error {
	if s.Discrete == nil {
		return nil
	}
	h, err := s.H()
	if err != nil {
		return err
	}
	sets, err := s.Allowed(h)
	if err != nil {
		return err
	}
	var moved []string
	for _, d := range s.Discrete {
		i := d.Variable
		v := sets[i].Round(s.X0[i])
		if v != s.X0[i] && !chosen[i] {
			moved = append(moved, fmt.Sprintf("%s from %v to %v", s.Names[i], s.X0[i], v))
		}
		s.X0[i] = v
	}
	if moved != nil {
		o.warnings = append(o.warnings, "the start is moved to the nearest allowed value: "+phrase.List(moved, 10))
	}
	return nil
}

// checkFormats refuses a placeholder that cannot write an allowed value, and warns of one that makes whole numbers of a continuous variable.
func (o *Options) checkFormats(s run.Settings) error {
	if o.dataset != nil && s.Discrete == nil {
		return nil // Its templates may be large.
	}
	round, _ := kind.Rounding(s.Box, s.Names) // Its faults are told when the black box is opened.
	if round == nil {
		return nil
	}
	h, _ := s.H() // The settings are valid.
	sets, _ := s.Allowed(h)
	lower, upper := s.Bounds(h)
	var whole []string
	for i, name := range s.Names {
		if set, discrete := sets[i]; discrete {
			if v, spoilt := set.Spoilt(func(v float64) float64 { return round(i, v) }, s.X0[i]); spoilt {
				return fmt.Errorf("the format of %s would write its value %v as %v; give it more digits, or write {{%[1]s}}", name, v, round(i, v))
			}
		} else if round(i, 0.4) == 0 && lower[i] < upper[i] {
			whole = append(whole, name)
		}
	}
	if whole != nil {
		o.warnings = append(o.warnings, fmt.Sprintf("a format writes %s without decimals, where the method needs slopes; "+
			"if only whole numbers will do, add --integer %s", phrase.List(whole, 10), strings.Join(whole[:min(len(whole), 10)], ",")))
	}
	return nil
}

// restricted returns the text of --grid, or else of --values, for each variable that has one.
func restricted(s *run.Settings, grid bool) (texts []string) {
	for _, d := range s.Discrete {
		switch name := s.Names[d.Variable]; {
		case !grid && d.Values != nil:
			texts = append(texts, name+"="+joined(d.Values))
		case grid && d.Step > 0 && (d.Step != 1 || !slices.Contains(s.Box.Integers, name)):
			texts = append(texts, fmt.Sprint(name, "=", d.Step))
		}
	}
	return texts
}
