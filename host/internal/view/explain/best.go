package explain

import (
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/solver"
)

// Level returns the number by which a run's progress is shown. That is the
// objective, but f alone under --misfit, where the factor on h keeps changing.
func Level(s run.Settings, f, h float64) float64 {
	if s.Roles.Misfit > 0 {
		return f
	}
	return s.Objective(f, h)
}

// Best is the best iterate so far. The zero value has seen none.
type Best struct {
	Found            bool
	Level, Violation float64
	Feasible         bool

	rank solver.Rank
}

// Add takes the next iterate of a run with these settings, and reports whether it is the best.
func (b *Best) Add(s run.Settings, it solver.Iteration) (improved bool) {
	if improved = !b.Found || it.Rank.Better(b.rank); improved {
		// A point that is short of --misfit ranks as infeasible too, but breaks no constraint.
		*b = Best{true, Level(s, it.F, it.H), it.Violation, it.Rank.Infeasibility == 0 || it.Violation == 0, it.Rank}
	}
	return improved
}
