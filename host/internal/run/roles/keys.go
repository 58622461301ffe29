package roles

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

// NoKey is the value of --key that has rows go by their order.
const NoKey = "none"

// link is a key of the observations and the same key of the model, by their columns.
type link struct {
	own, model int
	values     key.Column // the model's
}

// links returns the columns that a table shares with that of a series, in the
// model's order, or those of them that --key names.
func (m *matcher) links(p pairing) (links []link, flagged bool) {
	if p.series < 0 || slices.Contains(m.spec.Keys, NoKey) {
		return nil, false
	}
	for _, flag := range m.spec.Keys {
		own, model := sides(flag)
		if j, k := headed(own, m.own), m.modelColumn(model, p.series); j >= 0 && k >= 0 {
			links, flagged = append(links, link{own: j, model: k}), true
		}
	}
	for j, c := range m.Columns {
		k := m.counterpart(j, m.modelColumn(c.Heading, p.series))
		if k >= 0 && !flagged && !m.measuredAt[j] && j != p.values && !slices.Contains([]string{"sigma", "weight", "note"}, c.Role) {
			links = append(links, link{own: j, model: k})
		}
	}
	slices.SortStableFunc(links, func(a, b link) int { return a.model - b.model })
	return links, flagged
}

func keysOf(links []link) (keys key.Keys) {
	for _, l := range links {
		keys = append(keys, l.values)
	}
	return keys
}

// tellsApart reports whether keys tell the model's rows apart. A few may repeat the
// one above, as at an event, or where a short step is lost in printing.
func tellsApart(index *key.Index, rows int) bool {
	all, apart := index.Repeats()
	return apart == 0 && 2*all < rows
}

// direction is 1 for values that never fall, -1 for those that never rise, and else 0.
func direction(c key.Column) int {
	switch {
	case len(c.Values) < 2 || c.Values[0] == c.Values[len(c.Values)-1]:
	case slices.IsSorted(c.Values):
		return 1
	case slices.IsSortedFunc(c.Values, func(a, b float64) int { return cmp.Compare(b, a) }):
		return -1
	}
	return 0
}

// choose returns the links that are keys: all text, and the number or date that it
// then takes to tell the model's rows apart. rivals are those that would do as well.
func choose(links []link) (chosen []link, rivals []link) {
	apart := func(links ...link) bool {
		return links != nil && tellsApart(key.NewIndex(keysOf(links)), links[0].values.Len())
	}
	for _, l := range links {
		if l.values.Kind == key.Text {
			chosen = append(chosen, l)
		} else {
			rivals = append(rivals, l)
		}
	}
	if len(links) == 1 || rivals == nil {
		return links, nil
	} else if apart(chosen...) {
		return chosen, nil
	}
	if rivals = slices.DeleteFunc(rivals, func(l link) bool { return !apart(append(slices.Clone(chosen), l)...) }); len(rivals) == 0 {
		return links, nil
	}
	for _, better := range []func(link) bool{
		func(l link) bool { return l.values.Kind == key.Date },
		func(l link) bool { return direction(l.values) != 0 },
	} {
		if slices.ContainsFunc(rivals, better) {
			rivals = slices.DeleteFunc(rivals, func(l link) bool { return !better(l) })
		}
	}
	return append(chosen, rivals[0]), rivals[1:]
}

// interpolatedLast sorts links so that the one to interpolate in is the last: a
// time, or else the key with the most values.
func (m *matcher) interpolatedLast(links []link) {
	rank := func(l link) int {
		if l.values.Kind == key.Text {
			return 0
		}
		repeats, _ := key.NewIndex(key.Keys{l.values}).Repeats()
		if l.values.Kind == key.Number && !key.IsTime(m.own[l.own]) {
			return l.values.Len() - repeats
		}
		return 2*l.values.Len() - repeats
	}
	slices.SortStableFunc(links, func(a, b link) int { return rank(a) - rank(b) })
}

// placing says where the rows of a table belong.
type placing struct {
	how     string
	outputs []int // by row, or -1; nil if they go by keys

	links      []link
	own, model key.Keys
	spots      []key.Spot
	index      *key.Index
}

