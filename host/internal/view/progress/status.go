package progress

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/solver"
)

// status is what the live line shows.
type status struct {
	began time.Time
	work  string // what goes on, if it is not a run

	run.Progress
	settings   run.Settings
	workers    Workers // nil outside a run
	best       explain.Best
	sideBySide bool // whether several starts run at once
	inherited  int  // evaluations of earlier invocations, which took none of our time
}

func (s status) constrained() bool { return len(s.settings.Roles.Constraints) > 0 }
func (s status) turn() string      { return fmt.Sprintf("start %d of %d", s.Start, s.settings.Starts) }

// level names explain.Level, which is mostly the objective.
func (s status) level(objective string) string {
	if s.settings.Roles.Misfit > 0 {
		return "misfit"
	}
	return objective
}

// columns lays out a line of the log, which has a violation only with constraints.
func (s status) columns(k, evaluations any, objective, violation, moved, step, measured string) string {
	if s.constrained() {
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
	level := explain.Level(s.settings, it.F, it.H)
	own, best := fmt.Sprintf("%.12g", level), fmt.Sprintf("%.12g", s.best.Level)
	row := s.columns(it.K, it.Evaluations, own, fmt.Sprintf("%.3g", it.Violation), moved, step, measured)
	// One draw of a random f, or the misfit under --misfit, is not what makes a point better.
	decisive := math.Abs(level) == math.Abs(it.Rank.Merit)
	if own != best && s.best.Feasible && decisive {
		row += "  (best " + best + ")"
	}
	if s.sideBySide {
		row += "  " + s.turn()
	}
	return strings.TrimRight(row, " ") + "\n"
}

// line returns the live line, of at most width characters.
func (s status) line(now time.Time, width int) string {
	const spinner = `|/-\`
	turn := int(now.Sub(s.began)/frame) % len(spinner)
	return fmt.Sprintf("%.*s", max(width, 0), spinner[turn:turn+1]+" "+s.describe(now, width-2))
}

// describe leaves out the least important facts until the rest fit in width.
func (s status) describe(now time.Time, width int) string {
	elapsed := now.Sub(s.began).Seconds()
	gone := explain.Duration(math.Floor(elapsed))
	if s.workers == nil {
		return cmp.Or(s.work, "starting the black box") + ", " + gone
	}
	facts := []string{fmt.Sprintf("%d/%d evals", s.Evaluations, s.settings.Budget())}
	if best := s.best; best.Feasible {
		facts = append(facts, fmt.Sprintf("%s %.8g", s.level("best F"), best.Level))
		if s.constrained() {
			facts = append(facts, fmt.Sprintf("violation %.3g", best.Violation))
		}
	} else if best.Found {
		facts = append(facts, fmt.Sprintf("not feasible yet, violation %.3g", best.Violation))
	}
	if s.sideBySide {
		facts = append(facts, fmt.Sprintf("%d/%d starts done, %d running", s.Begun-s.Running, s.settings.Starts, s.Running))
	} else if s.Start > 0 {
		facts = append(facts, s.turn())
	}
	if left := s.left(elapsed); !math.IsInf(left, 1) {
		facts = append(facts, "up to "+explain.Duration(math.Ceil(left))+" left")
	}
	facts = append(facts, fmt.Sprintf("%d failed", s.Failures), fmt.Sprintf("%d/%d busy", s.workers.Busy(), s.workers.Size()))
	if s.Batch > 1 {
		facts = append(facts, fmt.Sprintf("probe %d/%d", s.Done, s.Batch))
	}
	facts = append(facts, gone+" gone")
	for len(facts) > 1 && utf8.RuneCountInString(strings.Join(facts, ", ")) > width {
		facts = facts[:len(facts)-1]
	}
	return strings.Join(facts, ", ")
}

// left returns the seconds until a limit ends the run, at the pace so far.
func (s status) left(elapsed float64) float64 {
	left := math.Inf(1)
	if done := s.Evaluations - max(s.inherited, 0); done > 0 {
		left = elapsed / float64(done) * float64(s.settings.Budget()-s.Evaluations)
	}
	if s.settings.MaxSeconds > 0 {
		left = min(left, s.settings.MaxSeconds-elapsed)
	}
	return max(left, 0)
}
