package roles

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Note tells how observations were matched, or what was left out.
type Note struct {
	Text    string
	Warning bool
}

// matcher finds the outputs for one table.
type matcher struct {
	*Binding
	*Table
	own               []string // the table's headings
	taken, measuredAt []bool   // its columns that have a use, and those of them that are measured
}

func (m *matcher) note(warning bool, format string, args ...any) {
	if note := (Note{m.File + ": " + fmt.Sprintf(format, args...), warning}); !slices.Contains(m.Notes, note) {
		m.Notes = append(m.Notes, note)
	}
}

// pairing is a measured column, and the series that it is of.
type pairing struct {
	values int
	series int // among the model's columns, or -1
	naming int // the column that names each row's series, or -1
}

// matchTables returns the observations of all tables. Of two for one output the last counts.
func (b *Binding) matchTables() (rows []Residual, err error) {
	if err := b.checkFlags(); err != nil {
		return nil, err
	}
	for i := range b.spec.Tables {
		t := &b.spec.Tables[i]
		m := &matcher{b, t, t.headings(), make([]bool, len(t.Columns)), make([]bool, len(t.Columns))}
		later, err := m.match()
		if err != nil {
			return nil, err
		}
		if i == 0 {
			rows = later
			continue
		}
		covered := make([]bool, len(b.outputs))
		for _, r := range later {
			covered[r.output] = true
		}
		all := len(rows)
		if rows = slices.DeleteFunc(rows, func(r Residual) bool { return covered[r.output] }); len(rows) < all {
			m.note(true, "it replaces %s of the same outputs from an earlier --observed", phrase.Count(all-len(rows), "observation"))
		}
		rows = append(rows, later...)
	}
	for _, pattern := range b.keyedForecasts {
		if err := b.forecastAt(pattern); err != nil {
			return nil, err
		}
	}
	return rows, b.checkParts(rows)
}

func (m *matcher) match() (rows []Residual, err error) {
	names := m.nameColumn()
	pairings, err := m.pairings(names)
	if err != nil {
		return nil, err
	}
	for _, p := range pairings {
		m.taken[p.values], m.measuredAt[p.values] = true, true
	}
	for _, p := range pairings {
		readings, warning := m.spec.read(m.Table, p.values)
		if warning != "" {
			m.note(true, "%s", warning)
		}
		var at placing
		if names >= 0 {
			at, err = m.byName(names)
		} else {
			at, err = m.place(p, readings)
		}
		if err == nil {
			rows, err = m.collect(rows, p, readings, at)
		}
		if err != nil {
			return nil, err
		}
	}
	m.noteUnused(pairings)
	m.noteGroups()
	return rows, nil
}

// nameColumn returns the column that names outputs, or -1.
func (m *matcher) nameColumn() int {
	outputs := map[string]bool{"f": m.f() >= 0}
	for j, c := range m.Columns {
		if c.Role == "group" || c.Role != "name" && key.Commonest(c.Cells) != key.Text || m.isSeriesColumn(j) {
			continue
		}
		for k := 0; k < m.given && len(outputs) <= m.given; k++ {
			outputs[strings.ToLower(m.outputs[k])] = true
		}
		named := 0
		for _, cell := range c.Cells {
			if outputs[strings.ToLower(cell)] {
				named++
			}
		}
		// Some of the model's labels may look like outputs, and a note may mention one.
		if named == len(c.Cells) || named > 0 && c.Role != "note" && m.modelColumn(c.Heading, -1) < 0 && m.spec.Keys == nil {
			return j
		}
	}
	return -1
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
	if k := b.modelColumn(heading, -1); k >= 0 && b.columns[k].Series {
		return k
	}
	return -1
}

// counterpart returns k if the table has no better column for the model's column k than j, and else -1.
func (m *matcher) counterpart(j, k int) int {
	if k >= 0 && m.own[j] != m.own[headed(m.columns[k].Heading, m.own)] {
		return -1 // as T beside t
	}
	return k
}

// isSeriesColumn reports whether each cell of a column is the heading of a series.
func (m *matcher) isSeriesColumn(j int) bool {
	known := map[string]bool{}
	return !slices.ContainsFunc(m.Columns[j].Cells, func(cell string) bool {
		known[cell] = known[cell] || m.seriesHeaded(cell) >= 0
		return !known[cell]
	})
}