// place matches rows by their keys, or failing that by their order.
func (m *matcher) place(p pairing, readings []reading) (placing, error) {
	links, flagged := m.links(p)
	inOrder := m.inOrder(p)
	if links == nil {
		return m.byOrder(p, inOrder)
	}
	var rivals []link
	for i, l := range links {
		links[i].values = key.Detect(m.columns[l.model].Cells)
	}
	if !flagged {
		links, rivals = choose(links)
	}
	m.interpolatedLast(links)
	at, err := m.byKey(links)
	if err != nil {
		return at, err
	}
	rows, heading := at.model[0].Len(), m.own[links[len(links)-1].own]
	repeats, _ := at.index.Repeats()
	switch same := at.own.Equal(at.model); {
	case same && repeats > 0:
		return placing{how: "row by row, under the same " + heading, outputs: m.outputsOf(p.series)}, nil
	case len(rivals) > 0 && !same && inOrder == nil:
		return at, fmt.Errorf("%s: its rows may be matched by %s or by %s; choose with --key", m.File, heading, m.own[rivals[0].own])
	case inOrder != nil && !flagged && (repeats > 0 && !tellsApart(at.index, rows) || m.otherValues(at, readings)):
		m.note(true, "its %s has other values than the model's, but there are as many rows, so they go in order; "+
			"to match them by %[1]s, add --key %s", heading, key.Name(heading))
		m.noteReversal(links[len(links)-1].own)
		return placing{how: "in order", outputs: inOrder}, nil
	case !tellsApart(at.index, rows):
		return at, fmt.Errorf("%s: its %s does not tell the model's rows apart, of which %d repeat another; "+
			"add the column that does, such as a site, and name both with --key", m.File, heading, repeats)
	case repeats > 0:
		m.note(true, "the model has the same %s in more than one row, and the last of those counts", heading)
	case len(rivals) > 0 && !same:
		m.note(true, "its rows are matched by %s, though %s would do too; choose with --key", heading, m.own[rivals[0].own])
	}
	for _, l := range links {
		m.taken[l.own] = true
		m.noteUnits(l.own, l.model)
	}
	return at, nil
}

func (m *matcher) byKey(links []link) (at placing, err error) {
	var headings []string
	for _, l := range links {
		c, model := m.Columns[l.own], l.values
		own := key.Parse(c.Cells, model.Kind)
		if own.Doubt != nil || model.Doubt != nil {
			doubt := fmt.Errorf("under the model's %s, %w", m.columns[l.model].Heading, model.Doubt)
			if own.Doubt != nil {
				doubt = fmt.Errorf("under %s, %w", c.Heading, own.Doubt)
			}
			own, model = key.Column{Cells: c.Cells, Doubt: doubt}, key.Column{Cells: model.Cells}
			if slices.Contains(key.NewIndex(key.Keys{model}).FindAll(key.Keys{own}), key.Spot{}) {
				return at, fmt.Errorf("%s: %w", m.File, doubt)
			}
			m.note(true, "dates are matched as text, since %v", doubt)
		}
		if slices.ContainsFunc(model.Values, math.IsNaN) {
			m.note(true, "some of the model's rows have no %s, and are passed over", m.columns[l.model].Heading)
		}
		if own.Zoned != model.Zoned {
			m.note(true, "only one side gives its %s with an offset from UTC, so the other is taken to be in UTC", c.Heading)
		}
		at.own, at.model, headings = append(at.own, own), append(at.model, model), append(headings, c.Heading)
	}
	at.how, at.links, at.index = "by "+strings.Join(headings, " and "), links, key.NewIndex(at.model)
	at.spots = at.index.FindAll(at.own)
	return at, nil
}

// otherValues reports whether the keys are not the model's, and nothing shows that
// the order is wrong either: a slip in a key, names in other rows, or rows that run the other way.
func (m *matcher) otherValues(at placing, readings []reading) bool {
	last := len(at.own) - 1
	own, other, within := at.own[last], false, true
	partOf, err := m.parts(m.own[at.links[last].own], own)
	if err != nil {
		return false // and collect will say why
	}
	alike := own.Kind != key.Text && key.Commonest(own.Cells) == own.Kind
	for row, spot := range at.spots {
		slip := alike && math.IsNaN(own.Values[row])
		if readings[row].relation == "" || m.marked(row) || alike && !slip && partOf(own.Values[row]) == "" {
			continue
		} else if slip || own.Kind == key.Text && spot.Found && spot.Low != row {
			return false
		}
		other, within = other || !spot.Exact(), within && spot.Found
	}
	return other && (!within || direction(own) == direction(at.model[last]))
}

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

