package config

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Values yields the name of each option that a run's settings hold, and its value
// in s: text, a number, a time, a vector, or a text for each repeat. It is zero if not given.
func Values(s run.Settings) iter.Seq2[string, any] {
	return func(yield func(string, any) bool) {
		for _, opt := range (&Options{Settings: s}).options() {
			if opt.shown != nil && !yield(opt.Name, opt.shown) {
				return
			}
		}
	}
}

// joined shows the beginning of a list.
func joined[T any](items []T) string {
	const most = 12
	return phrase.List(collect.Map(items, func(item T) string { return fmt.Sprint(item) }), most)
}

func templateText(t blackbox.Template) string { return t.Source + ":" + t.Target }
func readText(r blackbox.Read) string         { return strings.TrimSuffix(r.Rule+" in "+r.File, " in ") }
func constraintText(c roles.Constraint) string {
	return fmt.Sprint(c.Names, " ", c.Relation, " ", c.Limit)
}

func lossText(r *roles.Spec) string {
	if r.Huber == 0 {
		return ""
	}
	return fmt.Sprint("huber:", r.Huber)
}

func logged(s *run.Settings) (names []string) {
	for i, name := range s.Names {
		if i < len(s.Log) && s.Log[i] {
			names = append(names, name)
		}
	}
	return names
}

// observed returns the values of a list, or a line for each table.
func observed(r *roles.Spec) any {
	if r.Observed != nil {
		return r.Observed.Values
	}
	return collect.Map(r.Tables, func(t roles.Table) string { return t.File + ", " + phrase.Count(len(t.Lines), "row") })
}

func sigmas(r *roles.Spec) any {
	switch s := r.Sigma; {
	case s != nil && s.Series != nil:
		return collect.Map(slices.Sorted(maps.Keys(s.Series)), func(name string) string {
			return name + "=" + strings.Trim(fmt.Sprint(sigmas(&roles.Spec{Sigma: s.Series[name]})), "[]")
		})
	case s != nil && s.Share > 0:
		return strings.TrimPrefix(fmt.Sprintf("%s+%.10g%%", joined(s.Values), 100*s.Share), "+")
	case s != nil:
		return s.Values
	}
	var sigma []float64
	for _, w := range cmp.Or(r.Observed, new(roles.Observed)).Weights {
		sigma = append(sigma, 1/w)
	}
	return sigma
}
