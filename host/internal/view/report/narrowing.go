package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/number"
)

// mostGroups is more than a table usually has, since a study's groups are all of interest.
const mostGroups = 40

// narrowingView shows how much of their prior deviation the data have taken from
// the variables and the forecasts. Shares are in percent.
type narrowingView struct {
	Grouped   bool
	Variables []narrowedGroup // the most narrowed first
	Hidden    int
	Forecasts []narrowedForecast
}

// narrowedGroup is a dataset's group of parameters, or else one variable.
type narrowedGroup struct {
	Name  string
	Count int
	Bar   int // the mean
	Most  int
	Best  string // the variable that is narrowed most

	sum, most float64
}

type narrowedForecast struct {
	Name          string
	Before, After number.Nullable
	Bar           int
}

func percent(share float64) int { return int(math.Round(100 * min(max(share, 0), 1))) }

// newNarrowingView returns nil unless a prior matters: in a dataset, or where the data leave something open.
func newNarrowingView(r run.Result, study *run.Study) *narrowingView {
	if r.Roles == nil || r.Roles.Fit == nil || study == nil && r.Roles.Undetermined == nil {
		return nil
	}
	fit := r.Roles.Fit
	v, place := &narrowingView{Grouped: study != nil}, map[string]int{}
	for i, left := range fit.Narrowing {
		if math.IsNaN(left) {
			continue
		}
		name := r.Names[i]
		if study != nil {
			name = study.Groups[study.GroupOf[i]].Name
		}
		if _, seen := place[name]; !seen {
			place[name], v.Variables = len(v.Variables), append(v.Variables, narrowedGroup{Name: name})
		}
		g := &v.Variables[place[name]]
		if g.Count, g.sum = g.Count+1, g.sum+1-left; 1-left > g.most {
			g.most, g.Best = 1-left, r.Names[i]
		}
		g.Bar, g.Most = percent(g.sum/float64(g.Count)), percent(g.most)
	}
	if v.Variables == nil {
		return nil
	}
	slices.SortStableFunc(v.Variables, func(a, b narrowedGroup) int { return cmp.Compare(b.sum/float64(b.Count), a.sum/float64(a.Count)) })
	v.Hidden = max(len(v.Variables)-mostGroups, 0)
	v.Variables = v.Variables[:len(v.Variables)-v.Hidden]
	for _, f := range fit.Forecasts[:min(len(fit.Forecasts), mostRows)] {
		if left := float64(f.StandardError / f.PriorError); number.Finite(left) {
			v.Forecasts = append(v.Forecasts, narrowedForecast{f.Name, f.PriorError, f.StandardError, percent(1 - left)})
		}
	}
	return v
}
