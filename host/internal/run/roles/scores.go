package roles

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/number"
)

// source is what the observations of one list or measured column have in common.
type source struct {
	transform Transform
	series    int // among the model's columns, or -1
	unit      string
	axis      string   // the heading of what orders them
	kind      key.Kind // of that; Text if there is none
	keys      key.Keys // the model's, if the last of them is the axis
}

// Panel is the observations of one series, group and site, along their axis.
type Panel struct {
	Name, Unit string
	Axis       string   // its heading, or "" if the rows only stand in order
	Kind       key.Kind // of the axis
	Rows       []*Residual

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
			p = &Panel{Unit: src.unit, Axis: src.axis, Kind: src.kind, keys: src.keys}
			known[at], ids, series[at.series] = p, append(ids, at), true
		}
		p.Rows = append(p.Rows, row)
	}
	join := func(parts ...string) string {
		return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ", ")
	}
	for _, at := range ids {
		p := known[at]
		var name, unit string
		if at.series >= 0 {
			c := b.columns[at.series]
			name, unit = key.Split(c.Heading)
			p.outputs = r.Outputs[c.First:][:c.Rows]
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

// Score is how well one part of a series or a group is matched, in natural units.
// One-sided observations have no value to compare, and are left out.
type Score struct {
	Name  string          `json:"name"`
	Part  string          `json:"part"`
	Count int             `json:"count"`
	RMSE  number.Nullable `json:"rmse"`
	Bias  number.Nullable `json:"bias"` // the mean of simulated − observed
	NSE   number.Nullable `json:"nse"`  // Nash and Sutcliffe's efficiency
	KGE   number.Nullable `json:"kge"`  // Kling and Gupta's, in its form of 2009
}

func scores(panels []*Panel) (list []Score) {
	var names []string
	rows := map[string][]*Residual{}
	for _, p := range panels {
		if rows[p.score] == nil {
			names = append(names, p.score)
		}
		rows[p.score] = append(rows[p.score], p.Rows...)
	}
	for _, name := range names {
		for _, part := range []string{Fitted, Validated} {
			var observed, simulated []float64
			for _, r := range rows[name] {
				if r.Part == part && !r.OneSided() && !math.IsNaN(r.Simulated) {
					observed, simulated = append(observed, r.Observed), append(simulated, r.Simulated)
				}
			}
			if observed != nil {
				list = append(list, score(name, part, observed, simulated))
			}
		}
	}
	return list
}

func score(name, part string, observed, simulated []float64) Score {
	var squares float64
	for i, o := range observed {
		squares += (simulated[i] - o) * (simulated[i] - o)
	}
	n := float64(len(observed))
	meanO, spreadO := stat.PopMeanStdDev(observed, nil)
	meanS, spreadS := stat.PopMeanStdDev(simulated, nil)
	if slices.Min(observed) == slices.Max(observed) {
		spreadO = math.NaN() // and not its rounding error
	}
	distance := math.Hypot(stat.Correlation(observed, simulated, nil)-1, math.Hypot(spreadS/spreadO-1, meanS/meanO-1))
	return Score{
		name, part, len(observed), number.Nullable(math.Sqrt(squares / n)), number.Nullable(meanS - meanO),
		number.Nullable(1 - squares/n/(spreadO*spreadO)), number.Nullable(1 - distance),
	}
}

// autocorrelation returns that of the fitted residuals at lag 1, and the number of
// neighbours that it rests on. Each panel is taken about its own mean and in its own
// size, and counts by its length. It is NaN if none has three residuals that differ.
func autocorrelation(panels []*Panel) (r float64, pairs int) {
	for _, p := range panels {
		var e []float64
		for _, row := range p.Rows {
			if row.Counts() && !row.OneSided() {
				e = append(e, row.Scaled)
			}
		}
		var products, squares, before float64
		mean := stat.Mean(e, nil)
		for _, v := range e {
			v -= mean
			products, squares, before = products+v*before, squares+v*v, v
		}
		if len(e) > 2 && squares > 0 {
			r, pairs = r+float64(len(e)-1)*products/squares, pairs+len(e)-1
		}
	}
	return r / float64(pairs), pairs
}
