package discrete

import (
	"fmt"
	"slices"

	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// status words the end of a search whose best point has been solved, and whose neighbours have been evaluated.
func (s *Search) status() *stop.Reason {
	o, neighbours, failed := s.Oracle, s.neighbours(s.held), 0
	for _, x := range neighbours {
		if s.Known[keyOf(o.Locate(x).Sent)].Y == nil {
			failed++
		}
	}
	note := "no neighbouring value of a discrete variable is better"
	switch {
	case neighbours == nil:
		note = "each discrete variable has only one value"
	case failed > 0:
		note += fmt.Sprintf(", though %d of the %d have no value", failed, len(neighbours))
	}
	switch {
	case o.Constant():
		return o.Flat()
	case slices.ContainsFunc(s.held, func(i int) bool { j := s.axes[i].index(s.Leader[i]); return max(j, -j) == allowed.MostSteps }):
		return stop.With(stop.Stalled, "a discrete variable grows without limit: F may have no minimum, which bounds would mend")
	case s.free == nil && failed > 0 && failed == len(neighbours):
		return stop.With(stop.Stalled, "f fails at every neighbouring value of the discrete variables; the last failure: %s", o.LastFailure)
	case s.free != nil && s.End.Status != stop.Flat:
		return stop.With(s.End.Status, "%s; %s", s.End.Message, note)
	case s.Rank(s.incumbent()).Infeasibility > 0:
		return stop.With(stop.Infeasible, "no point near here meets the constraints, and %s; loosen one of them or a bound, or try another start", note)
	case s.free != nil:
		note += ", and the continuous variables have no effect here"
	}
	return stop.With(stop.Converged, "%s", note)
}
