package run

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver"
)

// Discrete lets a variable, which counts from 0, take only the multiples of Step, or only one of Values.
type Discrete struct {
	Variable int       `json:"variable"`
	Step     float64   `json:"step,omitempty"`
	Values   []float64 `json:"values,omitempty"`
}

// Allowed returns the values of each discrete variable that lie within the bounds of h, which is from H.
func (s Settings) Allowed(h *regularizers.Sum) (map[int]allowed.Set, error) {
	if s.Discrete == nil {
		return nil, nil
	}
	sets := map[int]allowed.Set{}
	lower, upper := s.Bounds(h)
	for _, d := range s.Discrete {
		i := d.Variable
		if i < 0 || i >= len(s.X0) {
			return nil, fmt.Errorf("a discrete variable is none of the %d variables", len(s.X0))
		}
		set, err := allowed.New(d.Step, d.Values)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Names[i], err)
		}
		if s.isLog(i) {
			lower[i] = max(lower[i], math.SmallestNonzeroFloat64)
		}
		var some bool
		if sets[i], some = set.Within(lower[i], upper[i]); !some {
			return nil, fmt.Errorf("%s has no allowed value from %g to %g, and the nearest is %g; widen its bounds, or give it other values",
				s.Names[i], lower[i], upper[i], set.Round(min(max(s.X0[i], lower[i]), upper[i])))
		}
	}
	return sets, nil
}

// validateDiscrete refuses by name what cannot go with discrete variables.
func (s Settings) validateDiscrete(h *regularizers.Sum) error {
	sets, err := s.Allowed(h)
	switch {
	case sets == nil:
		return err
	case len(sets) > allowed.MostVariables:
		return fmt.Errorf("there are %d discrete variables, but the limit is %d; let some be continuous, and round them afterwards", len(sets), allowed.MostVariables)
	case s.Roles.Misfit > 0:
		return errors.New("--misfit cannot go with discrete variables, as each assignment would scale the penalties differently; give --reg a fixed weight")
	}
	for _, d := range s.Discrete {
		if i := d.Variable; slices.ContainsFunc(s.Ties, func(t Tie) bool { return t.Child == i || t.Parent == i }) {
			return fmt.Errorf("%s is discrete, so it cannot be tied to another variable", s.Names[i])
		}
	}
	for _, spec := range s.Regs {
		term, err := regularizers.Parse(s.Space(s.RegFiles.read), spec)
		if err != nil {
			return err
		}
		blocks := term.Blocks()
		for _, d := range s.Discrete {
			if i := d.Variable; slices.Contains(blocks[:i], blocks[i]) || slices.Contains(blocks[i+1:], blocks[i]) {
				return fmt.Errorf("--reg %s couples the discrete variable %s to others; keep the term to continuous ones with on=, "+
					"or have the black box compute it", spec, s.Names[i])
			}
		}
	}
	return nil
}

// drawn returns the allowed value for a start that was drawn at x, or at the share u of its range.
// Between two ends each value is as likely as another, but on a grid under --log.
func drawn(set allowed.Set, x, u float64, log bool) float64 {
	if lower, upper := set.Ends(); math.IsInf(upper-lower, 0) || log && !set.Listed() {
		return set.Round(x)
	}
	return set.At(min(set.First+int64(u*float64(set.Last-set.First+1)), set.Last))
}

// Alternative is the best point that was seen with other values of the discrete variables.
type Alternative struct {
	X         []float64 `json:"x"`
	Objective float64   `json:"objective"`
	Feasible  bool      `json:"feasible"`
}

// alternatives returns the best assignments of all starts, apart from that of the best point.
func (s Settings) alternatives(starts []*journal.Start, best []float64) (list []Alternative) {
	const most = 10
	var all []solver.Alternative
	for _, start := range starts {
		if b := start.Best; b != nil && s.Discrete != nil {
			all = append(append(all, solver.Alternative{X: b.X, F: b.F, H: b.H, Rank: b.Rank}), b.Alternatives...)
		}
	}
	slices.SortStableFunc(all, collect.Order(func(a, b solver.Alternative) bool { return a.Rank.Better(b.Rank) }))
	seen := [][]float64{best}
	for _, a := range all {
		alike := func(x []float64) bool {
			return !slices.ContainsFunc(s.Discrete, func(d Discrete) bool { return x[d.Variable] != a.X[d.Variable] })
		}
		if len(list) < most && !slices.ContainsFunc(seen, alike) {
			list, seen = append(list, Alternative{a.X, s.Objective(a.F, a.H), a.Rank.Infeasibility == 0}), append(seen, a.X)
		}
	}
	return list
}
