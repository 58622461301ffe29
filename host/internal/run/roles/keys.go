package roles

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/key"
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

// isFlagged reports whether --key names a heading, on either side.
func (b *Binding) isFlagged(heading string) bool {
	return slices.ContainsFunc(b.spec.Keys, func(flag string) bool {
		own, model := sides(flag)
		return key.Name(own) == key.Name(heading) || key.Name(model) == key.Name(heading)
	})
}

// sides splits OBSERVED=MODEL, or repeats a lone heading.
func sides(flag string) (own, model string) {
	own, model, _ = strings.Cut(flag, "=")
	return strings.TrimSpace(own), strings.TrimSpace(cmp.Or(model, own))
}
