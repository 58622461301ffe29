package report

import (
	"image/color"
	"math"
	"math/rand/v2"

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
	tenths := func(v vg.Length) vg.Length { return vg.Length(math.Round(10*float64(v)) / 10) }
	// The first of each cell would be its leftmost, and the stripes would pass for a pattern.
	order := rand.New(rand.NewPCG(0, 0)).Perm(len(d.points))
	var path vg.Path
	for cell := d.radius / 2; ; cell *= 1.4 {
		taken := map[[2]int]bool{}
		path = path[:0]
		for _, k := range order {
			at := vg.Point{X: tenths(x(d.points[k].X)), Y: tenths(y(d.points[k].Y))}
			if key := [2]int{int(at.X / cell), int(at.Y / cell)}; !taken[key] {
				taken[key] = true
				path.Move(at)
				path.Line(at)
			}
		}
		if len(taken) <= d.most {
			break
		}
	}
	c.SetLineStyle(draw.LineStyle{Color: d.colour, Width: 2 * d.radius})
	c.Stroke(path)
}

func (c chart) dots(points plotter.XYs, colour color.NRGBA, radius vg.Length) {
	if len(points) > 0 {
		c.Add(dotted{points, colour, radius, mostDots})
	}
}

// cloud draws some of the total number of dots in a figure, the smaller the more there are.
func (c chart) cloud(points plotter.XYs, colour color.NRGBA, total int) {
	const leastDots = 50 // of a small group among large ones
	radius := min(max(20/math.Sqrt(float64(total)), 1.1), 2.6)
	if len(points) > 0 {
		c.Add(dotted{points, colour, vg.Length(radius), max(mostDots*len(points)/total, leastDots)})
	}
}

// trace draws a thin line through any number of points. Of many neighbours it
// keeps the lowest and the highest.
func (c chart) trace(points plotter.XYs, colour color.NRGBA) {
	var kept plotter.XYs
	size := (len(points) + mostPoints - 1) / mostPoints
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
