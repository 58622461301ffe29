package roles

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/phrase"
)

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
		links[i].values = m.spec.DateOrder.Detect(m.columns[l.model].Cells)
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
		own := m.spec.DateOrder.Parse(c.Cells, model.Kind)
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
		m.noteOrder("the model's "+m.columns[l.model].Heading, model)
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
	in, err := m.ranges(m.own[at.links[last].own], own)
	if err != nil {
		return false // and collect will say why
	}
	alike := own.Kind != key.Text && key.Commonest(own.Cells) == own.Kind
	for row, spot := range at.spots {
		slip := alike && math.IsNaN(own.Values[row])
		if readings[row].relation == "" || m.marked(row) || alike && !slip && in.partOf(own.Values[row]) == "" {
			continue
		} else if slip || own.Kind == key.Text && spot.Found && spot.Low != row {
			return false
		}
		other, within = other || !spot.Exact(), within && spot.Found
	}
	return other && (!within || direction(own) == direction(at.model[last]))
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
