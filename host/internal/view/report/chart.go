package report

import (
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The colours are readable on both a light and a dark page.
var (
	palette = []color.NRGBA{
		{0x2f, 0x7d, 0xe1, 0xff}, {0xe8, 0x83, 0x0c, 0xff}, {0x12, 0xa1, 0x7c, 0xff}, {0xc7, 0x55, 0xb5, 0xff},
		{0x8a, 0x6f, 0xe8, 0xff}, {0xa8, 0x94, 0x12, 0xff}, {0x20, 0xa8, 0xc9, 0xff}, {0x8c, 0x7b, 0x70, 0xff},
	}
	alarm = color.NRGBA{0xe0, 0x3e, 0x3e, 0xff}
	grey  = color.NRGBA{0x80, 0x88, 0x96, 0xff}
)

// ink is how one run is drawn. Past the palette, the colours return dashed.
type ink int

func (i ink) colour() color.NRGBA { return palette[int(i)%len(palette)] }

// Hex and Dashed serve the legends of the page.
func (i ink) Hex() string  { c := i.colour(); return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
func (i ink) Dashed() bool { return int(i)/len(palette)%2 == 1 }

func faint(c color.NRGBA) color.NRGBA {
	c.A = 0x38
	return c
}

// chart is a plot in the style of the page. It shows numbers and fixed words
// only: names and messages are left to the template, which escapes them.
type chart struct{ *plot.Plot }

func newChart(xLabel string, x, y plot.Ticker) chart {
	c := chart{plot.New()}
	c.BackgroundColor = nil
	c.X.Label.Text, c.X.Tick.Marker, c.Y.Tick.Marker = xLabel, x, y
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
	for _, a := range []*plot.Axis{&c.X, &c.Y} {
		a.Label.TextStyle.Font, a.Tick.Label.Font = sans, sans
		a.Label.Padding, a.Padding, a.Tick.Length = 4, 4, 0
		a.Width, a.Tick.Width = 0, 0
	}
	grid := draw.LineStyle{Color: faint(grey), Width: 0.6}
	c.Add(&plotter.Grid{Horizontal: grid, Vertical: grid})
	return c
}

// curve draws a line through the points, and marks them if they are few.
func (c chart) curve(points plotter.XYs, i ink) {
	if len(points) == 0 {
		return
	}
	style := draw.LineStyle{Color: i.colour(), Width: 1.5}
	if i.Dashed() {
		style.Dashes = []vg.Length{4, 3}
	}
	c.Add(&plotter.Line{XYs: points, LineStyle: style})
	if len(points) <= 20 {
		c.dots(points, i.colour(), 1.9)
	}
}

// guide draws a dashed line.
func (c chart) guide(from, to plotter.XY) {
	style := draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{3, 3}}
	c.Add(&plotter.Line{XYs: plotter.XYs{from, to}, LineStyle: style})
}

// level draws a horizontal guide.
func (c chart) level(y, from, to float64) {
	c.guide(plotter.XY{X: from, Y: y}, plotter.XY{X: to, Y: y})
}

// band fills the space between two curves.
func (c chart) band(lower, upper plotter.XYs, colour color.NRGBA) {
	outline := slices.Concat(lower, upper)
	slices.Reverse(outline[len(lower):])
	c.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: colour})
}

// wholeDecades stretches a logarithmic axis to the next powers of ten.
func (c chart) wholeDecades() {
	c.Y.Min = math.Floor(c.Y.Min)
	c.Y.Max = max(math.Ceil(c.Y.Max), c.Y.Min+1)
}

// svg draws a chart whose x is a count, from 0.
func (c chart) svg(size vg.Point) template.HTML {
	c.X.Min, c.X.Max = 0, max(c.X.Max, 1)
	return c.svgOfData(size)
}

// svgOfData draws a chart whose axes both follow the data.
func (c chart) svgOfData(size vg.Point) template.HTML {
	widen(&c.X, 0.015)
	widen(&c.Y, 0.04)
	canvas := vgsvg.New(size.X, size.Y)
	c.Draw(draw.Crop(draw.New(canvas), 2, -4, 2, -4))
	var out strings.Builder
	_, _ = canvas.WriteTo(&out) // a Builder does not fail
	_, element, _ := strings.Cut(out.String(), "<svg")
	return template.HTML(`<svg role="img"` + element)
}
