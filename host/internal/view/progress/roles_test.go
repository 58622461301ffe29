package progress

import (
	"fmt"
	"log/slog"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/solver"
)

func mustEqual(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSummaryOfAFit(t *testing.T) {
	nan := math.NaN()
	spec, names := roles.Spec{Observed: &roles.Observed{Values: []float64{0}}, Misfit: 8}, []string{"rate", "a", "b\x1b"}
	b, err := roles.Bind(spec, &shape.Shape{Names: strings.Fields("p q r s")}, names, nil)
	if err != nil {
		t.Fatal(err)
	}
	got := Summary{
		Spec: spec,
		Result: run.Result{
			Status: solver.Converged, Message: "done", Objective: 9, F: 8, H: 1, Names: names, X: []float64{0.5, 2, -3},
			Roles: b.Result(solver.Result{Outputs: []float64{2, 2, 0, 0}, Fit: &solver.Fit{
				StandardErrors: []float64{0.01234, nan, nan}, Sensitivities: []float64{1, 1, 1}, Undetermined: [][]int{{1, 2}},
				DegreesOfFreedom: 2, ReducedChiSquare: 4, RegFactor: 0.25,
			}}),
		},
	}.text(terminal{})
	mustEqual(t, got, `converged: done

  objective    9  (misfit 8 + h 1)
  reduced χ²   4  (4 observations, 2 degrees of freedom)
  penalties    × 0.25  (the reg_factor, for --misfit 8)
  evaluations  0
  iterations   0
  time         0 s

  rate   0.500  ± 0.012
  a      2      not determined
  b     -3      not determined

  The standard errors count the penalty as prior knowledge, so they are not
  those of the data alone.
  The data cannot tell a and b apart: other values of them fit just as well.
  Fix such a variable with equal bounds, observe something else, or add a
  penalty with --reg.
`)
}

func TestSummaryOfADesignFromSeveralStarts(t *testing.T) {
	got := Summary{Result: run.Result{
		Status: solver.Converged, Message: "done", Objective: 6, F: 7, H: 1, Names: []string{"w"}, X: []float64{2},
		Mean:   &solver.Mean{Value: 7.123456, Error: 0.0345},
		Minima: []run.Minimum{{X: []float64{2}, Objective: 6, Status: solver.Converged, Count: 1}, {X: []float64{-1}, Objective: -4, Status: solver.Stalled, Count: 3}},
		Roles: &roles.Result{Outputs: []float64{7}, Maximized: "lift", Design: &roles.Design{Constraints: []roles.Limit{
			{Name: "drag", Relation: "<=", Limit: 5, Value: 5, Met: true, Active: true, Sensitivity: 0.5},
			{Name: "area", Relation: "=", Limit: 1, Value: 1, Met: true, Active: true, Sensitivity: -2},
			{Name: "span", Relation: ">=", Limit: -3, Value: -1, Met: true},
		}}},
	}}.text(terminal{})
	mustEqual(t, got, `converged: done

  objective    6  (lift 7 − h 1, maximised)
  mean of f    7.123 ± 0.035  (f is random, and the objective is one draw)
  violation    0  (every constraint is met)
  evaluations  0
  iterations   0
  time         0 s

  w   2

  3 constraints: 2 active, 1 slack.
  constraint   value   margin  state   gain per unit loosened
  drag <= 5    5       0       active  0.5
  area = 1     1       0       active  2 if lowered
  span >= -3  -1       2       slack

  4 starts ended at 2 distinct points.
   objective  found    status     at
   6          1 time   converged  2
  -4          3 times  stalled    -1
  Only one start found the best point, so more --starts may find a better one.
`)
}

func TestSummaryOfManyConstraintsShowsTheTellingOnes(t *testing.T) {
	design := &roles.Design{Violation: 2}
	for j := range 2000 {
		design.Constraints = append(design.Constraints, roles.Limit{Name: fmt.Sprint("s", j), Relation: "<=", Limit: 2000, Value: number.Nullable(j), Met: true})
	}
	design.Constraints[7].Value, design.Constraints[7].Met = 2002, false
	design.Constraints[9].Active, design.Constraints[9].Sensitivity = true, -1
	design.Constraints[11].Active, design.Constraints[11].Sensitivity = true, -3
	got := Summary{Result: run.Result{Roles: &roles.Result{Outputs: []float64{0}, Design: design}}}.text(terminal{})
	var order []string
	for line := range strings.Lines(got) {
		if name, _, ok := strings.Cut(strings.TrimSpace(line), " <= "); ok {
			order = append(order, name)
		}
	}
	if len(order) != 12 || strings.Join(order[:5], " ") != "s7 s11 s9 s1999 s1998" ||
		!strings.Contains(got, "2000 constraints: 1 broken, 2 active, 1997 slack") || !strings.Contains(got, "not feasible") {
		t.Error(got)
	}
}

func TestLogPutsFeasibleFirst(t *testing.T) {
	s := newScreen(0, slog.LevelInfo)
	s.Watcher = s.Watch(run.Settings{MaxEvals: 9, Roles: roles.Spec{Maximize: "f", Constraints: make([]roles.Constraint, 1)}}, threeOfFour{})
	s.Iteration(solver.Iteration{F: 9, Violation: 0.5, Rank: solver.Rank{Infeasibility: 1, Merit: -9}}, false)
	log := s.out.String()
	if got := s.after(heartbeat); !strings.Contains(got, "not feasible yet, violation 0.5,") {
		t.Error(got)
	}
	s.out.Reset()
	s.Iteration(solver.Iteration{K: 1, F: 4, H: 1, Step: 1, Rank: solver.Rank{Merit: -3}}, false)
	s.Iteration(solver.Iteration{K: 2, F: 8, Step: 1, Violation: 0.25, Rank: solver.Rank{Infeasibility: 1, Merit: -8}}, false)
	mustEqual(t, log+s.out.String(), `  iter     evals  objective           violation     moved      step  measured
     0         0  9                         0.5
     1         0  3                           0  0.00e+00         1         0
     2         0  8                        0.25  0.00e+00         1         0  (best 3)
`)
	if got := s.after(heartbeat); !strings.Contains(got, "best F 3, violation 0,") {
		t.Error(got)
	}
}

func TestLogComparesOnlyLikeWithLike(t *testing.T) {
	s := newScreen(0, slog.LevelInfo)
	s.Iteration(solver.Iteration{F: 5.25, Rank: solver.Rank{Merit: 5}}, false) // draws of a random f, and their means
	s.Iteration(solver.Iteration{F: 4.75, Rank: solver.Rank{Merit: 5.125}}, false)
	if got := s.out.String(); strings.Contains(got, "best") {
		t.Error(got)
	}

	s = newScreen(0, slog.LevelInfo)
	s.Watcher = s.Watch(run.Settings{MaxEvals: 9, Roles: roles.Spec{Misfit: 12}}, threeOfFour{})
	s.Iteration(solver.Iteration{F: 12, H: 30, Rank: solver.Rank{Merit: 0.1}}, false)
	s.Iteration(solver.Iteration{F: 11, H: 8, Rank: solver.Rank{Merit: 0.2}}, false)
	mustEqual(t, s.out.String(), `  iter     evals  misfit                  moved      step  measured
     0         0  12
     0         0  11
`)
}

func TestLogGivesBothEndsOfALaterStart(t *testing.T) {
	s := newScreen(0, slog.LevelInfo)
	s.Watcher = s.Watch(run.Settings{MaxEvals: 9, Starts: 3}, threeOfFour{})
	for start := 1; start <= 3; start++ {
		s.Progress(run.Progress{Start: start})
		for k := range 3 {
			s.Iteration(solver.Iteration{K: k}, false)
		}
	}
	s.Close()
	var heads []string
	for line := range strings.Lines(s.out.String()) {
		heads = append(heads, strings.Fields(line)[0])
	}
	mustEqual(t, strings.Join(heads, " "), "iter start 0 1 2 start 0 2 start 0 2")
	if got := s.after(heartbeat); !strings.Contains(got, "start 3 of 3") {
		t.Error(got)
	}
}

func TestLogOfStartsSideBySideFollowsTheBest(t *testing.T) {
	s := newScreen(0, slog.LevelInfo)
	s.Watcher = s.Watch(run.Settings{MaxEvals: 9, Starts: 3, Parallel: 2}, threeOfFour{})
	for k, f := range []float64{5, 6, 4, 4.5, 4.25, 3} {
		s.Progress(run.Progress{Start: 1 + k%2, Begun: 3, Running: 2})
		s.Iteration(solver.Iteration{K: k / 2, F: f, Rank: solver.Rank{Merit: f}}, false)
	}
	var rows []string
	for line := range strings.Lines(s.out.String()) {
		if words := strings.Fields(line); words[0] != "iter" {
			rows = append(rows, words[2]+" from "+words[len(words)-3])
		}
	}
	mustEqual(t, strings.Join(rows, ", "), "5 from 1, 4 from 1, 3 from 2")
	if got := s.after(heartbeat); !strings.Contains(got, "1/3 starts done, 2 running") {
		t.Error(got)
	}
}

func TestSummaryNamesParallelIfWorkersWereIdle(t *testing.T) {
	for _, c := range []struct {
		workers, parallel int
		busy              time.Duration
		hint              bool
	}{{8, 0, 3 * time.Second, true}, {8, 0, 5 * time.Second, false}, {8, 8, time.Second, false}, {1, 0, 0, false}} {
		r := run.Result{Status: solver.MaxEvals, Iterations: 3, Seconds: 1, Workers: c.workers, Parallel: c.parallel, Busy: c.busy}
		if text := (Summary{Result: r}).text(terminal{}); strings.Contains(text, "--parallel 8") != c.hint || strings.Contains(text, "rounds") != (c.parallel > 0) {
			t.Errorf("%+v: %s", c, text)
		}
	}
}
