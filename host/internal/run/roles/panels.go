package roles

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/key"
)

// source is what the observations of one list or measured column have in common.
type source struct {
	transform Transform
	series    int // among the model's columns, or -1
	unit      string
	axis      string   // the heading of what orders them
	kind      key.Kind // of that; Text if there is none
	ranges
	keys key.Keys // the model's, if the last of them is the axis
}

// Panel is the observations of one series, group and site, along their axis.
type Panel struct {
	Name, Unit string
	Axis       string     // its heading, or "" if the rows only stand in order
	Kind       key.Kind   // of the axis
	Validation *key.Range // on the axis, or nil
	Rows       []*Residual
	Forecasts  []Forecast // of its series

	score   string    // the name under which it is scored, which leaves out the site
	keys    key.Keys  // of the model's rows, or nil
	outputs []float64 // in those
}

// Panels parts the measurements among the Residuals.
func (r *Result) Panels() (panels []*Panel) {
	type id struct {
		series            int
		axis, group, site string
	}
	b := r.binding
	known, series := map[id]*Panel{}, map[int]bool{}
	var ids []id
	for i := range r.Residuals {
		row := &r.Residuals[i]
		if row.Prior || row.Penalty {
			continue
		}
		src := row.source
		at := id{series: src.series, axis: src.axis, group: row.Group}
		if len(src.keys) > 1 {
			at.site = src.keys[:len(src.keys)-1].Label(row.near)
		} else if at.series < 0 && at.group == "" {
			at.series = b.seriesOf(row.output)
		}
		p := known[at]
		if p == nil {
			p = &Panel{Unit: src.unit, Axis: src.axis, Kind: src.kind, Validation: src.validation, keys: src.keys}
			known[at], ids, series[at.series] = p, append(ids, at), true
		}
		p.Rows = append(p.Rows, row)
	}
	join := func(parts ...string) string {
		return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ", ")
	}
	slices.SortStableFunc(ids, func(a, b id) int { return cmp.Or(a.series-b.series, strings.Compare(a.site, b.site)) })
	for _, at := range ids {
		p := known[at]
		var name, unit string
		if at.series >= 0 {
			c := b.columns[at.series]
			name, unit = key.Split(c.Heading)
			p.outputs = r.Outputs[c.First:][:c.Rows]
			p.Forecasts = slices.DeleteFunc(slices.Clone(r.Forecasts), func(f Forecast) bool { return f.series != at.series || math.IsNaN(f.At+float64(f.Value)) })
		}
		if p.score = cmp.Or(at.group, name, "outputs"); len(series) > 1 {
			p.score = cmp.Or(join(name, at.group), p.score)
		}
		p.Name, p.Unit = cmp.Or(join(name, at.group, at.site), p.score), cmp.Or(p.Unit, unit)
		if p.Kind == key.Text {
			p.Axis = ""
			slices.SortFunc(p.Rows, func(a, b *Residual) int { return a.output - b.output })
			for i, row := range p.Rows {
				row.At = float64(i + 1)
			}
		}
		p.Rows = slices.DeleteFunc(p.Rows, func(row *Residual) bool { return math.IsNaN(row.At) })
		slices.SortFunc(p.Rows, func(a, b *Residual) int { return cmp.Compare(a.At, b.At) })
		if len(p.Rows) > 0 {
			panels = append(panels, p)
		}
	}
	return panels
}

// seriesOf returns the model's column that has an output, or -1.
func (b *Binding) seriesOf(output int) int {
	for k, c := range b.columns {
		if c.Has(output) {
			return k
		}
	}
	return -1
}

// Curve returns the model's values along the axis: at the observations, and in all its own rows.
func (p *Panel) Curve() (points [][2]float64) {
	for _, row := range p.Rows {
		points = append(points, [2]float64{row.At, row.Simulated})
	}
	if last := len(p.keys) - 1; last >= 0 {
		for i, at := range p.keys[last].Values {
			if last == 0 || p.keys[:last].Label(i) == p.keys[:last].Label(p.Rows[0].near) {
				points = append(points, [2]float64{at, p.outputs[i]})
			}
		}
	}
	points = slices.DeleteFunc(points, func(p [2]float64) bool { return math.IsNaN(p[0] + p[1]) })
	slices.SortFunc(points, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	return slices.Compact(points)
}
