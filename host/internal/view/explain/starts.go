package explain

import (
	"slices"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// Starts is the table of the points at which several starts ended.
type Starts struct {
	Caption string
	Shown   []run.Minimum
	Notes   []string // on what they say of the best one
}

func newStarts(minima []run.Minimum, rows int) *Starts {
	if len(minima) == 0 {
		return nil
	}
	s := &Starts{Shown: minima[:min(len(minima), rows)]}
	starts := 0
	for _, m := range minima {
		starts += m.Count
	}
	some := func(statuses ...solver.Status) bool {
		return slices.ContainsFunc(minima, func(m run.Minimum) bool { return slices.Contains(statuses, m.Status) })
	}
	verb := " ended at "
	if some(run.Running) {
		verb = " have come to "
	}
	s.Caption = phrase.Count(starts, "start") + verb + phrase.Count(len(minima), "distinct point") +
		selection(len(s.Shown), len(minima), "best")
	if len(minima) > 1 && minima[0].Count == 1 && !some(run.Running, solver.MaxTime, solver.Interrupted) {
		s.Notes = append(s.Notes, "Only one start found the best point, so more --starts may find a better one.")
	}
	if some(solver.MaxEvals, solver.MaxIter, solver.MaxTime, solver.Interrupted) {
		s.Notes = append(s.Notes, "A start that was cut short need not have ended at a minimum.")
	}
	return s
}
