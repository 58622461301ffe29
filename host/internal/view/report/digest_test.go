package report

import (
	"fmt"
	"testing"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

func TestPathsOfStartsSideBySideFollowTheBest(t *testing.T) {
	d := &digest{sideBySide: true, objective: sample[step]{limit: mostPoints}, paths: sample[snapshot]{limit: mostPoints}}
	for k, f := range []float64{5, 6, 4, 4.5, 4.25, 3} {
		d.addIterate(&journal.Iterate{Iteration: solver.Iteration{Evaluations: k, X: []float64{-f}, F: f, Rank: solver.Rank{Merit: f}}})
	}
	if got, want := fmt.Sprint(d.objective.kept, d.paths.kept), "[{0 5 true} {2 4 true} {5 3 true}] [{0 0 [-5]} {2 0 [-4]} {5 0 [-3]}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
