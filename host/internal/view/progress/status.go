package progress

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/zopn/zopn-host/host/internal/run"
)

// status is what the live line shows.
type status struct {
	began time.Time
	work  string // what goes on, if it is not a run

	run.Progress
	workers    Workers // nil outside a run
	budget     int
	maxSeconds float64
	best       float64
	inherited  int // evaluations of earlier sittings, which took none of our time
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
	if !math.IsNaN(s.best) {
		facts = append(facts, fmt.Sprintf("best F %.8g", s.best))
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
