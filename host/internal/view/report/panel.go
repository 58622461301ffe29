package report

import (
	"cmp"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/key"
)

const (
	mostPanels = 24
	fewPanels  = 3 // each of which gets the page's width, and figures of its residuals
)

// How the observations are drawn.
const (
	fittedInk ink = iota
	modelInk
	validatedInk
	limitInk
	forecastInk
	unscoredInk ink = 7
)

var inkNames = map[ink]string{fittedInk: "fitted", validatedInk: "validation", limitInk: "a limit", forecastInk: "forecast ± its error", unscoredInk: "not fitted"}

// panelView is the figures of one series, group or site.
type panelView struct {
	Name, Unit, Axis string
	Log              bool // whether the values are on a logarithmic axis

	Wide, Narrow      template.HTML // the same figure; Wide is "" among many panels
	Residual, Against template.HTML
}

// panel is a roles.Panel on its axes.
type panel struct {
	*roles.Panel
	logX, logY bool
	share      int     // of the page's dots and corners, one in so many are its own
	floor      float64 // of a logarithmic y
}

func inkOf(r *roles.Residual) ink {
	switch {
	case r.Part == "":
		return unscoredInk
	case r.OneSided():
		return limitInk
	case r.Part == roles.Validated:
		return validatedInk
	}
	return fittedInk
}

// newPanel returns nil if nothing in it is scored. Without an axis, a row that is not
// scored is left out: in a dataset its value is often only a placeholder.
func newPanel(all *roles.Panel, transform roles.Transform) *panel {
	p := &panel{Panel: all}
	p.Rows = slices.DeleteFunc(p.Rows, func(r *roles.Residual) bool { return math.IsNaN(r.Simulated) || r.Part == "" && p.Axis == "" })
	if !slices.ContainsFunc(p.Rows, func(r *roles.Residual) bool { return r.Part != "" }) {
		return nil
	}
	observed := slices.Sorted(slices.Values(collect.Map(p.Rows, func(r *roles.Residual) float64 { return r.Observed })))
	at := collect.Map(p.Rows, func(r *roles.Residual) float64 { return r.At })
	low, high := observed[0], observed[len(observed)-1]
	// Where small values have small errors, they count as much as large ones.
	sigmas := slices.DeleteFunc(collect.Map(p.Rows, func(r *roles.Residual) float64 { return r.Sigma }), func(sigma float64) bool { return sigma == 0 })
	byRatio := transform.Name == "log" || len(sigmas) > 0 && slices.Max(sigmas) > 20*slices.Min(sigmas)
	p.logY, p.floor = crowded(observed) || byRatio && low > 0 && high > 20*low, low/10
	p.logX = p.Kind == key.Number && crowded(at)
	return p
}

// crowded reports whether rising values span decades, so that on a linear axis a quarter of them would merge.
func crowded(v []float64) bool {
	high := v[len(v)-1]
	return v[0] > 0 && high > 100*v[0] && v[len(v)/4] < high/50
}

func (p *panel) x(at float64) float64 {
	if p.logX {
		return math.Log10(at)
	}
	return clamp(at)
}

func (p *panel) y(v float64) float64 {
	if p.logY {
		return math.Log10(clamp(max(v, p.floor)))
	}
	return clamp(v)
}

func (p *panel) xTicks(count int) plot.Ticker {
	switch {
	case p.logX:
		return decadeTicks(count)
	case p.Kind == key.Date || p.Kind == key.Clock:
		return timeTicks{count, p.Kind}
	case p.Kind == key.Text:
		return countTicks(count)
	}
	return numberTicks(count)
}

func (p *panel) yTicks(count int) plot.Ticker {
	if p.logY {
		return decadeTicks(count)
	}
	return numberTicks(count)
}

// scatter draws a dot for each row that point gives one.
func (p *panel) scatter(c chart, point func(*roles.Residual) (plotter.XY, bool)) {
	points := make([]plotter.XYs, len(palette))
	for _, r := range p.Rows {
		if xy, ok := point(r); ok {
			points[inkOf(r)] = append(points[inkOf(r)], xy)
		}
	}
	for i, some := range points {
		c.cloud(some, ink(i).colour(), len(p.Rows), mostDots/p.share)
	}
}