// byOrder is for a table that shares no key with the model.
func (m *matcher) byOrder(p pairing, outputs []int) (placing, error) {
	hint := "; to match rows by a time, a date or a name, have the model give that beside its series"
	var theirs []string
	for _, c := range m.columns {
		if p.series >= 0 && c.Beside(m.columns[p.series]) {
			theirs = append(theirs, c.Heading)
		}
	}
	switch {
	case theirs != nil:
		hint = fmt.Sprintf("; to match rows by one of the model's columns (%s), add --key OBSERVED=MODEL", phrase.List(theirs, namesShown))
	case p.series < 0 && m.columns != nil:
		hint = m.listSeries("; to match rows by a key, head the measured column like its series (%s), or give --observed-column NAME=SERIES")
	default:
		hint += ", and if the headings differ, add --key OBSERVED=MODEL"
	}
	chosen := slices.Contains(m.spec.Keys, NoKey)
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
	m.taken[j] = true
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

func (m *matcher) noteReversal(j int) {
	if c := key.Detect(m.Columns[j].Cells); direction(c) < 0 {
		m.note(true, "its %s runs backwards, from %s to %s; unless the model's rows do too, they are fitted the wrong way round",
			m.own[j], c.Cell(0), c.Cell(c.Len()-1))
	}
}

func (m *matcher) noteUnits(own, model int) {
	_, a := key.Split(m.own[own])
	if _, b := key.Split(m.columns[model].Heading); a != "" && b != "" && a != b {
		m.note(true, "%.40q is compared with the model's %.40q as it is, whatever the units", m.own[own], m.columns[model].Heading)
	}
}

// follow notes that a series goes by these keys.
func (m *matcher) follow(series int, at placing) (*shape.Keyed, error) {
	var by []int
	for _, l := range at.links {
		by = append(by, l.model)
	}
	i := slices.IndexFunc(m.Keyed, func(k shape.Keyed) bool { return k.Series == series })
	if i < 0 {
		i, m.Keyed = len(m.Keyed), append(m.Keyed, shape.Keyed{Series: series, By: by, Rows: at.model})
	}
	if k := m.Keyed[i]; !slices.Equal(k.By, by) || !k.Rows.Equal(at.model) {
		return nil, fmt.Errorf("%s: an earlier file matches %s by other keys; name one with --key", m.File, m.columns[series].Heading)
	}
	return &m.Keyed[i], nil
}

// between returns the output for a row that lies between two of the model's, and adds it if it is new.
func (b *Binding) between(k *shape.Keyed, own key.Keys, row int) int {
	name := key.Name(b.columns[k.Series].Heading) + "@" + own.Label(row)
	if output, known := b.added[name]; known {
		return output
	}
	if k.Between == nil {
		k.Between = make(key.Keys, len(own))
	}
	for j, c := range own {
		if k.Between[j].Kind = c.Kind; c.Kind == key.Text {
			k.Between[j].Cells = append(k.Between[j].Cells, c.Cells[row])
		} else {
			k.Between[j].Values = append(k.Between[j].Values, c.Values[row])
		}
	}
	output := len(b.outputs)
	b.outputs, b.added[name], k.Places = append(b.outputs, name), output, append(k.Places, output)
	return output
}

// lost says why a row has no place among the model's.
func (m *matcher) lost(at placing, row int) error {
	for j, c := range at.own {
		heading := m.own[at.links[j].own]
		switch alone := (key.Keys{c}); {
		case c.Cells[row] == "":
			return m.errorf(row, "a value is missing under %.40q", heading)
		case c.Kind != key.Text && math.IsNaN(c.Values[row]):
			return m.errorf(row, "%.40q under %.40q is not a %v, as the model's %.40q is", c.Cells[row], heading, c.Kind, at.model[j].Cell(0))
		case c.Kind == key.Text && !key.NewIndex(at.model[j:j+1]).Find(alone, row).Found:
			if kind := key.Commonest(at.model[j].Cells); kind != key.Text && key.KindOf(c.Cells[row]) == kind {
				odd := slices.IndexFunc(at.model[j].Cells, func(cell string) bool { return key.KindOf(cell) != kind })
				return m.errorf(row, "the model has no %s %.40q, and is not interpolated, since its %.40q is no %v", heading, c.Cells[row], at.model[j].Cells[max(odd, 0)], kind)
			}
			known := slices.Compact(slices.Sorted(slices.Values(at.model[j].Cells)))
			return m.errorf(row, "the model has no %s %.40q, only %s", heading, c.Cells[row], phrase.Clip(phrase.List(known, namesShown), 400))
		}
	}
	first, last := at.index.Ends()
	return m.errorf(row, "%.60q is beyond the model's rows, which run from %.60q to %.60q; run the model further, or leave it out with --period",
		at.own.Label(row), first, last)
}