func (m *matcher) pairings(names int) (list []pairing, err error) {
	j := m.spec.measured(m.Table)
	if j >= 0 && (m.seriesHeaded(m.own[j]) < 0 || m.spec.Column != "") {
		return m.pairingsOf(j)
	}
	var numeric []int
	for j, c := range m.Columns {
		if k := m.counterpart(j, m.seriesHeaded(c.Heading)); k >= 0 && j != names {
			list = append(list, pairing{j, k, -1})
		} else if c.Role == "" && j != names && key.Commonest(c.Cells) != key.Text {
			numeric = append(numeric, j)
		}
	}
	switch {
	case list != nil:
		return m.withoutKeys(list), nil
	case len(m.Columns) == 1:
		return m.pairingsOf(0)
	case len(numeric) == 1 && names >= 0:
		return m.pairingsOf(numeric[0])
	}
	return nil, fmt.Errorf("%s: none of its headings (%s) is value%s; name the column of measured values with --observed-column",
		m.File, phrase.List(m.own, namesShown), m.listSeries(" or that of a series (%s)"))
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
	if own, series, named := strings.Cut(m.spec.Column, "="); named && headed(own, m.own) == values {
		if m.seriesHeaded(series) < 0 {
			return nil, fmt.Errorf("--observed-column %s: no series is headed %.40q%s", m.spec.Column, series, m.listSeries("; there are %s"))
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
		own, model := key.Keys{key.Parse(m.Columns[p.values].Cells, key.Number)}, key.Keys{key.Parse(m.columns[p.series].Cells, key.Number)}
		index := key.NewIndex(model)
		for row := range m.Lines {
			if !index.Find(own, row).Exact() {
				return false
			}
		}
		return true
	}
	all := len(list)
	for _, isKey := range []func(pairing) bool{flagged, timed, echoed} {
		for drop(isKey) {
		}
	}
	// Without a key, other rows than the model's cannot be matched at all.
	if links, _ := m.links(list[0]); len(list) == all && len(m.Lines) != m.columns[list[0].series].Rows &&
		!slices.ContainsFunc(links, func(l link) bool { return !m.columns[l.model].Series }) {
		drop(func(p pairing) bool {
			return p.values == 0 && direction(key.Parse(m.columns[p.series].Cells, key.Number)) != 0
		})
	}
	return list
}

// isFlagged reports whether --key names a heading, on either side.
func (b *Binding) isFlagged(heading string) bool {
	return slices.ContainsFunc(b.spec.Keys, func(flag string) bool {
		own, model := sides(flag)
		return key.Name(own) == key.Name(heading) || key.Name(model) == key.Name(heading)
	})
}

// mayNeed reports whether matching may look at the cells of a column of the model's.
func (b *Binding) mayNeed(c blackbox.Column) bool {
	return slices.ContainsFunc(b.spec.Keys, func(flag string) bool { _, model := sides(flag); return key.Alike(model, c.Heading) }) ||
		slices.ContainsFunc(b.spec.Tables, func(t Table) bool { return headed(c.Heading, t.headings()) >= 0 })
}

// sides splits OBSERVED=MODEL, or repeats a lone heading.
func sides(flag string) (own, model string) {
	own, model, _ = strings.Cut(flag, "=")
	return strings.TrimSpace(own), strings.TrimSpace(cmp.Or(model, own))
}

// checkFlags refuses a heading that a flag names, and the tables or the model lack.
func (b *Binding) checkFlags() error {
	var own, model []string
	for i := range b.spec.Tables {
		own = append(own, b.spec.Tables[i].headings()...)
	}
	for _, c := range b.columns {
		model = append(model, c.Heading)
	}
	lacks := func(who, heading string, among []string) error {
		if headed(heading, among) >= 0 {
			return nil
		} else if among == nil {
			return errors.New("the model gives no table; read one with --read column:HEADER, or reply with a list for the key and one for the series")
		}
		return fmt.Errorf("%s no column %.40q, only %s", who, heading, phrase.List(among, namesShown))
	}
	if heading, _ := sides(b.spec.Column); heading != "" {
		if err := lacks("the observations have", heading, own); err != nil {
			return fmt.Errorf("--observed-column %s: %w", b.spec.Column, err)
		}
	}
	for _, flag := range b.spec.Keys {
		left, right := sides(flag)
		if err := cmp.Or(lacks("the observations have", left, own), lacks("the model has", right, model)); err != nil && flag != NoKey {
			return fmt.Errorf("--key %s: %w", flag, err)
		}
	}
	return nil
}

// noteGroups warns of two groups that may be one, spelt in two ways.
func (m *matcher) noteGroups() {
	j := m.Role("group")
	if j < 0 {
		return
	}
	first := map[string]string{}
	for _, group := range m.Columns[j].Cells {
		plain := strings.ToLower(strings.TrimRight(group, "."))
		if first[plain] = cmp.Or(first[plain], group); first[plain] != group {
			m.note(true, "%.40q and %.40q are taken for two groups", first[plain], group)
			return
		}
	}
}

// uncertainty matches a heading that may be meant for σ.
var uncertainty = regexp.MustCompile(`(?i)err|unc|dev|sig|±|\b(sem?|cv|sd)\b`)

// noteUnused tells of the columns of numbers that have no use.
func (m *matcher) noteUnused(pairings []pairing) {
	var unused, used []string
	for _, p := range pairings {
		if j := m.spread(p.values); j >= 0 {
			m.taken[j] = true
		}
		used = append(used, fmt.Sprintf("%.40q", m.own[p.values]))
	}
	for j, c := range m.Columns {
		if !m.taken[j] && c.Role != "group" && cmp.Or(strings.ToLower(c.Heading), "index") != "index" && key.Commonest(c.Cells) != key.Text {
			unused = append(unused, fmt.Sprintf("%.40q", c.Heading))
		}
	}
	var hint string
	if m.spec.Sigma == nil && m.spread(pairings[0].values) < 0 {
		hint = "; for σ, head a column sigma"
	}
	// Beside the columns that the model has, the others are usually its inputs.
	p := pairings[0]
	plain := p.series >= 0 && (m.seriesHeaded(m.own[p.values]) >= 0 || m.spec.Column != "") && !slices.ContainsFunc(unused, uncertainty.MatchString) &&
		!slices.ContainsFunc(m.columns, func(c blackbox.Column) bool {
			return c.Series && headed(c.Heading, m.own) < 0 && c.Heading != m.columns[p.series].Heading
		})
	if plain {
		hint = ""
	}
	if unused != nil {
		m.note(!plain, "the numbers under %s are not used, only those under %s%s", phrase.List(unused, namesShown), phrase.List(slices.Compact(used), namesShown), hint)
	}
}
