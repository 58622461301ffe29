package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// figure is a grid of panels with one legend.
type figure struct {
	x, y       string // the axes' labels
	logX, logY bool
	percent    bool     // y is a share, of which a coin toss gets 50, and each point gets a dot
	legend     []string // a series takes its look from its place here
	panels     []panel
}

type panel struct {
	title  string
	series []series
}

func (p *panel) add(s series) { p.series = append(p.series, s) }

type series struct {
	name   string
	points plotter.XYs
}

// convergenceFigure plots each method's relative error against its evaluations,
// down to floor.
func convergenceFigure(contests []*contest, floor float64) figure {
	f := figure{x: "evaluations / (n + 1)", y: "(F − F*) / (F(0) − F*)", logX: true, logY: true, legend: allMethods}
	for _, c := range contests {
		p := panel{title: fmt.Sprintf("%s (%d × %d)", c.name(), c.Data.Rows(), c.N())}
		for _, method := range allMethods {
			if run := c.curves[method]; run != nil {
				p.add(series{method, c.trace(run, floor)})
			}
		}
		f.panels = append(f.panels, p)
	}
	return f
}

// trace returns the points of a run that a plot can tell apart, from the cost
// of one gradient on.
func (c *contest) trace(run *curve, floor float64) plotter.XYs {
	var points plotter.XYs
	unit := c.N() + 1
	for k, evaluations := range slices.Concat([]int{unit}, run.evaluations, []int{max(run.spent, unit)}) {
		next := plotter.XY{X: float64(evaluations) / float64(unit), Y: max(c.relativeError(run.at(evaluations)), floor)}
		if last := len(points) - 1; k > 0 && k <= len(run.evaluations) && next.Y > floor &&
			(evaluations < unit || next.X < 1.1*points[last].X && next.Y > points[last].Y/2) {
			continue
		}
		if points = append(points, next); next.Y == floor {
			break
		}
	}
	return points
}

// looks use Okabe and Ito's colours, which colour-blind readers can tell apart.
var looks = []draw.LineStyle{
	{Color: color.RGBA{213, 94, 0, 255}, Width: 2},
	{Color: color.RGBA{0, 114, 178, 255}, Width: 1.5},
	{Color: color.RGBA{0, 158, 115, 255}, Width: 1.2},
	{Color: color.RGBA{230, 159, 0, 255}, Width: 1},
	{Color: color.RGBA{86, 180, 233, 255}, Width: 1},
	{Color: color.RGBA{204, 121, 167, 255}, Width: 1},
	{Color: color.Gray{130}, Width: 1.2, Dashes: []vg.Length{1.5, 1.5}},
	{Color: color.Black, Width: 1.2, Dashes: []vg.Length{4, 2}},
}

var lettering = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}

// svg draws the figure.
func (f figure) svg() ([]byte, error) {
	const width, height, margin = 720, 160, 22
	columns := min(len(f.panels), 3)
	if len(f.panels) == 4 {
		columns = 2
	}
	tiles := draw.Tiles{
		Cols: columns, Rows: (len(f.panels) + columns - 1) / columns,
		PadX: 14, PadY: 10, PadLeft: margin, PadRight: 10, PadTop: margin + 4, PadBottom: margin,
	}
	image := vgsvg.New(width, vg.Length(tiles.Rows*height+2*margin))
	canvas := draw.New(image)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	f.drawMargins(canvas, margin/2)
	for k, p := range f.panels {
		drawing, err := f.plot(p)
		if err != nil {
			return nil, fmt.Errorf("plotting %s: %w", p.title, err)
		}
		drawing.Draw(tiles.At(canvas, k%columns, k/columns))
	}
	var text bytes.Buffer
	_, err := image.WriteTo(&text)
	// The reader's machine may lack the font, and would fall back on one with serifs.
	return regexp.MustCompile(`font-family:[^;]*`).ReplaceAll(text.Bytes(), []byte("$0,Arial,sans-serif")), err
}

// drawMargins writes what the panels share, the labels and the legend, at inset from the edges.
func (f figure) drawMargins(c draw.Canvas, inset vg.Length) {
	style := draw.TextStyle{Color: color.Black, Font: lettering, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
	label := style
	label.XAlign = draw.XCenter
	c.FillText(label, vg.Point{X: c.Center().X, Y: inset}, f.x)
	label.Rotation = math.Pi / 2
	c.FillText(label, vg.Point{X: inset, Y: c.Center().Y}, f.y)

	at := vg.Point{X: 4 * inset, Y: c.Max.Y - inset}
	for k, name := range f.legend {
		c.StrokeLine2(looks[k], at.X, at.Y, at.X+20, at.Y)
		c.FillText(style, at.Add(vg.Point{X: 24}), name)
		at.X += 42 + style.Width(name)
	}
}

func (f figure) plot(from panel) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text = from.title
	p.Title.TextStyle.Font, p.Title.Padding = lettering, 4
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{225}, color.Gray{225}
	p.Add(grid)
	// The first series is drawn last, on top.
	for _, s := range slices.Backward(from.series) {
		line, dots, err := plotter.NewLinePoints(s.points)
		if err != nil {
			return nil, err
		}
		line.LineStyle = looks[slices.Index(f.legend, s.name)]
		dots.GlyphStyle = draw.GlyphStyle{Color: line.Color, Radius: 2.5, Shape: draw.CircleGlyph{}}
		if p.Add(line); f.percent {
			p.Add(dots)
		}
	}
	if f.percent {
		p.Y.Min, p.Y.Max = min(p.Y.Min, 50), 100
		p.Y.Tick.Marker = plot.ConstantTicks{{Value: 50, Label: "50"}, {Value: 75, Label: "75"}, {Value: 100, Label: "100"}}
	}
	styleAxis(&p.X, f.logX)
	styleAxis(&p.Y, f.logY)
	return p, nil
}

func styleAxis(a *plot.Axis, logarithmic bool) {
	a.Tick.Label.Font = font.From(lettering, 8)
	if logarithmic {
		a.Min = min(math.Pow(10, math.Floor(math.Log10(a.Min)+1e-9)), a.Max/10)
		a.Scale, a.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	}
}

// decades marks the powers of ten, and labels at most six of them.
func decades(low, high float64) (ticks []plot.Tick) {
	first, last := int(math.Ceil(math.Log10(low)-1e-9)), int(math.Floor(math.Log10(high)+1e-9))
	for power := first; power <= last; power++ {
		tick := plot.Tick{Value: math.Pow10(power)}
		if power%((last-first)/6+1) == 0 {
			if tick.Label = fmt.Sprintf("1e%d", power); power >= 0 {
				tick.Label = fmt.Sprint(tick.Value)
			}
		}
		ticks = append(ticks, tick)
	}
	return ticks
}
