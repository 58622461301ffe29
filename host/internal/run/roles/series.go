package roles

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

// pairing is a measured column, and the series that it is of.
type pairing struct {
	values int
	series int // among the model's columns, or -1
	naming int // the column that names each row's series, or -1
}

// modelColumn returns the model's column with a heading, or -1. Unless series is
// -1, it must be in the table of that series.
func (b *Binding) modelColumn(heading string, series int) int {
	headings := make([]string, len(b.columns))
	for k, c := range b.columns {
		if series < 0 || c.Beside(b.columns[series]) {
			headings[k] = c.Heading
		}
	}
	return headed(heading, headings)
}

// seriesHeaded returns the model's series with a heading, or -1.
func (b *Binding) seriesHeaded(heading string) int {
	k := b.modelColumn(heading, -1)
	return slices.IndexFunc(b.columns, func(c blackbox.Column) bool { return k >= 0 && c.Series && c.Heading == b.columns[k].Heading })
}

// counterpart returns k if the table has no better column for the model's column k than j, and else -1.
func (m *matcher) counterpart(j, k int) int {
	if k < 0 {
		return -1
	} else if best := headed(m.columns[k].Heading, m.own); best < 0 || m.own[best] != m.own[j] {
		return -1 // as T beside t
	}
	return k
}

// measures reports whether the table has observations of a column of the model's.
func (m *matcher) measures(c blackbox.Column) bool {
	return slices.ContainsFunc(m.pairs, func(p pairing) bool { return p.series >= 0 && m.columns[p.series].Heading == c.Heading })
}

// isSeriesColumn reports whether each cell of a column is the heading of a series.
func (m *matcher) isSeriesColumn(j int) bool {
	known := map[string]bool{}
	return !slices.ContainsFunc(m.Columns[j].Cells, func(cell string) bool {
		known[cell] = known[cell] || m.seriesHeaded(cell) >= 0
		return !known[cell]
	})
}

// pairings returns the measured columns. One that is called value, or that a flag names, stands
// in place of those headed like a series, but NAME=SERIES only gives a column another heading.
func (m *matcher) pairings(names int) (list []pairing, err error) {
	var stated []pairing
	alone := false
	for _, j := range m.spec.measured(m.Table) {
		if flag := m.spec.flagFor(m.Table, j); m.spec.Columns != nil || m.seriesHeaded(m.own[j]) < 0 {
			some, err := m.pairingsOf(j)
			if err != nil {
				return nil, err
			}
			stated, alone = append(stated, some...), alone || !strings.Contains(flag, "=")
		}
	}
	if alone {
		return stated, nil
	}
	var numeric []int
	for j, c := range m.Columns {
		k := m.counterpart(j, m.seriesHeaded(c.Heading))
		if k >= 0 && j != names && !slices.ContainsFunc(stated, func(p pairing) bool { return p.values == j || p.series == k }) {
			list = append(list, pairing{j, k, -1})
		} else if c.Role == "" && j != names && key.Commonest(c.Cells) != key.Text {
			numeric = append(numeric, j)
		}
	}
	if len(list) == 1 && stated == nil && numeric != nil && m.isAxis(list[0]) {
		return nil, fmt.Errorf("%s: %.40q looks like the key of its rows, and no other heading is value%s; name the column of measured values with --observed-column",
			m.File, m.own[list[0].values], m.listSeries(" or that of a series (%s)"))
	}
	switch {
	case list != nil || stated != nil:
		list = slices.DeleteFunc(m.withoutKeys(append(list, stated...)), func(p pairing) bool { return slices.Contains(stated, p) })
		return append(stated, list...), nil
	case len(m.Columns) == 1:
		return m.pairingsOf(0)
	case len(numeric) == 1 && names >= 0:
		return m.pairingsOf(numeric[0])
	}
	return nil, fmt.Errorf("%s: none of its headings (%s) is value%s; name the column of measured values with --observed-column",
		m.File, phrase.List(m.own, namesShown), m.listSeries(" or that of a series (%s)"))
}

// isAxis reports whether p, though it is headed like a series, is more likely the times or places of another.
func (m *matcher) isAxis(p pairing) bool {
	c, heading := m.columns[p.series], m.own[p.values]
	another := slices.ContainsFunc(m.columns, func(d blackbox.Column) bool { return d.Series && d.Heading != c.Heading && d.Beside(c) })
	return another && m.isOrdered(p) && (p.values == 0 || m.isFlagged(heading) || key.IsTime(heading))
}

