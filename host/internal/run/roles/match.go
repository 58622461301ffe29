package roles

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

// matcher finds the outputs for one table.
type matcher struct {
	*Binding
	*Table
	own               []string // the table's headings
	taken, measuredAt []bool   // its columns that have a use, and those of them that are measured
	pairs             []pairing
}

// matchTables returns the observations of all tables. Of two for one output the last counts.
func (b *Binding) matchTables() (rows []Residual, err error) {
	if err := b.checkFlags(); err != nil {
		return nil, err
	}
	for i := range b.spec.Tables {
		t := b.upright(&b.spec.Tables[i])
		m := &matcher{Binding: b, Table: t, own: t.headings(), taken: make([]bool, len(t.Columns)), measuredAt: make([]bool, len(t.Columns))}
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
			return nil, fmt.Errorf("--forecast %s: %w", pattern, err)
		}
	}
	return rows, b.checkParts(rows)
}

// upright turns one row of values, under the names of their outputs, into a column.
func (b *Binding) upright(t *Table) *Table {
	turned := &Table{File: t.File, Columns: []Column{{Heading: "name", Role: "name"}, {Heading: "value", Role: "value"}}}
	names, values := &turned.Columns[0].Cells, &turned.Columns[1].Cells
	for _, c := range t.Columns {
		if c.Role != "note" {
			*names, *values, turned.Lines = append(*names, c.Heading), append(*values, c.Cells[0]), append(turned.Lines, t.Lines[0])
		}
	}
	if len(t.Lines) == 1 {
		if _, err := b.named(*names); err == nil {
			return turned
		}
	}
	return t
}

func (m *matcher) match() (rows []Residual, err error) {
	names := m.nameColumn()
	if m.pairs, err = m.pairings(names); err != nil {
		return nil, err
	}
	for _, p := range m.pairs {
		m.taken[p.values], m.measuredAt[p.values] = true, true
	}
	for _, p := range m.pairs {
		spec, err := m.specFor(p)
		if err != nil {
			return nil, err
		}
		readings, warning := spec.read(m.Table, p.values)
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
	m.noteUnused()
	m.noteGroups()
	return rows, nil
}

// mayNeed reports whether matching may look at the cells of a column of the model's.
func (b *Binding) mayNeed(c blackbox.Column) bool {
	return slices.ContainsFunc(b.spec.Keys, func(flag string) bool { _, model := sides(flag); return key.Alike(model, c.Heading) }) ||
		slices.ContainsFunc(b.spec.Tables, func(t Table) bool { return headed(c.Heading, t.headings()) >= 0 })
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
	for _, flag := range b.spec.Columns {
		heading, _ := sides(flag)
		if err := lacks("the observations have", heading, own); err != nil {
			return fmt.Errorf("--observed-column %s: %w", flag, err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(cmp.Or(b.spec.Sigma, new(Sigma)).Series)) {
		if err := lacks("the observations have", name, own); err != nil && b.seriesHeaded(name) < 0 {
			return fmt.Errorf("--sigma: %w", err)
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
