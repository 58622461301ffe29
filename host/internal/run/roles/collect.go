package roles

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/internal/key"
)

// The parts of the observations that are scored.
const (
	Fitted    = "fit"
	Validated = "validation"
)

// collect appends the observations of a measured column to rows.
func (m *matcher) collect(rows []Residual, p pairing, readings []reading, at placing) (_ []Residual, err error) {
	src, axis := m.source(p, at)
	src.ranges, err = m.ranges(src.axis, axis)
	var keyed *shape.Keyed
	if err == nil && at.outputs == nil {
		keyed, err = m.follow(p.series, at)
	}
	if err != nil {
		return nil, err
	}
	var count tally
	var series string
	if src.series >= 0 {
		series = key.Name(m.columns[src.series].Heading)
	}
	begin, groups, ours := len(rows), m.Role("group"), map[string]bool{}
	rows = slices.Grow(rows, len(readings))
	for i, r := range readings {
		if p.naming >= 0 {
			name := m.Columns[p.naming].Cells[i]
			if _, known := ours[name]; !known {
				ours[name] = m.seriesHeaded(name) == p.series
			}
			if !ours[name] {
				continue
			}
		}
		row := Residual{Series: series, Relation: r.relation, Observed: r.value, Sigma: r.sigma, At: float64(i + 1), source: src}
		if axis.Kind != key.Text {
			row.At = axis.Values[i]
		}
		if row.Part = src.partOf(row.At); row.Part == Fitted {
			row.Weight = r.weight
		}
		found := keyed == nil && at.outputs[i] >= 0 || keyed != nil && at.spots[i].Found
		switch {
		case !found && m.marked(i):
			continue
		case r.relation == "":
			if count.absent++; r.wordy {
				count.wordy = append(count.wordy, i)
			}
			continue
		case math.IsNaN(row.At) && found && m.spec.Period+m.spec.Validate != "":
			return nil, m.errorf(i, "%.40q under %.40q is not a %v", axis.Cells[i], src.axis, axis.Kind)
		case row.Part == "" && !math.IsNaN(row.At):
			if count.outside++; !found || r.fault != nil {
				continue
			}
		case r.fault != nil && (row.Part == Fitted || r.unread):
			return nil, r.fault
		case !found && (r.weight > 0 || r.fault != nil):
			return nil, m.lost(at, i)
		case !found:
			count.idle++
			continue
		}
		switch {
		case keyed == nil:
			if row.output = at.outputs[i]; axis.Cells != nil {
				row.Key = axis.Cells[i]
			}
		case at.spots[i].Exact():
			row.output = m.columns[p.series].First + at.spots[i].Low
		default:
			row.output = m.between(keyed, at.own, i)
			count.between++
		}
		if keyed != nil {
			row.Key, row.near = at.own.Label(i), at.spots[i].Low
		}
		if groups >= 0 {
			m.taken[groups], row.Group = true, m.Columns[groups].Cells[i]
		}
		if row.Name = m.outputs[row.output]; row.Part != "" && r.weight == 0 && r.fault == nil || row.Part == Fitted && m.isForecast(row.output) {
			row.Part, row.Weight, count.idle = "", 0, count.idle+1
		}
		count.add(row)
		rows = append(rows, row)
	}
	m.unobserved += count.absent
	m.noteTally(p, at, count)
	if code, suspect := loneCode(rows[begin:]); suspect {
		m.note(true, "%s", code)
	}
	return rows, nil
}

// source describes a measured column. axis is what orders its rows, and is Text if nothing does.
func (m *matcher) source(p pairing, at placing) (src *source, axis key.Column) {
	src = &source{transform: m.spec.Transform, series: -1}
	if _, src.unit = key.Split(m.own[p.values]); p.series >= 0 && (at.outputs == nil || m.covers(p.series, at.outputs)) {
		src.series = p.series
		m.noteUnits(p.values, p.series)
		if c := m.columns[p.series]; slices.ContainsFunc(m.columns[p.series+1:], func(d blackbox.Column) bool { return d.Series && d.Heading == c.Heading }) {
			m.note(true, "several of the model's series are headed %s, and the first is taken", c.Heading)
		}
	}
	if last := len(at.links) - 1; last >= 0 && (at.own[last].Kind != key.Text || at.own[last].Doubt != nil) {
		src.axis, axis, src.keys = m.own[at.links[last].own], at.own[last], at.model
	} else if j := m.axis(); j >= 0 {
		cells := m.Columns[j].Cells
		m.taken[j], src.axis, axis = true, m.own[j], m.spec.DateOrder.Parse(cells, key.Commonest(cells))
	}
	m.noteOrder("its "+src.axis, axis)
	if src.kind = axis.Kind; axis.Kind == key.Text {
		src.keys = nil
	}
	return src, axis
}

func (b *Binding) covers(series int, outputs []int) bool {
	return !slices.ContainsFunc(outputs, func(k int) bool { return k >= 0 && !b.columns[series].Has(k) })
}

// ranges are --period and --validate on one axis. Each is nil if it does not apply.
type ranges struct{ period, validation *key.Range }

// partOf returns "" for a value outside both.
func (r ranges) partOf(at float64) string {
	switch {
	case r.validation != nil && r.validation.Has(at):
		return Validated
	case r.period == nil || r.period.Has(at):
		return Fitted
	}
	return ""
}

func (m *matcher) ranges(heading string, axis key.Column) (in ranges, err error) {
	for _, flag := range []struct {
		name, text string
		into       **key.Range
	}{{"--period", m.spec.Period, &in.period}, {"--validate", m.spec.Validate, &in.validation}} {
		switch {
		case flag.text == "":
			continue
		case axis.Doubt != nil:
			return in, fmt.Errorf("%s: %s needs its dates, but %w", m.File, flag.name, axis.Doubt)
		case axis.Kind == key.Text:
			m.note(true, "it has no time, date or other ordered key, so %s does not apply to it", flag.name)
			continue
		}
		r, err := axis.ParseRange(flag.text, m.spec.DateOrder)
		if err != nil {
			return in, fmt.Errorf("%s %s, for the %s of %s: %w", flag.name, flag.text, heading, m.File, err)
		}
		*flag.into, m.ranged = &r, true
	}
	return in, nil
}

// checkParts refuses a period that leaves nothing to fit or to validate.
func (b *Binding) checkParts(rows []Residual) error {
	has := func(part string) bool {
		return slices.ContainsFunc(rows, func(r Residual) bool { return r.Part == part })
	}
	switch s := b.spec; {
	case s.Period+s.Validate != "" && !b.ranged:
		return errors.New("--period and --validate need a column of times, dates or other numbers beside the observations")
	case s.Validate != "" && !has(Validated):
		return fmt.Errorf("--validate %s: no observation lies in that range", s.Validate)
	case s.Period+s.Validate != "" && !has(Fitted):
		return errors.New("--period and --validate leave no observation to fit")
	case len(rows) == 0:
		return errors.New("--observed: every cell says that nothing was observed")
	}
	return nil
}