// isOrdered reports whether the series of p only rises or only falls.
func (m *matcher) isOrdered(p pairing) bool {
	return direction(m.spec.DateOrder.Parse(m.columns[p.series].Cells, key.Number)) != 0
}

func (b *Binding) listSeries(format string) string {
	var headings []string
	for _, c := range b.columns {
		if c.Series {
			headings = append(headings, c.Heading)
		}
	}
	if headings == nil {
		return ""
	}
	return fmt.Sprintf(format, phrase.List(headings, namesShown))
}

// pairingsOf finds the series for a column whose heading need not name one.
func (m *matcher) pairingsOf(values int) (list []pairing, err error) {
	if flag := m.spec.flagFor(m.Table, values); strings.Contains(flag, "=") {
		_, series := sides(flag)
		if m.seriesHeaded(series) < 0 {
			return nil, fmt.Errorf("--observed-column %s: no series is headed %.40q%s", flag, series, m.listSeries("; there are %s"))
		}
		return []pairing{{values, m.seriesHeaded(series), -1}}, nil
	} else if k := m.seriesHeaded(m.own[values]); k >= 0 {
		return []pairing{{values, k, -1}}, nil
	}
	for j, c := range m.Columns {
		if !m.isSeriesColumn(j) {
			continue
		}
		m.taken[j] = true
		for _, cell := range slices.Compact(slices.Sorted(slices.Values(c.Cells))) {
			if p := (pairing{values, m.seriesHeaded(cell), j}); !slices.Contains(list, p) {
				list = append(list, p)
			}
		}
		return list, nil
	}
	// It is of the one series that is no key, and failing that, of the one that has a key.
	for k, c := range m.columns {
		if c.Series && headed(c.Heading, m.own) < 0 && !m.isFlagged(c.Heading) {
			list = append(list, pairing{values, k, -1})
		}
	}
	for _, unlikely := range []func(pairing) bool{
		func(p pairing) bool { return key.IsTime(m.columns[p.series].Heading) },
		func(p pairing) bool { links, _ := m.links(p); return links == nil },
	} {
		if len(list) > 1 {
			list = slices.DeleteFunc(list, unlikely)
		}
	}
	if len(list) != 1 {
		list = []pairing{{values, -1, -1}}
	}
	return list, nil
}

// withoutKeys takes out the series that are keys or inputs. A reply's times are a
// list like any other, so only their heading, their values or their place can tell.
func (m *matcher) withoutKeys(list []pairing) []pairing {
	drop := func(isKey func(pairing) bool) bool {
		at := slices.IndexFunc(list, func(p pairing) bool {
			return slices.ContainsFunc(list, func(q pairing) bool { return m.columns[q.series].Beside(m.columns[p.series]) }) && isKey(p)
		})
		if at >= 0 {
			list = slices.Delete(list, at, at+1)
		}
		return at >= 0
	}
	flagged := func(p pairing) bool { return m.isFlagged(m.own[p.values]) }
	timed := func(p pairing) bool { return key.IsTime(m.own[p.values]) }
	echoed := func(p pairing) bool {
		own, model := key.Keys{m.spec.DateOrder.Parse(m.Columns[p.values].Cells, key.Number)}, key.Keys{m.spec.DateOrder.Parse(m.columns[p.series].Cells, key.Number)}
		index := key.NewIndex(model)
		for row := range m.Lines {
			if !index.Find(own, row).Exact() {
				return false
			}
		}
		return true
	}
	all := len(list)
	for drop(flagged) {
	}
	if len(list) == all {
		drop(timed) // A second one, such as t_air, is measured.
	}
	for drop(echoed) {
	}
	// Without a key, other rows than the model's cannot be matched at all.
	if links, _ := m.links(list[0]); len(list) == all && len(m.Lines) != m.columns[list[0].series].Rows &&
		!slices.ContainsFunc(links, func(l link) bool { return !m.columns[l.model].Series }) {
		drop(func(p pairing) bool { return p.values == 0 && m.isOrdered(p) })
	}
	return list
}
