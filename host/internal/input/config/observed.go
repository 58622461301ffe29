package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/names"
	"github.com/zopn/zopn-host/internal/phrase"
)

// This file has the options that give observations, and say how to read and weigh them.

// ofTables are the options that mean nothing without a table of observations.
var ofTables = []string{"observed-column", "key", "date-order", "period", "validate"}

var dateOrders = []string{string(key.DayFirst), string(key.MonthFirst)}

// addObserved adds a table to the others. A plain list is for all outputs, and so stands alone.
func (o *Options) addObserved(v value) error {
	r := &o.Settings.Roles
	data, err := vector.ParseObservations(v.text, v.dir, roles.Spec{Missing: o.textsOf("missing")}, o.headings())
	if err != nil {
		return fileError{err}
	}
	if !v.first && (r.Observed != nil || data.Table == nil) {
		o.warn(v, "this replaces the observations before it; to add up, each must be a table with a header")
	}
	if r.Observed = nil; v.first || data.Table == nil {
		r.Tables = nil
	}
	if data.Table != nil {
		r.Tables = append(r.Tables, *data.Table)
		return nil
	}
	for _, note := range data.Notes {
		o.warn(v, note)
	}
	if data.Names == nil && data.Heading != nil {
		o.warn(v, "the values go to the outputs in order, whatever the comments say; to give names, write a table with the header name,value")
	}
	r.Observed = &roles.Observed{Names: data.Names, Values: data.Values}
	return cmp.Or(finite.check(data.Vector, data.Values, "it"), checkNames(data.Vector))
}

func (o *Options) textsOf(option string) []string {
	return collect.Map(o.given[option], func(v value) string { return strings.TrimSpace(v.text) })
}

// headings returns those that the options name, which help to find a file's header.
func (o *Options) headings() (all []string) {
	for _, text := range slices.Concat(o.textsOf("key"), o.textsOf("observed-column"), o.textsOf("read")) {
		all = append(all, strings.Split(strings.TrimPrefix(text, "column:"), "=")...)
	}
	return all
}

// relativeSigma matches 5% and 0.1+5%.
var relativeSigma = regexp.MustCompile(`^(?:(.*[^eEdD])\+)?([^@]+)%\s*$`)

// setSigma comes after addObserved, as its row does.
func (o *Options) setSigma(v value) (err error) {
	r := &o.Settings.Roles
	if r.Tables != nil && strings.Contains(v.text, "=") && !strings.HasPrefix(v.text, "@") {
		r.Sigma, err = sigmaBySeries(v.text)
		return err
	}
	hasOwn := func(t roles.Table) bool { return t.Role("sigma") >= 0 || t.Role("weight") >= 0 }
	if r.Observed != nil && r.Observed.Weights != nil || slices.ContainsFunc(r.Tables, hasOwn) {
		o.warn(v, "this replaces the sigmas or weights that came with the observations")
	}
	if m := relativeSigma.FindStringSubmatch(v.text); m != nil {
		r.Sigma, err = share(m[1], m[2])
		return err
	}
	sigma, err := o.readVector(v, invertible, vector.Sigma)
	if err != nil || !r.Observes() {
		return err
	}
	values, count, names := sigma.Values, 0, []string(nil)
	if data := r.Observed; data != nil {
		count, names = len(data.Values), data.Names
	} else if t := r.Tables[0]; len(r.Tables) > 1 && !sigma.Lone() {
		return errors.New("with several files of observations, give one σ for all, or a column sigma in each")
	} else if count = len(t.Lines); t.Role("name") >= 0 {
		names = t.Columns[t.Role("name")].Cells
	} else if key.Commonest(t.Columns[0].Cells) == key.Text {
		names = t.Columns[0].Cells
	}
	switch data := r.Observed; {
	case sigma.Lone():
	case data != nil && count == 1 && names == nil && sigma.Names != nil:
		data.Names, data.Values, err = sigma.Names, slices.Repeat(data.Values, len(values)), checkNames(sigma.Vector)
	case data != nil && count == 1 && names == nil: // One value is observed for all outputs, however many.
	case len(values) != count:
		err = fmt.Errorf("there are %d values for %s; give one for each, or one for all", len(values), phrase.Count(count, "observation"))
		if data == nil {
			err = fmt.Errorf("%w, or one for each series, as NAME=0.1,NAME=5%% or in columns headed NAME_sd", err)
		}
	case names != nil:
		values, err = o.valuesFor(sigma, names, "observation")
	case sigma.Names != nil:
		o.warn(v, "the names in the file are not used, since the observations have none; the values go in order")
	}
	if r.Observed == nil {
		r.Sigma = &roles.Sigma{Values: values}
		return err
	}
	r.Observed.Weights = make([]float64, len(values))
	for i, sigma := range values {
		r.Observed.Weights[i] = 1 / sigma
	}
	return err
}

// sigmaBySeries reads a=0.1,b=5%.
func sigmaBySeries(list string) (*roles.Sigma, error) {
	series := map[string]*roles.Sigma{}
	for _, item := range names.Split(list) {
		heading, text, _ := strings.Cut(item, "=")
		v, err := within(invertible)(text)
		sigma := &roles.Sigma{Values: []float64{v}}
		if m := relativeSigma.FindStringSubmatch(text); m != nil {
			sigma, err = share(m[1], m[2])
		}
		if err != nil {
			return nil, fmt.Errorf("%.40q: %w; for each series write NAME=SIGMA", item, err)
		}
		series[strings.TrimSpace(heading)] = sigma
	}
	return &roles.Sigma{Series: series}, nil
}

// invertible is the numbers that have a finite, positive inverse.
var invertible = span{1e-300, 1e300, "positive (1e-300 to 1e300)"}

func share(floor, percent string) (*roles.Sigma, error) {
	part, err := within(invertible)(percent)
	sigma := &roles.Sigma{Share: part / 100}
	if floor != "" && err == nil {
		sigma.Values = make([]float64, 1)
		sigma.Values[0], err = within(nonNegative)(floor)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; write a share such as 5%%, or a floor and a share such as 0.1+5%%", err)
	}
	return sigma, nil
}

func transform(s string) (t roles.Transform, err error) {
	name, shift, shifted := strings.Cut(s, ":")
	if t.Name, err = oneOf([]string{"log", "sqrt", "none"})(name); err == nil && shifted {
		t.Shift, err = within(finite)(shift)
	}
	if t.Name == "none" {
		return roles.Transform{}, err
	}
	return t, err
}

func period(s string) (string, error) {
	if _, _, ok := key.Ends(s); !ok {
		return "", errors.New("write FROM..TO, such as 2013-01-01..2014-12-31 or ..10; one end may be left out")
	}
	return s, nil
}

// checkObserved refuses what says how to read observations that are not there, or are faulty.
func (o *Options) checkObserved() error {
	r := o.Settings.Roles
	if named := o.givenOf(ofFit); len(named) > 0 && !r.Observes() {
		return fmt.Errorf("%v: this option goes with --observed; if the outputs are residuals, add --observed 0", o.given[named[0]][0])
	}
	if slices.Contains(r.Keys, roles.NoKey) && len(r.Keys) > 1 {
		return errors.New("--key none and another --key contradict each other; give one")
	}
	for _, option := range o.givenOf(ofTables) {
		if v := o.given[option][0]; r.Tables == nil && v.text != roles.NoKey {
			return fmt.Errorf("%v: this option needs --observed @FILE, with a header such as time,value", v)
		}
	}
	return r.Precheck()
}
