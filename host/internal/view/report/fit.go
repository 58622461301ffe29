package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/host/internal/view/explain"
)

const (
	mostWorst  = 10 // observations
	mostMatrix = 12 // variables in a table of all correlations
	mostPairs  = 10 // in its place, where that would be too wide
)

// fitView is what the page shows of a fit.
type fitView struct {
	*explain.Fit

	Against, InOrder, Scaled template.HTML
	Legend                   []legendItem // of the groups, if they have colours

	Worst             []worstRow
	Groups, Responses bars // of phi, and of the sensitivities

	Matrix []matrixRow
	Pairs  []explain.Pair
}

type legendItem struct {
	Name string
	Ink  ink
}

type worstRow struct {
	*roles.Residual
	Share float64 // of f, in percent
}

// bars is a table of the largest values, in falling order.
type bars struct {
	Rows   []barRow
	Hidden int
}

type barRow struct {
	Name, Mark string
	Count      int
	Value      float64
	Bar        int // percent of the longest
}

type matrixRow struct {
	Name  string
	Cells []matrixCell
}

type matrixCell struct {
	Text  string
	Shade int // percent
}

func newFitView(r *explain.Result) *fitView {
	if r.Fit == nil {
		return nil
	}
	v := &fitView{Fit: r.Fit}
	for _, row := range r.Fit.Worst(mostWorst) {
		v.Worst = append(v.Worst, worstRow{row, 100 * row.Phi / r.F})
	}
	v.addFigures()
	v.addGroups()
	v.addSensitivities(r.Names)
	v.addCorrelations(r.Names)
	return v
}

// addFigures draws the measurements that count, in a colour for each group if
// the palette has enough.
func (v *fitView) addFigures() {
	type series struct{ against, observed, scaled plotter.XYs }
	var simulated, pairs plotter.XYs
	rows := slices.DeleteFunc(slices.Clone(v.Residuals), func(r roles.Residual) bool {
		return !r.Counts() || math.IsNaN(r.Simulated)
	})
	if len(rows) == 0 {
		return
	}
	inks := v.colourGroups(rows)
	all := make([]series, max(len(inks), 1))
	for k, r := range rows {
		s, at := &all[inks[r.Group]], float64(k+1)
		s.against = append(s.against, plotter.XY{X: clamp(r.Observed), Y: clamp(r.Simulated)})
		s.observed = append(s.observed, plotter.XY{X: at, Y: clamp(r.Observed)})
		s.scaled = append(s.scaled, plotter.XY{X: at, Y: clamp(r.Scaled)})
		simulated = append(simulated, plotter.XY{X: at, Y: clamp(r.Simulated)})
		pairs = append(pairs, s.against[len(s.against)-1])
	}
	const order = "observation"
	against := newChart("observed", numberTicks(6), numberTicks(7))
	inOrder, scaled := newChart(order, countTicks(6), numberTicks(7)), newChart(order, countTicks(6), numberTicks(7))
	low, high, least, most := plotter.XYRange(pairs)
	against.guide(plotter.XY{X: min(low, least), Y: min(low, least)}, plotter.XY{X: max(high, most), Y: max(high, most)})
	scaled.level(0, 0, float64(len(rows)))
	for i, s := range all {
		against.cloud(s.against, ink(i).colour(), len(rows))
		inOrder.cloud(s.observed, ink(i).colour(), len(rows))
		scaled.cloud(s.scaled, ink(i).colour(), len(rows))
	}
	v.Scaled = scaled.svg(large)
	if low < high { // else the outputs are residuals, and one figure says it all
		inOrder.trace(simulated, ink(min(len(all), len(palette)-1)).colour())
		v.Against, v.InOrder = against.svgOfData(large), inOrder.svg(large)
	}
}

// colourGroups returns no colours for one group, or for too many.
func (v *fitView) colourGroups(rows []roles.Residual) map[string]ink {
	inks := map[string]ink{}
	var legend []legendItem
	for _, r := range rows {
		if _, seen := inks[r.Group]; seen {
			continue
		}
		if len(inks) == len(palette) {
			return nil
		}
		inks[r.Group] = ink(len(legend))
		legend = append(legend, legendItem{r.Group, inks[r.Group]})
	}
	if len(legend) > 1 {
		v.Legend = legend
	}
	return inks
}

func (v *fitView) addGroups() {
	var groups []barRow
	place := map[string]int{}
	for _, r := range v.Residuals {
		k, seen := place[r.Group]
		if !seen {
			k, place[r.Group] = len(groups), len(groups)
			groups = append(groups, barRow{Name: r.Group})
		}
		if r.Penalty {
			groups[k].Mark = "part of h"
		}
		if r.Weight > 0 {
			groups[k].Count++
			groups[k].Value += r.Phi
		}
	}
	if len(groups) > 1 || groups[0].Name != "" {
		v.Groups = withBars(groups)
	}
}

func (v *fitView) addSensitivities(names []string) {
	var rows []barRow
	for i, s := range v.Sensitivities[:min(len(v.Sensitivities), len(names))] {
		if !math.IsNaN(s) {
			rows = append(rows, barRow{Name: names[i], Value: s})
		}
	}
	v.Responses = withBars(rows)
}

func withBars(all []barRow) bars {
	slices.SortStableFunc(all, func(a, b barRow) int { return cmp.Compare(b.Value, a.Value) })
	rows := all[:min(len(all), mostRows)]
	for i, row := range rows {
		if share := row.Value / rows[0].Value; share > 0 {
			rows[i].Bar = int(math.Round(100 * share))
		}
	}
	return bars{rows, len(all) - len(rows)}
}

func (v *fitView) addCorrelations(names []string) {
	var known []int
	for i, row := range v.Correlation {
		if len(v.Correlation) == len(names) && len(row) == len(names) && !math.IsNaN(row[i]) {
			known = append(known, i)
		}
	}
	pairs := v.Fit.Pairs()
	v.Pairs = pairs[:min(len(pairs), mostPairs)]
	if len(known) < 2 || len(known) > mostMatrix {
		return
	}
	for _, i := range known {
		row := matrixRow{Name: names[i], Cells: make([]matrixCell, len(known))}
		for k, j := range known {
			if c := v.Correlation[i][j]; i != j && !math.IsNaN(c) {
				const darkest = 60 // that leaves the text readable
				row.Cells[k] = matrixCell{fmt.Sprintf("%.3f", c), int(darkest * c * c)}
			}
		}
		v.Matrix = append(v.Matrix, row)
	}
}
