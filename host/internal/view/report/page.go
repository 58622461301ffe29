package report

import (
	"cmp"
	"html/template"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/solver"
)

// A run with more variables shows only the most telling ones.
const (
	mostPaths = 12
	mostRows  = 40
	chosen    = 20 // rows, if there would be more than mostRows
)

// page is what page.html shows.
type page struct {
	Runs []*runView

	// These compare several runs.
	Convergence convergence
	Variables   []comparedRow // empty unless the runs have the same variables
	Differences []comparedRow // of the settings
}

type comparedRow struct {
	Name   string
	Values []string // one for each run
}

type runView struct {
	run.Result
	Name     string
	Ink      ink
	Tone     string // good, open or bad: the colour of the status
	Damage   error
	Started  time.Time
	Sittings int
	Budget   int

	Aim     string // what the objective is
	Fit     *fitView
	Design  *explain.Design
	Starts  *minimaView
	Outputs []coordinate // unless they are fitted, or the objective is the only one

	Convergence convergence
	Paths       []pathView

	Solution       template.HTML
	Rows           []variableRow
	Zeros, AtBound int
	Bounded        bool

	Times                               template.HTML
	Grouped                             bool // whether a point of Times stands for several calls
	MeanTime, Fastest, Slowest, InCalls float64

	FailureGroups []*failureGroup
	Unlisted      int // failures in none of them
	Settings      []setting
}

type pathView struct {
	Name   string
	Value  float64
	Figure template.HTML
}

type variableRow struct {
	Name, Mark                        string
	Value, Error, Start, Lower, Upper float64
}

func newPage(runs []*digest) (p page) {
	for i, d := range runs {
		p.Runs = append(p.Runs, newRunView(d, ink(i)))
	}
	if len(runs) == 1 {
		if dir, err := filepath.Abs(runs[0].dir); err == nil {
			p.Runs[0].Name = filepath.Base(dir)
		}
		return p
	}
	p.Convergence = drawConvergence(runs, 0)
	p.Variables = compareVariables(runs)
	p.Differences = compareSettings(p.Runs)
	return p
}

func newRunView(d *digest, colour ink) *runView {
	v := &runView{
		Result: d.result, Name: filepath.Clean(d.dir), Ink: colour, Tone: toneOf(d.result.Status),
		Damage: d.damage, Started: d.started, Sittings: d.sittings, Budget: d.settings.Budget(),
		Convergence:   drawConvergence([]*digest{d}, colour),
		FailureGroups: d.failures, Unlisted: d.result.Failures,
		Settings: listSettings(d.settings),
		Aim:      aimOf(d.settings.Roles), Fit: newFitView(d.result, d.settings.Roles),
		Design: explain.NewDesign(d.result, chosen), Starts: newMinimaView(d.result),
	}
	if r := v.Roles; r != nil && v.Fit == nil && len(r.Outputs) > 1 {
		for k, value := range r.Outputs[:min(len(r.Outputs), len(r.OutputNames), mostRows)] {
			v.Outputs = append(v.Outputs, coordinate{r.OutputNames[k], value})
		}
	}
	for _, group := range d.failures {
		v.Unlisted -= group.Count
	}
	if t := d.times; t.calls > 0 {
		v.Times, v.Grouped = drawTimes(t, colour), t.shift > 0
		v.MeanTime, v.Fastest, v.Slowest, v.InCalls = t.mean(), t.least, t.most, t.total
	}
	bounds := boundsOf(d.settings)
	v.addSolution(d, bounds)
	v.addPaths(d, bounds)
	return v
}

func aimOf(s roles.Spec) string {
	if s.Maximize != "" {
		return s.Maximize + " − h, maximised"
	}
	return "F = " + cmp.Or(s.Minimize, "f") + " + h"
}

func toneOf(status solver.Status) string {
	switch {
	case status == solver.Converged || status == solver.Target || status == solver.NoiseLimit:
		return "good"
	case run.Unusable(status):
		return "bad"
	}
	return "open"
}

