package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"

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

	Panels       []panelView
	HiddenPanels int
	Legend       []legendItem // of the observations
	Model        ink
	Bars         bool          // whether some observations have a σ
	Scaled       template.HTML // the residuals of many panels
	Transform    roles.Transform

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

func newFitView(r *explain.Result, transform roles.Transform) *fitView {
	if r.Fit == nil {
		return nil
	}
	v := &fitView{Fit: r.Fit, Transform: transform}
	for _, row := range r.Fit.Worst(mostWorst) {
		v.Worst = append(v.Worst, worstRow{row, 100 * row.Phi / r.F})
	}
	v.addPanels(r.Roles.Panels(), transform)
	v.addGroups()
	v.addSensitivities(r.Names, r.Variables.Adjustable)
	v.addCorrelations()
	return v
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
	groups = slices.DeleteFunc(groups, func(g barRow) bool { return g.Count == 0 })
	if len(groups) > 1 || len(groups) == 1 && groups[0].Name != "" {
		v.Groups = withBars(groups)
	}
}

func (v *fitView) addSensitivities(names []string, adjustable []int) {
	var rows []barRow
	for _, i := range adjustable {
		if i < len(v.Sensitivities) && !math.IsNaN(v.Sensitivities[i]) {
			rows = append(rows, barRow{Name: names[i], Value: v.Sensitivities[i]})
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

func (v *fitView) addCorrelations() {
	pairs := v.Fit.Pairs()
	v.Pairs = pairs[:min(len(pairs), mostPairs)]
	names, matrix := v.Correlations()
	if len(names) < 2 || len(names) > mostMatrix {
		return
	}
	for i, name := range names {
		row := matrixRow{Name: name, Cells: make([]matrixCell, len(names))}
		for j, c := range matrix[i] {
			if i != j && !math.IsNaN(c) {
				const darkest = 60 // that leaves the text readable
				row.Cells[j] = matrixCell{fmt.Sprintf("%.3f", c), int(darkest * c * c)}
			}
		}
		v.Matrix = append(v.Matrix, row)
	}
}
