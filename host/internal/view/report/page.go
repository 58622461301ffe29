package report

import (
	"cmp"
	"html/template"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/number"
)

// How much is shown, where there is more.
const (
	mostPaths   = 12
	mostOutputs = 40
	mostRows    = 20 // of a table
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
	*explain.Result
	Name        string
	Ink         ink
	Damage      error
	Started     time.Time
	Invocations int
	Budget      int

	Solution template.HTML // of many variables
	X0       []float64
	Bounded  bool

	Fit       *fitView
	Narrowing *narrowingView
	Columns   []int        // the variables in the table of minima
	Outputs   []coordinate // unless they are fitted, or the objective is the only one

	Convergence convergence
	Paths       []pathView
	NearBound   bool // whether a path shows one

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

func newPage(runs []*digest, options Options) (p page) {
	for i, d := range runs {
		p.Runs = append(p.Runs, newRunView(d, ink(i)))
		p.Runs[i].Settings = options.list(d.settings)
	}
	if len(runs) == 1 {
		if dir, err := filepath.Abs(runs[0].dir); err == nil {
			p.Runs[0].Name = filepath.Base(dir)
		}
		return p
	}
	p.Convergence = drawConvergence(runs, 0)
	p.Variables = compareVariables(p.Runs)
	p.Differences = compareSettings(p.Runs)
	return p
}

func newRunView(d *digest, colour ink) *runView {
	n := len(d.result.X)
	lower, upper := slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	if h, err := d.settings.H(); err == nil { // Settings that are no longer valid still get a report.
		lower, upper = d.settings.Bounds(h)
	}
	r := explain.New(d.result, d.settings.Roles, lower, upper, mostRows)
	d.addResult(r)
	v := &runView{
		Result: r, Name: filepath.Clean(d.dir), Ink: colour,
		Damage: d.damage, Started: d.started, Invocations: d.invocations, Budget: d.settings.Budget(),
		X0: d.settings.X0, Bounded: slices.ContainsFunc(lower, number.Finite) || slices.ContainsFunc(upper, number.Finite),
		Fit: newFitView(r, d.settings.Roles.Transform), Convergence: drawConvergence([]*digest{d}, colour),
		FailureGroups: d.failures, Unlisted: r.Failures, Narrowing: newNarrowingView(d.result, d.settings.Study),
	}
	if free := r.Variables.Adjustable; len(r.Variables.Shown) < len(free) {
		v.Solution = drawSolution(collect.Map(free, func(i int) float64 { return r.X[i] }), colour)
	}
	if r.Starts != nil {
		const mostColumns = 6
		v.Columns = mostDifferent(collect.Map(r.Starts.Shown, func(m run.Minimum) []float64 { return m.X }), mostColumns)
	}
	if r := v.Roles; r != nil && v.Fit == nil && len(r.Outputs) > 1 {
		for k, value := range r.Outputs[:min(len(r.Outputs), len(r.OutputNames), mostOutputs)] {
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
	v.addPaths(d, lower, upper)
	return v
}

// addPaths draws the variables that moved most for their size, and none that stood still.
func (v *runView) addPaths(d *digest, lower, upper []float64) {
	path := d.paths.kept
	if len(path) == 0 {
		return
	}
	start := path[0].x
	free := v.Variables.Adjustable
	moved := func(k int) float64 {
		return math.Abs(v.X[free[k]]-start[free[k]]) / cmp.Or(math.Abs(start[free[k]]), 1)
	}
	for _, k := range top(len(free), mostPaths, moved) {
		i := free[k]
		if slices.ContainsFunc(path, func(s snapshot) bool { return s.x[i] != start[i] }) {
			figure, nearBound := drawPath(path, i, lower[i], upper[i], v.Ink)
			v.Paths, v.NearBound = append(v.Paths, pathView{v.Names[i], v.X[i], figure}), v.NearBound || nearBound
		}
	}
}

// top is explain.Top, in the order of the variables.
func top(n, k int, weight func(i int) float64) []int {
	return slices.Sorted(slices.Values(explain.Top(n, k, weight)))
}

// mostDifferent returns the k variables in which some points differ most, for their size if that is above 1.
func mostDifferent(points [][]float64, k int) []int {
	return top(len(points[0]), k, func(i int) float64 {
		low, high := math.Inf(1), math.Inf(-1)
		for _, x := range points {
			low, high = min(low, x[i]), max(high, x[i])
		}
		return (high - low) / max(-low, high, 1)
	})
}

// compareVariables lists the solutions side by side.
func compareVariables(runs []*runView) (rows []comparedRow) {
	names := runs[0].Names
	if slices.ContainsFunc(runs, func(v *runView) bool { return !slices.Equal(v.Names, names) }) {
		return nil
	}
	const mostCompared = 40
	for _, i := range mostDifferent(collect.Map(runs, func(v *runView) []float64 { return v.X }), mostCompared) {
		rows = append(rows, comparedRow{names[i], collect.Map(runs, func(v *runView) string { return formatNumber(v.X[i]) })})
	}
	return rows
}

func compareSettings(runs []*runView) (rows []comparedRow) {
	for k, s := range runs[0].Settings {
		row := comparedRow{s.Flag, collect.Map(runs, func(v *runView) string { return cmp.Or(v.Settings[k].Value, noValue) })}
		if slices.ContainsFunc(row.Values, func(value string) bool { return value != row.Values[0] }) {
			rows = append(rows, row)
		}
	}
	return rows
}
