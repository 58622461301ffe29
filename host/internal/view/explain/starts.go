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
	s.Caption = phrase.Count(starts, "start") + " ended at " + phrase.Count(len(minima), "distinct point") +
		selection(len(s.Shown), len(minima), "best")
	if len(minima) > 1 && minima[0].Count == 1 {
		s.Notes = append(s.Notes, "Only one start found the best point, so more --starts may find a better one.")
	}
	if slices.ContainsFunc(minima, func(m run.Minimum) bool {
		return slices.Contains([]solver.Status{solver.MaxEvals, solver.MaxIter, solver.MaxTime, solver.Interrupted}, m.Status)
	}) {
		s.Notes = append(s.Notes, "A start that was cut short need not have ended at a minimum.")
	}
	return s
}
