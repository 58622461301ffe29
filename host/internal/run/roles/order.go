package roles

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

func (m *matcher) outputsOf(series int) []int {
	outputs := make([]int, m.columns[series].Rows)
	for i := range outputs {
		outputs[i] = m.columns[series].First + i
	}
	return outputs
}

// inOrder returns an output for each row, or nil if their numbers differ.
func (m *matcher) inOrder(p pairing) []int {
	suiting := func(rows int) []int {
		outputs, _ := m.unconstrained(rows)
		if p.series >= 0 && m.columns[p.series].Rows == rows && (len(outputs) != rows || m.seriesHeaded(m.own[p.values]) >= 0) {
			outputs = m.outputsOf(p.series)
		}
		if len(outputs) != rows || p.naming >= 0 {
			return nil
		}
		return outputs
	}
	if outputs := suiting(len(m.Lines) - len(m.Marked)); outputs != nil {
		return m.spreadOver(outputs, func(int) int { return -1 })
	} else if m.Marked != nil && m.Columns[0].Cells[m.Marked[0]] == "" { // the empty rows are gaps
		return suiting(len(m.Lines))
	}
	return nil
}

// spreadOver returns an output for each row, from those of the rows that are not marked.
func (t *Table) spreadOver(outputs []int, ofMarked func(row int) int) []int {
	all := make([]int, len(t.Lines))
	for row := range all {
		if t.marked(row) {
			all[row] = ofMarked(row)
		} else {
			all[row], outputs = outputs[0], outputs[1:]
		}
	}
	return all
}

// labels returns the column that must name something, as it is headed so or begins the rows, or -1.
func (m *matcher) labels() int {
	if j, first := m.Role("name"), m.Columns[0]; j >= 0 || first.Role != "" || m.measuredAt[0] || key.Commonest(first.Cells) != key.Text {
		return j
	}
	return 0
}

// likelyKey returns the only column of dates, or failing any, the only one that rises or falls. Otherwise kind is Text.
func (m *matcher) likelyKey(columns []Column) (name string, kind key.Kind) {
	likely := slices.DeleteFunc(slices.Clone(columns), func(c Column) bool { return key.Commonest(c.Cells) != key.Date })
	if len(likely) == 0 {
		likely = slices.DeleteFunc(slices.Clone(columns), func(c Column) bool { return direction(m.spec.DateOrder.Detect(c.Cells)) == 0 })
	}
	if len(likely) != 1 {
		return "", key.Text
	}
	return key.Name(likely[0].Heading), key.Commonest(likely[0].Cells)
}

// byOrder is for a table that shares no key with the model.
func (m *matcher) byOrder(p pairing, outputs []int) (placing, error) {
	hint := "; to match rows by a time, a date or a name, have the model give that beside its series"
	var ours, theirs []Column
	for j, c := range m.Columns {
		if !m.measuredAt[j] && c.Role == "" && c.Heading != "" {
			ours = append(ours, c)
		}
	}
	for _, c := range m.columns {
		if p.series >= 0 && c.Beside(m.columns[p.series]) && !m.measures(c) {
			theirs = append(theirs, Column{Heading: c.Heading, Cells: c.Cells})
		}
	}
	own, kind := m.likelyKey(ours)
	switch model, modelKind := m.likelyKey(theirs); {
	case kind != key.Text && kind == modelKind:
		hint = fmt.Sprintf("; to match rows by %s, add --key %s=%s", own, proc.Quote(own), proc.Quote(model))
	case theirs != nil:
		hint = fmt.Sprintf("; to match rows by one of the model's columns (%s), add --key OBSERVED=MODEL", phrase.List((&Table{Columns: theirs}).headings(), namesShown))
	case p.series < 0 && m.columns != nil:
		hint = m.listSeries("; to match rows by a key, head the measured column like its series (%s), or give --observed-column NAME=SERIES")
	default:
		hint += ", and if the headings differ, add --key OBSERVED=MODEL"
	}
	chosen := slices.Contains(m.spec.Keys, NoKey)
	if chosen {
		hint = ", and --key none takes them in order"
	}
	if j := m.labels(); j >= 0 && !chosen {
		at, err := m.byName(j)
		if err != nil && theirs != nil {
			err = fmt.Errorf("%w%s", err, hint)
		}
		return at, err
	}
	if outputs == nil {
		all, err := m.unconstrained(len(m.Lines))
		headed := p.series >= 0 && m.seriesHeaded(m.own[p.values]) >= 0
		if headed {
			all = m.outputsOf(p.series)
		}
		return placing{}, fmt.Errorf("%s: %w%s", m.File, cmp.Or(err, m.miscount("--observed", len(m.Lines)-len(m.Marked), all, !headed)), hint)
	}
	axis := m.axis()
	if axis >= 0 && !chosen {
		m.note(true, "its %s is no column of the model's, so the rows go in order%s; --key none says that this is meant", m.own[axis], hint)
		m.noteReversal(axis)
	}
	return placing{how: "in order", outputs: outputs}, nil
}

func (m *matcher) byName(j int) (placing, error) {
	if m.taken[j] = true; m.Columns[j].Role == "" && slices.Contains(m.outputs, m.own[j]) {
		return placing{}, fmt.Errorf("%s: the row of %.60q has no number, and was taken for a header; mend it, or put name,value above it", m.File, m.own[j])
	}
	var list []string
	first := map[string]int{}
	for row, name := range m.Columns[j].Cells {
		if m.marked(row) {
			continue
		} else if earlier, seen := first[name]; seen && m.Role("group") < 0 && m.axis() < 0 {
			return placing{}, m.errorf(row, "this row and line %d are both named %.60q; remove or rename one", m.Lines[earlier], name)
		} else if name == "" {
			return placing{}, m.errorf(row, "the name is missing")
		}
		first[name], list = row, append(list, name)
	}
	outputs, err := m.named(list)
	if err != nil {
		return placing{}, fmt.Errorf("%s: %w", m.File, err)
	}
	outputs = m.spreadOver(outputs, func(row int) int { return slices.Index(m.outputs[:m.given], m.Columns[j].Cells[row]) })
	return placing{how: "by name", outputs: outputs}, nil
}

// axis returns the column that orders the rows of a table without keys, or -1.
func (m *matcher) axis() (best int) {
	best, rank := -1, 0
	for j, c := range m.Columns {
		own := 0
		switch kind := key.Commonest(c.Cells); {
		case m.measuredAt[j] || c.Role != "" || c.Heading == "" || kind == key.Text:
		case kind != key.Number:
			own = 3
		case key.IsTime(c.Heading):
			own = 2
		case j == 0 && !strings.EqualFold(c.Heading, "index"):
			own = 1
		}
		if own > rank {
			best, rank = j, own
		}
	}
	return best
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
