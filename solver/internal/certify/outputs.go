package certify

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/tune"
)

// Stationary is the stopping rule of fits and designs.
type Stationary struct {
	Rejected int // trials in a row, with slopes that were measured here

	goal *goal.Goal
}

// NewStationary returns the rule for g.
func NewStationary(g *goal.Goal) *Stationary { return &Stationary{goal: g} }

// Test implements Rule.
func (s *Stationary) Test(e *Evidence) Verdict {
	d := e.Step
	gain, enough := d.Gain(), e.Tol*math.Abs(d.From.Objective())
	if d.Merit.Restoring {
		enough = 1e-6 * s.goal.Merit(d.Merit, s.goal.Rows(d.From.Y), 0)
	}
	infeasible := s.goal.Infeasibility(e.At.Y, e.Tally.Allowances) > 0
	if s.Rejected++; e.Moved || !e.Gradient.Accurate {
		s.Rejected = 0
	}
	small := gain <= max(enough, d.Noise*tune.K("stopnoise", 0.3)) && !(d.Limited && e.Moved && gain > d.Noise) || d.Length <= 1e-9
	switch {
	case s.Rejected >= 4 && !e.Gradient.Outputs.Verified || small && d.Limited && !e.Moved && d.Length < 1e-3:
		s.Rejected = 0
		return Verdict{End: stop.With(stop.Stalled, "stalled"), Misled: true}
	case !small || infeasible && !d.Merit.Restoring && e.Moved:
		return Verdict{}
	case infeasible:
		return Verdict{End: stop.With(stop.Infeasible, "infeasible")}
	case d.Noise > enough:
		return Verdict{End: stop.With(stop.NoiseLimit, "noise")}
	}
	return Verdict{End: stop.With(stop.Converged, "converged")}
}
