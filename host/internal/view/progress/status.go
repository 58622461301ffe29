package progress

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/solver"
)

// status is what the live line shows.
type status struct {
	began time.Time
	work  string // what goes on, if it is not a run

	run.Progress
	workers     Workers // nil outside a run
	budget      int
	maxSeconds  float64
	best        standing
	objective   func(f, h float64) float64
	constrained bool
	rescaled    bool // by --misfit, so that objectives of two iterates do not compare
	starts      int
	inherited   int // evaluations of earlier sittings, which took none of our time
}

// standing is how good an iterate is.
type standing struct {
	rank                 solver.Rank
	objective, violation float64
}

func (s status) turn() string { return fmt.Sprintf("start %d of %d", s.Start, s.starts) }

// columns lays out a line of the log, which has a violation only with constraints.
func (s status) columns(k, evaluations any, objective, violation, moved, step, measured string) string {
	if s.constrained {
		objective = fmt.Sprintf("%-19s %9s", objective, violation)
	}
	return fmt.Sprintf("%6v %9v  %-19s %9s %9s %9s", k, evaluations, objective, moved, step, measured)
}

// logRow returns the line of an iterate. If an earlier one was better, it also gives the best so far.
func (s status) logRow(it solver.Iteration) string {
	var moved, step, measured string
	if it.K > 0 {
		moved, step, measured = fmt.Sprintf("%.2e", it.Distance), fmt.Sprintf("%.3g", it.Step), fmt.Sprint(it.Measured)
		if it.Step == 0 {
			step = "leap"
		}
	}
	objective, best := fmt.Sprintf("%.12g", s.objective(it.F, it.H)), fmt.Sprintf("%.12g", s.best.objective)
	row := s.columns(it.K, it.Evaluations, objective, fmt.Sprintf("%.3g", it.Violation), moved, step, measured)
	if objective != best && s.best.rank.Infeasibility == 0 && !s.rescaled {
		row += "  (best " + best + ")"
	}
	return strings.TrimRight(row, " ") + "\n"
}

// line returns the live line, of at most width characters.
func (s status) line(now time.Time, width int) string {
	const spinner = `|/-\`
	turn := int(now.Sub(s.began)/frame) % len(spinner)
	line := spinner[turn:turn+1] + " " + s.describe(now, width-2)
	return line[:min(len(line), max(width, 0))]
}

// describe leaves out the least important facts until the rest fit in width.
func (s status) describe(now time.Time, width int) string {
	elapsed := now.Sub(s.began).Seconds()
	if s.workers == nil {
		return cmp.Or(s.work, "starting the black box") + ", " + span(elapsed)
	}
	facts := []string{fmt.Sprintf("%d/%d evals", s.Evaluations, s.budget)}
	switch best := s.best; {
	case math.IsNaN(best.objective):
	case best.rank.Infeasibility > 0 && best.violation > 0: // and not just short of --misfit
		facts = append(facts, fmt.Sprintf("not feasible yet, violation %.3g", best.violation))
	case s.constrained:
		facts = append(facts, fmt.Sprintf("best F %.8g", best.objective), fmt.Sprintf("violation %.3g", best.violation))
	default:
		facts = append(facts, fmt.Sprintf("best F %.8g", best.objective))
	}
	if s.Start > 0 {
		facts = append(facts, s.turn())
	}
	if left := s.left(elapsed); !math.IsInf(left, 1) {
		facts = append(facts, "up to "+span(left)+" left")
	}
	facts = append(facts, fmt.Sprintf("%d failed", s.Failures), fmt.Sprintf("%d/%d busy", s.workers.Busy(), s.workers.Size()))
	if s.Batch > 1 {
		facts = append(facts, fmt.Sprintf("probe %d/%d", s.Done, s.Batch))
	}
	facts = append(facts, span(elapsed)+" gone")
	for len(facts) > 1 && len(strings.Join(facts, ", ")) > width {
		facts = slices.Delete(facts, len(facts)-1, len(facts))
	}
	return strings.Join(facts, ", ")
}

// left returns the seconds until a limit ends the run, at the pace so far.
func (s status) left(elapsed float64) float64 {
	left := math.Inf(1)
	if done := s.Evaluations - max(s.inherited, 0); done > 0 {
		left = elapsed / float64(done) * float64(s.budget-s.Evaluations)
	}
	if s.maxSeconds > 0 {
		left = min(left, s.maxSeconds-elapsed)
	}
	return max(left, 0)
}

// span writes a time to the precision that a person cares for.
func span(seconds float64) string {
	const minute, hour, day = 60, 3600, 86400
	switch s := int64(seconds); {
	case seconds >= 2*day:
		return fmt.Sprintf("%.0fd", seconds/day)
	case s >= hour:
		return fmt.Sprintf("%dh%02dm", s/hour, s%hour/minute)
	case s >= minute:
		return fmt.Sprintf("%dm%02ds", s/minute, s%minute)
	case s >= 10:
		return fmt.Sprintf("%ds", s)
	}
	return fmt.Sprintf("%.1fs", seconds)
}
