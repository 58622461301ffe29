package report

import (
	"image/color"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// mostDots bounds the dots of a figure, and so the size of the page.
const mostDots = 2000

// dotted is a plotter of any number of dots. Of those that share a cell of a
// grid it draws one, so that outliers always show.
type dotted struct {
	points plotter.XYs
	colour color.NRGBA
	radius vg.Length
	most   int
}

func (d dotted) DataRange() (xmin, xmax, ymin, ymax float64) { return plotter.XYRange(d.points) }

// Plot draws one path of strokes without length, to which the page gives round ends.
func (d dotted) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	// The first of each cell would be its leftmost, and the stripes would pass for a pattern.
	order := rand.New(rand.NewPCG(0, 0)).Perm(len(d.points))
	place := func(k int) vg.Point { return vg.Point{X: tenths(x(d.points[k].X)), Y: tenths(y(d.points[k].Y))} }
	for cell, enough := d.radius/2, false; !enough; cell *= 1.4 {
		taken := map[[2]int]bool{}
		order = slices.DeleteFunc(order, func(k int) bool {
			at, before := place(k), len(taken)
			taken[[2]int{int(at.X / cell), int(at.Y / cell)}] = true
			return len(taken) == before
		})
		enough = len(order) <= d.most
	}
	var path vg.Path
	for _, k := range order {
		path.Move(place(k))
		path.Line(place(k))
	}
	c.SetLineStyle(draw.LineStyle{Color: d.colour, Width: 2 * d.radius})
	c.Stroke(path)
}

func (c chart) dots(points plotter.XYs, colour color.NRGBA, radius vg.Length) {
	if len(points) > 0 {
		c.Add(dotted{points, colour, radius, mostDots})
	}
}

// cloud draws some of the total number of dots in a figure, of which about most are
// shown. The more there are, the smaller they are.
func (c chart) cloud(points plotter.XYs, colour color.NRGBA, total, most int) {
	const leastDots = 50 // of a small group among large ones
	radius := min(max(20/math.Sqrt(float64(total)), 1.1), 2.6)
	if len(points) > 0 {
		c.Add(dotted{points, colour, vg.Length(radius), max(most*len(points)/total, leastDots)})
	}
}

// trace draws a thin line through any number of points. It parts them into at most so
// many runs, and keeps the lowest and the highest of each.
func (c chart) trace(points plotter.XYs, colour color.NRGBA, runs int) {
	if len(points) == 0 {
		return
	}
	var kept plotter.XYs
	size := (len(points) + runs - 1) / runs
	for from := 0; from < len(points); from += size {
		low, high := from, from
		for k := from; k < min(from+size, len(points)); k++ {
			if points[k].Y < points[low].Y {
				low = k
			} else if points[k].Y > points[high].Y {
				high = k
			}
		}
		if kept = append(kept, points[min(low, high)]); low != high {
			kept = append(kept, points[max(low, high)])
		}
	}
	c.Add(&plotter.Line{XYs: kept, LineStyle: draw.LineStyle{Color: colour, Width: 1}})
}

// whiskers is a plotter of error bars.
type whiskers []whisker

type whisker struct{ x, low, high float64 }

// sample returns up to most of them, evenly spaced.
func (w whiskers) sample(most int) (some whiskers) {
	for i := 0; i < len(w); i += 1 + (len(w)-1)/most {
		some = append(some, w[i])
	}
	return some
}

func (w whiskers) DataRange() (xmin, xmax, ymin, ymax float64) {
	xmin, xmax, ymin, ymax = w[0].x, w[len(w)-1].x, w[0].low, w[0].high
	for _, bar := range w {
		ymin, ymax = min(ymin, bar.low), max(ymax, bar.high)
	}
	return xmin, xmax, ymin, ymax
}

func (w whiskers) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var path vg.Path
	for i := range w {
		path.Move(vg.Point{X: tenths(x(w[i].x)), Y: tenths(y(w[i].low))})
		path.Line(vg.Point{X: tenths(x(w[i].x)), Y: tenths(y(w[i].high))})
	}
	c.SetLineStyle(draw.LineStyle{Color: grey, Width: 0.7})
	c.Stroke(path)
}

// shade is a plotter that marks a range of x.
type shade struct {
	from, to float64
	colour   color.NRGBA
}

func (s shade) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	if from, to := max(s.from, p.X.Min), min(s.to, p.X.Max); from < to {
		s.colour.A = 0x20
		c.SetColor(s.colour)
		c.Fill(vg.Rectangle{Min: vg.Point{X: x(from), Y: c.Min.Y}, Max: vg.Point{X: x(to), Y: c.Max.Y}}.Path())
	}
}

// tenths keeps a path short.
func tenths(v vg.Length) vg.Length { return vg.Length(math.Round(10*float64(v)) / 10) }
