package report

import (
	"html/template"
	"math"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/internal/collect"
)

// The sizes of the figures, in points. The page scales them to the width of a
// column, and on a phone their labels must still be legible.
var (
	large = vg.Point{X: 320, Y: 185}
	wide  = vg.Point{X: 680, Y: 210}
	small = vg.Point{X: 240, Y: 110}
)

const evaluationsLabel = "evaluations"

// convergence shows F against evaluations, and how far it is from the best
// feasible result of all the runs, which tells the late progress that the first figure hides.
type convergence struct {
	Objective, Gap, Violation template.HTML // "" if there is nothing to show
	Infeasible                bool          // whether Objective marks points as such
	Misfit                    bool          // whether a run shows f in place of F
}

func drawConvergence(runs []*digest, first ink) (figures convergence) {
	// The reference is a result, since an earlier point may only seem better: by a
	// lucky draw, within the tolerance of a constraint, or under a weaker penalty.
	best := math.NaN()
	for _, d := range runs {
		if kept := d.objective.kept; len(kept) > 0 && kept[len(kept)-1].feasible {
			if end := clamp(kept[len(kept)-1].objective); math.IsNaN(best) || end > best == (d.settings.Roles.Maximize != "") {
				best = end
			}
		}
	}
	objective := newChart(evaluationsLabel, countTicks(6), numberTicks(7))
	gap, violation := newDecades(), newDecades()
	for i, d := range runs {
		var values, infeasible, gaps, violations plotter.XYs
		for _, s := range d.objective.kept {
			point := plotter.XY{X: s.evaluations, Y: clamp(s.objective)}
			if values = append(values, point); s.feasible {
				gaps = append(gaps, plotter.XY{X: s.evaluations, Y: math.Abs(point.Y - best)})
			} else {
				infeasible = append(infeasible, point)
			}
		}
		for _, s := range d.paths.kept {
			violations = append(violations, plotter.XY{X: s.evaluations, Y: s.violation})
		}
		objective.curve(values, first+ink(i))
		objective.dots(infeasible, alarm, 2.2)
		gap.add(gaps, first+ink(i))
		violation.add(violations, first+ink(i))
		figures.Infeasible = figures.Infeasible || infeasible != nil
		figures.Misfit = figures.Misfit || d.settings.Roles.Misfit > 0
	}
	if end := objective.X.Max; !math.IsInf(end, 0) {
		figures.Objective, figures.Gap, figures.Violation = objective.svg(large), gap.svg(end), violation.svg(end)
	}
	return figures
}

// decades is a chart of positive values against evaluations, on a logarithmic axis.
type decades struct{ chart }

func newDecades() decades {
	return decades{newChart(evaluationsLabel, countTicks(6), powerTicks(powerOfTen))}
}

// add draws a curve through the points that are positive.
func (c decades) add(points plotter.XYs, colour ink) {
	var logarithms plotter.XYs
	for _, p := range points {
		if p.Y > 0 {
			logarithms = append(logarithms, plotter.XY{X: p.X, Y: math.Log10(clamp(p.Y))})
		}
	}
	c.curve(logarithms, colour)
}

// svg draws the chart up to end evaluations, or returns "" if it has no curve.
func (c decades) svg(end float64) template.HTML {
	if !(c.X.Min < c.X.Max) {
		return ""
	}
	c.X.Max = end
	c.wholeDecades()
	return c.chart.svg(large)
}

// drawPath shows variable i against evaluations, with any bound that it comes near.
func drawPath(path []snapshot, i int, lower, upper float64, colour ink) (figure template.HTML, nearBound bool) {
	c := newChart("", countTicks(4), numberTicks(5))
	points := plotter.XYs(collect.Map(path, func(s snapshot) plotter.XY { return plotter.XY{X: s.evaluations, Y: clamp(s.x[i])} }))
	_, end, low, high := plotter.XYRange(points)
	for _, bound := range []float64{lower, upper} {
		if reach := (high - low) / 4; low-reach <= bound && bound <= high+reach {
			c.level(bound, 0, end)
			nearBound = true
		}
	}
	c.curve(points, colour)
	return c.svg(small), nearBound
}

// drawSolution shows x by its index, as bars from zero. Where there are more
// variables than bars, a bar spans the values of its neighbours too.
func drawSolution(x []float64, colour ink) template.HTML {
	const mostBars = 400
	c := newChart("variable", countTicks(6), numberTicks(6))
	width := (len(x) + mostBars - 1) / mostBars
	var lower, upper plotter.XYs
	for from := 0; from < len(x); from += width {
		to := min(from+width, len(x))
		low, high := 0.0, 0.0
		for _, v := range x[from:to] {
			low, high = min(low, clamp(v)), max(high, clamp(v))
		}
		left, right := float64(from)+0.5, float64(to)+0.5
		lower, upper = appendTread(lower, left, right, low), appendTread(upper, left, right, high)
	}
	c.band(lower, upper, colour.colour())
	return c.svg(large)
}

// appendTread extends a staircase, with no new corner where it stays level.
func appendTread(stairs plotter.XYs, left, right, y float64) plotter.XYs {
	if last := len(stairs) - 1; last >= 0 && stairs[last].Y == y {
		stairs[last].X = right
		return stairs
	}
	return append(stairs, plotter.XY{X: left, Y: y}, plotter.XY{X: right, Y: y})
}

// drawTimes shows how long the calls took, and where some failed.
func drawTimes(t timeline, colour ink) template.HTML {
	c := newChart(evaluationsLabel, countTicks(6), powerTicks(func(power float64) string {
		return explain.Duration(math.Pow(10, power))
	}))
	logarithm := func(seconds float64) float64 { return math.Log10(max(seconds, 1e-9)) }
	var mean, least, most, failed plotter.XYs
	calls := 0
	for _, s := range t.spans {
		calls += s.calls
		at := float64(calls)
		mean = append(mean, plotter.XY{X: at, Y: logarithm(s.mean())})
		least = append(least, plotter.XY{X: at, Y: logarithm(s.least)})
		most = append(most, plotter.XY{X: at, Y: logarithm(s.most)})
		if s.failures > 0 {
			failed = append(failed, mean[len(mean)-1])
		}
	}
	if t.shift > 0 {
		c.band(least, most, faint(colour.colour()))
	}
	c.curve(mean, colour)
	c.dots(failed, alarm, 2.6)
	c.wholeDecades()
	return c.svg(large)
}
