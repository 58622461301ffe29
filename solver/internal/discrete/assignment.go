package discrete

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Assignment is one value for each discrete variable, and what has been done there.
type Assignment struct {
	X       []float64    // the first point that was tried
	Best    oracle.Point // its Y is nil while no point has a value
	Verdict verdict      // on Best

	Trials int  // of points that the model has proposed
	Probed bool // the slopes of the continuous variables have been measured
	Solved bool // the continuous solver has had its turn
	Rough  bool // but stopped when it was ahead, so that more may be gained
}

// verdict is whether the continuous solver, which knows the outputs' noise, takes a point for feasible.
type verdict int

const (
	unjudged verdict = iota
	feasible
	infeasible
)

// assignment returns that of x, which may be new.
func (s *Search) assignment(x []float64) *Assignment {
	a := s.lookUp(x)
	if a == nil {
		a = &Assignment{X: x}
		s.Tried, s.places[s.keyOf(x)] = append(s.Tried, a), len(s.Tried)
	}
	return a
}

// lookUp returns nil if the assignment of x has not been tried.
func (s *Search) lookUp(x []float64) *Assignment {
	if k, ok := s.places[s.keyOf(x)]; ok {
		return s.Tried[k]
	}
	return nil
}

func (s *Search) keyOf(x []float64) key { return keyOf(vec.Gather(x, s.held)) }

func (s *Search) incumbent() *Assignment { return s.lookUp(s.Leader) }

// unfinished reports whether the continuous solver has yet to compare a.
func (s *Search) unfinished(a *Assignment) bool { return !a.Solved || a.Rough && a != s.incumbent() }

// Rank returns that of the best point of a.
func (s *Search) Rank(a *Assignment) goal.Rank {
	r := s.Oracle.Rank(a.Best)
	switch {
	case a.Verdict == feasible:
		r.Infeasibility = 0
	case a.Verdict == infeasible && r.Infeasibility == 0:
		r.Infeasibility = math.SmallestNonzeroFloat64
	}
	return r
}

// credit keeps p if it is the best of its assignment. One that the continuous solver has missed gives that another turn.
func (s *Search) credit(p oracle.Point, v verdict) {
	if a := s.assignment(p.X); s.Rank(&Assignment{Best: p, Verdict: v}).Better(s.Rank(a)) {
		a.Best, a.Verdict, a.Solved = p, v, a.Solved && v != unjudged
	}
}

// elect makes the best assignment the incumbent, and reports its point if that is new.
func (s *Search) elect() error {
	best := s.incumbent()
	bar := s.Rank(best)
	bar.Merit -= s.negligible()
	for _, a := range s.Tried {
		if r := s.Rank(a); a != s.incumbent() && r.Better(bar) {
			best, bar = a, r
		}
	}
	if slices.Equal(best.Best.X, s.Leader) {
		return nil
	}
	if best != s.incumbent() {
		s.Misses = 0
	}
	s.Leader = best.Best.X
	return s.Observe(best.Best)
}

// gauge sets the constraints' tolerances by their slopes, as the continuous solver does. They
// only ever shrink, so that the search cannot circle between points that it judges differently.
func (s *Search) gauge(m *model) error {
	if m == nil || len(m.goal.Constraints) == 0 {
		return nil
	}
	slopes := m.kriging.Slopes(make([]float64, len(m.vars)), 0)
	for j, i := range m.vars {
		floats.Scale(s.axes[i].unit(s.Leader[i])/m.units[j], slopes[j])
	}
	for k, c := range m.goal.Constraints {
		a, old := c.Allowance(floats.Norm(vec.Row(slopes, len(m.goal.Observations)+k), 2), 0), &s.Oracle.Allowances[k]
		if !s.Gauged {
			*old = a
		}
		old.Tolerance = min(old.Tolerance, a.Tolerance)
	}
	s.Gauged, m.bar = true, s.Rank(s.incumbent())
	return s.elect()
}

// negligible is the gain for which a fine grid does not have the continuous variables solved anew.
func (s *Search) negligible() float64 {
	if !s.Polishing || s.free == nil || !slices.Equal(s.Confirmed, s.Leader) {
		return 0
	}
	return s.Tol * max(math.Abs(s.incumbent().Best.Objective()), s.Tol*math.Abs(s.Points[0].Objective()))
}

// Alternatives returns the best assignments after the incumbent, at most so many. If some
// grids are fine and some are not, they differ in the coarse ones.
func (s *Search) Alternatives(most int) (best []*Assignment) {
	telling := vec.Select(s.held, func(i int) bool { return !s.Fine[i] })
	if len(telling) == 0 {
		telling = s.held
	}
	ranked := slices.DeleteFunc(slices.Clone(s.Tried), func(a *Assignment) bool { return a.Best.Y == nil })
	slices.SortStableFunc(ranked, func(a, b *Assignment) int { return compare(s.Rank(a), s.Rank(b)) })
	seen := map[key]bool{keyOf(vec.Gather(s.Leader, telling)): true}
	for _, a := range ranked {
		if k := keyOf(vec.Gather(a.X, telling)); !seen[k] && len(best) < most {
			best, seen[k] = append(best, a), true
		}
	}
	return best
}

var compare = collect.Order(goal.Rank.Better)