// boundsOf returns the bounds of each variable, with those that h implies.
func boundsOf(s run.Settings) func(i int) [2]float64 {
	h, err := s.H()
	if err != nil { // settings that are no longer valid still get a report
		return func(int) [2]float64 { return [2]float64{math.Inf(-1), math.Inf(1)} }
	}
	lower, upper := s.Bounds(h)
	return func(i int) [2]float64 { return [2]float64{lower[i], upper[i]} }
}

func (v *runView) addSolution(d *digest, bounds func(int) [2]float64) {
	for i, x := range v.X {
		b := bounds(i)
		v.Bounded = v.Bounded || !math.IsInf(b[0], 0) || !math.IsInf(b[1], 0)
		if x == 0 {
			v.Zeros++
		}
		if x == b[0] || x == b[1] {
			v.AtBound++
		}
	}
	if len(v.X) > mostRows {
		v.Solution = drawSolution(v.X, v.Ink)
	}
	var undetermined map[int]bool
	if v.Fit != nil {
		undetermined = v.Fit.Undetermined()
	}
	for _, i := range rowsOf(len(v.X), func(i int) float64 { return math.Abs(v.X[i]) }) {
		b := bounds(i)
		row := variableRow{
			Name: v.Names[i], Mark: run.Mark(v.X[i], b[0], b[1]),
			Value: v.X[i], Start: d.settings.X0[i], Lower: b[0], Upper: b[1],
		}
		if v.Fit != nil {
			row.Error = v.Fit.StandardError(i)
		}
		if undetermined[i] {
			row.Mark = "not determined"
		}
		v.Rows = append(v.Rows, row)
	}
}

func (v *runView) addPaths(d *digest, bounds func(int) [2]float64) {
	if len(d.paths.kept) == 0 || v.Iterations == 0 && slices.Equal(d.paths.kept[0].x, v.X) {
		return
	}
	start := d.paths.kept[0].x
	moved := func(i int) float64 { return math.Abs(v.X[i]-start[i]) / cmp.Or(math.Abs(start[i]), 1) }
	for _, i := range top(len(v.X), mostPaths, moved) {
		v.Paths = append(v.Paths, pathView{v.Names[i], v.X[i], drawPath(d, i, bounds(i), v.Ink)})
	}
}

// rowsOf chooses the variables for a table.
func rowsOf(n int, weight func(i int) float64) []int {
	if n <= mostRows {
		return top(n, n, weight)
	}
	return top(n, chosen, weight)
}

// top returns the k weightiest of 0, ..., n-1, in their order.
func top(n, k int, weight func(i int) float64) []int {
	best := make([]int, 0, k+1) // by falling weight
	for i := range n {
		at, w := len(best), weight(i)
		for at > 0 && w > weight(best[at-1]) {
			at--
		}
		if at < k {
			best = slices.Insert(best, at, i)[:min(len(best)+1, k)]
		}
	}
	slices.Sort(best)
	return best
}

// compareVariables lists the solutions side by side: if there are many
// variables, those in which the runs differ most.
func compareVariables(runs []*digest) (rows []comparedRow) {
	names := runs[0].result.Names
	if slices.ContainsFunc(runs, func(d *digest) bool { return !slices.Equal(d.result.Names, names) }) {
		return nil
	}
	spread := func(i int) float64 {
		low, high := math.Inf(1), math.Inf(-1)
		for _, d := range runs {
			low, high = min(low, d.result.X[i]), max(high, d.result.X[i])
		}
		return high - low
	}
	for _, i := range rowsOf(len(names), spread) {
		row := comparedRow{Name: names[i]}
		for _, d := range runs {
			row.Values = append(row.Values, formatNumber(d.result.X[i]))
		}
		rows = append(rows, row)
	}
	return rows
}

func compareSettings(runs []*runView) (rows []comparedRow) {
	for k, s := range runs[0].Settings {
		row := comparedRow{Name: s.Flag}
		for _, v := range runs {
			row.Values = append(row.Values, cmp.Or(v.Settings[k].Value, noValue))
		}
		if slices.ContainsFunc(row.Values, func(value string) bool { return value != row.Values[0] }) {
			rows = append(rows, row)
		}
	}
	return rows
}
