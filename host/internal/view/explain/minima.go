package explain

import (
	"slices"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// MinimaCount says how many starts ended at how many points.
func MinimaCount(minima []run.Minimum) string {
	starts := 0
	for _, m := range minima {
		starts += m.Count
	}
	return phrase.Count(starts, "start") + " ended at " + phrase.Count(len(minima), "distinct point")
}

// MinimaNotes returns what the end points of several starts say of the best one.
func MinimaNotes(minima []run.Minimum) (notes []string) {
	if len(minima) > 1 && minima[0].Count == 1 {
		notes = append(notes, "Only one start found the best point, so more --starts may find a better one.")
	}
	if slices.ContainsFunc(minima, func(m run.Minimum) bool {
		return slices.Contains([]solver.Status{solver.MaxEvals, solver.MaxIter, solver.MaxTime, solver.Interrupted}, m.Status)
	}) {
		notes = append(notes, "A start that was cut short need not have ended at a minimum.")
	}
	return notes
}
