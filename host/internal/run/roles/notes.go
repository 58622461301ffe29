package roles

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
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

func (m *matcher) note(warning bool, format string, args ...any) {
	if note := (Note{m.File + ": " + fmt.Sprintf(format, args...), warning}); !slices.Contains(m.Notes, note) {
		m.Notes = append(m.Notes, note)
	}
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
func (m *matcher) noteUnused() {
	var unused, used []string
	suspect := false // of being meant for use
	for _, p := range m.pairs {
		if j := m.spread(p.values); j >= 0 {
			m.taken[j] = true
		}
		used = append(used, fmt.Sprintf("%.40q", m.own[p.values]))
	}
	for j, c := range m.Columns {
		if !m.taken[j] && c.Role != "group" && cmp.Or(strings.ToLower(c.Heading), "index") != "index" && key.Commonest(c.Cells) != key.Text {
			unused = append(unused, fmt.Sprintf("%.40q", c.Heading))
			suspect = suspect || uncertainty.MatchString(c.Heading) || m.seriesHeaded(c.Heading) >= 0
		}
	}
	var hint string
	if m.spec.Sigma == nil && m.spread(m.pairs[0].values) < 0 {
		hint = "; for σ, head a column sigma"
	}
	// Beside the columns that the model has, the others are usually its inputs.
	p := m.pairs[0]
	plain := p.series >= 0 && (m.seriesHeaded(m.own[p.values]) >= 0 || m.spec.Columns != nil) && !suspect &&
		!slices.ContainsFunc(m.columns, func(c blackbox.Column) bool {
			return c.Series && headed(c.Heading, m.own) < 0 && !m.measures(c)
		})
	if plain {
		hint = ""
	} else if p.series >= 0 && !suspect {
		hint = "; to fit another, add --observed-column NAME=SERIES" + hint
	}
	if unused != nil {
		m.note(!plain, "the numbers under %s are not used, only those under %s%s", phrase.List(unused, namesShown), phrase.List(slices.Compact(used), namesShown), hint)
	}
}

func (m *matcher) noteReversal(j int) {
	if c := m.spec.DateOrder.Detect(m.Columns[j].Cells); direction(c) < 0 {
		m.note(true, "its %s runs backwards, from %s to %s; unless the model's rows do too, they are fitted the wrong way round",
			m.own[j], c.Cell(0), c.Cell(c.Len()-1))
	}
}

func (m *matcher) noteOrder(what string, c key.Column) {
	if stated := m.spec.DateOrder; stated != "" && c.Kind == key.Date && c.Order != stated {
		m.note(true, "%s has dates that cannot be %s, so all of them are read as %s", what, stated, c.Order)
	}
}

func (m *matcher) noteUnits(own, model int) {
	_, a := key.Split(m.own[own])
	if _, b := key.Split(m.columns[model].Heading); a != "" && b != "" && a != b {
		m.note(true, "%.40q is compared with the model's %.40q as it is, whatever the units", m.own[own], m.columns[model].Heading)
	}
}

// tally counts what became of the rows of a measured column.
type tally struct {
	fitted, validated, outside, idle, absent, between, limits int
	wordy                                                     []int // rows
}

func (t *tally) add(r Residual) {
	switch r.Part {
	case Fitted:
		t.fitted++
	case Validated:
		t.validated++
	}
	if r.Relation != "=" {
		t.limits++
	}
}

func (m *matcher) noteTally(p pairing, at placing, t tally) {
	var parts []string
	for _, part := range []struct {
		count int
		what  string
	}{
		{t.fitted, "fitted"}, {t.validated, "held back for validation"}, {t.outside, "outside --period"},
		{t.idle, "of weight 0 or forecast"}, {t.absent, "not observed"},
	} {
		if part.count > 0 {
			parts = append(parts, fmt.Sprint(part.count, " ", part.what))
		}
	}
	text := strings.Join(parts, ", ")
	if t.between > 0 {
		text += fmt.Sprintf("; the model is interpolated for %d", t.between)
	}
	if t.limits > 0 {
		text += fmt.Sprintf("; %d one-sided", t.limits)
	}
	what := "the outputs"
	if p.series >= 0 && (at.outputs == nil || m.covers(p.series, at.outputs)) {
		what = "the model's " + m.columns[p.series].Heading
	}
	m.note(false, "%s is matched with %s %s: %s", cmp.Or(m.own[p.values], "it"), what, at.how, text)
	if t.wordy != nil {
		word := m.Columns[p.values].Cells[t.wordy[0]]
		m.note(true, "line %d: %q gives no limit, and is taken as not observed (%s in all); write the limit, as in <0.05, or add --missing %s",
			m.Lines[t.wordy[0]], word, phrase.Count(len(t.wordy), "cell"), word)
	}
}

// loneCode looks for a value such as −999, which stands for a gap and lies far from all others.
func loneCode(rows []Residual) (warning string, found bool) {
	values := make([]float64, 0, len(rows))
	for _, r := range rows {
		if r.Part != "" {
			values = append(values, r.Observed)
		}
	}
	slices.Sort(values)
	const fewest = 3 // other values, to have a range
	if values = slices.Compact(values); len(values) <= fewest {
		return "", false
	}
	last := len(values) - 1
	for _, end := range []struct{ v, next, far float64 }{{values[0], values[1], values[last]}, {values[last], values[last-1], values[0]}} {
		apart, alone := math.Abs(end.v-end.next) > math.Abs(end.next-end.far), end.v < 0 && end.next >= 0
		nines := math.Abs(end.v) >= 99 && strings.HasPrefix(strconv.FormatFloat(math.Abs(end.v), 'e', -1, 64), "9.9")
		if nines && (apart || alone) || apart && (math.Abs(end.v) >= 1e20 || alone && end.v == math.Trunc(end.v)) {
			return fmt.Sprintf("%g lies far from the other observations; if it stands for a gap, add --missing %[1]g", end.v), true
		}
	}
	return "", false
}
