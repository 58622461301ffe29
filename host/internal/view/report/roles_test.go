package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/key"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

// withResult returns the digest of a story of n variables that ended with found.
func withResult(t *testing.T, n int, spec roles.Spec, outputs []string, found solver.Result) *digest {
	t.Helper()
	d, err := readRun(newStory(n, 5).write(t))
	check(t, err)
	b, err := roles.Bind(spec, &shape.Shape{Names: outputs}, make([]string, n), nil)
	check(t, err)
	found.X = d.result.X
	d.settings.Roles, d.result.Roles, d.result.F = spec, b.Result(found), found.F
	return d
}

func pageOf(t *testing.T, runs ...*digest) string {
	t.Helper()
	html, err := render(newPage(runs, config.Values))
	check(t, err)
	return sound(t, string(html))
}

// fitOf makes up a fit of n variables to m observations in three groups, of which
// the seventh is an outlier.
func fitOf(t *testing.T, n, m int) *digest {
	random := rand.New(rand.NewPCG(1, 2))
	observed := &roles.Observed{Weights: []float64{10}}
	found := solver.Result{Fit: &solver.Fit{DegreesOfFreedom: m - n, ReducedChiSquare: 1.25}}
	var names []string
	for k := range m {
		y, r := 3+math.Sin(20*float64(k)/float64(m)), random.NormFloat64()
		if k == 6 {
			r = 9
		}
		names, found.Outputs, found.F = append(names, fmt.Sprint("y", k+1)), append(found.Outputs, y), found.F+r*r
		observed.Values, observed.Groups = append(observed.Values, y-r/10), append(observed.Groups, []string{"head", "flow", "<b>"}[3*k/m])
	}
	for i := range n {
		row := make([]float64, n)
		for j := range row {
			row[j] = math.Pow(-0.8, math.Abs(float64(i-j)))
		}
		fit := found.Fit
		fit.Correlation, fit.StandardErrors = append(fit.Correlation, row), append(fit.StandardErrors, 0.0125)
		fit.Sensitivities = append(fit.Sensitivities, 40/float64(i+1))
	}
	return withResult(t, n, roles.Spec{Observed: observed}, names, found)
}

func TestReportOfAFit(t *testing.T) {
	d := fitOf(t, 3, 30)
	mustContain(t, pageOf(t, d), "30 observations, 27 degrees of freedom", ">1.25<", ">± 0.013<", "Simulated against observed",
		"Share of f\n<tr><td class=\"name\">y7<", "Phi by group", "&lt;b&gt;", ">13.3<", `width: 33%`, ">-0.800<", "--shade: 38%", "<th>--sigma<td>0.1")

	d.result.Roles.Fit = &roles.Fit{ReducedChiSquare: number.Nullable(math.NaN())} // as of a killed run
	mustContain(t, pageOf(t, d), "no standard errors", "The worst observations")
}

func TestReportOfALargeFitStaysSmall(t *testing.T) {
	html := pageOf(t, fitOf(t, 150, 20_000))
	mustContain(t, html, "The strongest", "the 20 largest")
	if len(html) > 400<<10 {
		t.Errorf("the report has %d bytes", len(html))
	}
}

func TestAnyOutputsCanBeDrawn(t *testing.T) {
	for _, y := range [][]float64{{0, 0}, {1, math.NaN()}, {1e308, -1e308}, {5e-324, 0}} {
		for _, observed := range [][]float64{{0}, {-1e308, 1}} {
			d := withResult(t, 1, roles.Spec{Observed: &roles.Observed{Values: observed}}, []string{"a", "b"}, solver.Result{Outputs: y})
			mustContain(t, pageOf(t, d), "Residuals, ")
		}
	}
}

func TestReportOfADesignFromSeveralStarts(t *testing.T) {
	spec := roles.Spec{Maximize: "lift", Constraints: []roles.Constraint{{Names: "s*", Relation: "<=", Limit: 2000}}}
	names, found := []string{"lift"}, solver.Result{Outputs: []float64{7}}
	for j := range 2000 {
		names, found.Outputs = append(names, fmt.Sprint("s", j)), append(found.Outputs, float64(j+1))
		found.Constraints = append(found.Constraints, solver.ConstraintState{Met: true, Active: j == 1999, Sensitivity: 0.375})
	}
	d := withResult(t, 8, spec, names, found)
	d.result.Mean = &solver.Mean{Value: 7.04, Error: 0.25}
	d.result.Minima = []run.Minimum{{X: d.result.X, Objective: 7, Status: solver.Converged, Count: 3}, {X: make([]float64, 8), Objective: math.NaN(), Status: solver.Failed, Count: 1}}
	html := pageOf(t, d)
	mustContain(t, html, "lift, maximised", "2000 constraints: 1 active, 1999 slack", "Gain\n<tr><td class=\"name\">s1999 ", ">0.375\n",
		"7.04 ± 0.25", "4 starts ended at 2 distinct points", "3 ×", "first 40 of 2,001", "s* &lt;= 2000")
	if rows := strings.Count(html, `class="mark slack"`); rows != mostRows-1 {
		t.Errorf("%d constraints that are slack are shown", rows)
	}
}