// drawSeries shows the observations with their error bars, and the model's curve.
func (p *panel) drawSeries(size vg.Point) template.HTML {
	room := vg.Length(60) // for a label
	if p.Kind == key.Date {
		room = 75
	}
	c := newChart("", p.xTicks(int(size.X/room)), p.yTicks(7))
	var bars whiskers
	for _, r := range p.Rows {
		if low, high := r.Interval(); r.Sigma > 0 && r.Part != "" && !r.OneSided() {
			bars = append(bars, whisker{p.x(r.At), p.y(low), p.y(high)})
		}
	}
	if r := p.Validation; r != nil && r.To >= p.Rows[0].At {
		c.Add(shade{p.x(max(r.From, p.Rows[0].At)), p.x(min(r.To, p.Rows[len(p.Rows)-1].At)), validatedInk.colour()})
	}
	if bars != nil {
		c.Add(bars.sample(2 * mostPoints / p.share))
	}
	p.scatter(c, func(r *roles.Residual) (plotter.XY, bool) { return plotter.XY{X: p.x(r.At), Y: p.y(r.Observed)}, true })
	var curve plotter.XYs
	for _, point := range p.Curve() {
		if (!p.logX || point[0] >= p.Rows[0].At) && (!p.logY || point[1] >= p.floor) {
			curve = append(curve, plotter.XY{X: p.x(point[0]), Y: p.y(point[1])})
		}
	}
	if c.trace(curve, modelInk.colour(), 2*int(size.X)/p.share); len(curve) == 1 {
		c.dots(curve, modelInk.colour(), 1.9)
	}
	p.drawForecasts(c)
	return c.svgOfData(size)
}

func (p *panel) drawForecasts(c chart) {
	var points plotter.XYs
	var bars whiskers
	for _, f := range p.Forecasts {
		if v, e := float64(f.Value), float64(f.StandardError); !p.logX || f.At > 0 {
			if points = append(points, plotter.XY{X: p.x(f.At), Y: p.y(v)}); e > 0 {
				bars = append(bars, whisker{p.x(f.At), p.y(v - e), p.y(v + e)})
			}
		}
	}
	if c.cloud(points, forecastInk.colour(), len(points), mostDots/p.share); bars != nil {
		c.Add(bars.sample(2 * mostPoints / p.share))
	}
}

func (p *panel) drawResiduals() template.HTML {
	c := newChart("", p.xTicks(5), numberTicks(7))
	p.scatter(c, func(r *roles.Residual) (plotter.XY, bool) {
		return plotter.XY{X: p.x(r.At), Y: clamp(r.Standardised())}, r.Part != "" && !math.IsNaN(r.Standardised())
	})
	c.level(0, p.x(p.Rows[0].At), p.x(p.Rows[len(p.Rows)-1].At))
	return c.svgOfData(large)
}

func (p *panel) drawAgainst() template.HTML {
	c := newChart("observed", p.yTicks(5), p.yTicks(7))
	p.scatter(c, func(r *roles.Residual) (plotter.XY, bool) {
		return plotter.XY{X: p.y(r.Observed), Y: p.y(r.Simulated)}, r.Part != ""
	})
	low, high := min(c.X.Min, c.Y.Min), max(c.X.Max, c.Y.Max)
	c.guide(plotter.XY{X: low, Y: low}, plotter.XY{X: high, Y: high})
	return c.svgOfData(large)
}

// addPanels draws those that add most to the misfit, in their own order.
func (v *fitView) addPanels(all []*roles.Panel, transform roles.Transform) {
	var panels []*panel
	for _, p := range all {
		if p := newPanel(p, transform); p != nil {
			panels = append(panels, p)
		}
	}
	phi := func(i int) (sum float64) {
		for _, r := range panels[i].Rows {
			sum += r.Phi
		}
		return sum
	}
	shown, inks := top(len(panels), mostPanels, phi), map[ink]bool{}
	for _, i := range shown {
		p := panels[i]
		p.share = min(len(shown), 8)
		view := panelView{Name: p.Name, Unit: p.Unit, Axis: cmp.Or(p.Axis, "observation"), Log: p.logY, Narrow: p.drawSeries(large)}
		if len(panels) <= fewPanels {
			view.Wide, view.Residual = p.drawSeries(wide), p.drawResiduals()
		}
		inks[forecastInk] = inks[forecastInk] || len(p.Forecasts) > 0
		for _, r := range p.Rows {
			inks[inkOf(r)], v.Bars = true, v.Bars || r.Sigma > 0
			if view.Wide != "" && view.Against == "" && r.Observed != p.Rows[0].Observed { // else the outputs are residuals
				view.Against = p.drawAgainst()
			}
		}
		v.Panels = append(v.Panels, view)
	}
	for i := range ink(len(palette)) {
		if inks[i] {
			v.Legend = append(v.Legend, legendItem{inkNames[i], i})
		}
	}
	if v.HiddenPanels, v.Model = len(panels)-len(shown), modelInk; len(panels) > fewPanels {
		v.Scaled = drawScaled(panels)
	}
}

// drawScaled shows the residuals of all panels, one after another.
func drawScaled(panels []*panel) template.HTML {
	var points plotter.XYs
	for _, p := range panels {
		for _, r := range p.Rows {
			if r.Counts() {
				points = append(points, plotter.XY{X: float64(len(points) + 1), Y: clamp(r.Scaled)})
			}
		}
	}
	c := newChart("observation", countTicks(6), numberTicks(7))
	c.level(0, 0, float64(len(points)))
	c.cloud(points, fittedInk.colour(), len(points), mostDots)
	return c.svg(large)
}