func TestTheBestSoFarIsFeasibleFirst(t *testing.T) {
	d := &digest{settings: run.Settings{Roles: roles.Spec{Maximize: "f"}}}
	d.objective.limit, d.paths.limit = 8, 8
	var got []string
	for _, it := range []struct{ f, infeasibility float64 }{{9, 2}, {8, 1}, {3, 0}, {7, 1}, {5, 0}, {4, 0}} {
		d.addIterate(&journal.Iterate{Iteration: solver.Iteration{F: it.f, H: 1, Violation: it.infeasibility, Rank: solver.Rank{Infeasibility: it.infeasibility, Merit: 1 - it.f}}})
		best := d.objective.kept[len(d.objective.kept)-1]
		got = append(got, fmt.Sprint(best.objective, best.feasible))
	}
	if got := strings.Join(got, ", "); got != "8 false, 7 false, 2 true, 2 true, 4 true, 4 true" {
		t.Error(got)
	}
	d.forgetBest()
	d.addIterate(&journal.Iterate{Iteration: solver.Iteration{F: 2, Rank: solver.Rank{Merit: -2}}})
	if best := d.objective.kept[len(d.objective.kept)-1]; best.objective != 2 {
		t.Errorf("after a change of the black box, the best is %v", best)
	}
}

func TestEachSeriesHasAPanelAlongItsDates(t *testing.T) {
	dates := roles.Column{Heading: "date <i>", Cells: []string{"1.1.2019", "1.1.2020", "1.1.2021", "1.1.2022"}}
	table := roles.Table{Lines: []int{2, 3, 4, 5}, Columns: []roles.Column{dates, {Heading: "head (m)", Cells: []string{"34", "35", "<36", "33"}}}}
	flows := roles.Table{Lines: table.Lines, Columns: []roles.Column{dates, {Heading: "flow (<b>)", Cells: []string{"1", "2", "1900", "30"}}}}
	spec := roles.Spec{Tables: []roles.Table{table, flows}, Validate: "2022..", Sigma: &roles.Sigma{Share: 0.05}, Forecasts: []string{"peak"}}
	b, err := roles.Bind(spec, &shape.Shape{Names: strings.Fields("h1 h2 h3 h4 q1 q2 q3 q4 peak"), Columns: []blackbox.Column{
		{Heading: dates.Heading, Rows: 4, Cells: dates.Cells}, {Heading: "head", Rows: 4, Series: true}, {Heading: "flow", Rows: 4, Series: true, First: 4},
	}}, []string{"a"}, nil)
	check(t, err)
	d := withResult(t, 1, roles.Spec{}, []string{"f"}, solver.Result{})
	d.settings.Roles, d.result.Roles = spec, b.Result(solver.Result{X: d.result.X, Outputs: []float64{34, 34, 34, 34, 1, 3, 1800, 20, 77.5}})
	mustContain(t, pageOf(t, d), "<figcaption>head (m)</figcaption>", `<figcaption>flow (&lt;b&gt;) <span class="note">log axis`, "date &lt;i&gt;", ">2021</text>",
		"</span>validation", "</span>a limit", "bars: ± σ", "<td>flow<td>validation<td>1<td>10<td>-10", "<td>peak<td>77.5")
}

func TestTimeTicksAreRound(t *testing.T) {
	const day = 24 * 3600
	start := float64(time.Date(2020, 1, 30, 5, 0, 0, 0, time.UTC).Unix())
	for span, want := range map[float64]string{
		9 * 365 * day: "2022 2024 2026 2028", 200 * day: "2020-03 2020-05 2020-07", 3 * day: "2020-01-31 2020-02-01 2020-02-02", day: "06:00 12:00 18:00 2020-01-31",
	} {
		labels := collect.Map(timeTicks{5, key.Date}.Ticks(start, start+span), func(tick plot.Tick) string { return tick.Label })
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
