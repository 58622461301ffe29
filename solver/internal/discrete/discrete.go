// Package discrete searches over the variables that take only certain values. It stands
// above the continuous solver, which it calls with those variables held.
//
// A model of all outputs, in all variables, proposes assignments by branch and bound, each
// with its continuous variables. An assignment gets more evaluations, and at last the
// continuous solver, only as long as the model's doubt leaves it a chance to win.
//
// Fine grids take two passes. In the first, the continuous solver has them, and rounds.
// In the second, called polishing, they alone are searched, from where the first has ended.
package discrete

import (
	"context"
	"slices"

	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

const (
	// With more continuous variables than this, the model leaves them to the continuous solver.
	mostModelled = 100
	// A grid with more values than this in a unit is fine. Until the end, the continuous solver has it.
	finest = 1000
	// Over a smaller share of a unit than this, nothing is to be gained by adjusting the continuous variables.
	leastFineness = 1e-4

	firstRadius = 0.5
	// The model may propose so many new assignments in vain, and so many more for each variable.
	patience, patienceEach = 4, 2
)

// Options are what a Search needs from the run.
type Options struct {
	Context  context.Context
	Oracle   *oracle.Oracle
	Sets     []*allowed.Set // for each variable; nil for a continuous one
	Sizes    []float64      // the typical size of each
	Parallel int
	Tol      float64

	// Solve runs the continuous solver on o from a point that has a value, and returns
	// its reason to stop. If final is set, the run may end with that result.
	Solve func(o *oracle.Oracle, from oracle.Point, final bool) error
	// Observe gets each new best point. An error ends the search.
	Observe func(oracle.Point) error
}

// Search is one discrete search.
type Search struct {
	Options
	State

	axes       []axis
	held, free []int       // the variables that make an assignment, and those of the continuous solver
	places     map[key]int // in Tried
}

// State is what a Search remembers, as plain data.
type State struct {
	Known  map[key]oracle.Value
	Points []oracle.Point // for the model; only X and Value are set
	Tried  []*Assignment

	Leader    []float64    // the best point
	Polled    []float64    // the last point whose neighbours were evaluated
	Confirmed []float64    // the result of the last final solve
	End       *stop.Reason // and how that ended
	Within    float64      // at this tolerance

	Radius float64 // of the trust region, in units; 0 before the first step
	Misses int     // trials since the incumbent changed, or its neighbours were evaluated
	Gauged bool    // the constraints' allowances follow from slopes

	Fine      []bool
	Polishing bool // the coarse variables are settled, and the fine ones are searched
}

// New returns a search that Begin or Resume has to start.
func New(o Options) *Search {
	s := &Search{Options: o}
	for i, set := range o.Sets {
		s.axes = append(s.axes, newAxis(o.Oracle.H, i, set, o.Sizes[i]))
	}
	return s
}

// Begin starts from points that have values.
func (s *Search) Begin(points ...oracle.Point) error {
	s.State = State{Known: map[key]oracle.Value{}, Fine: make([]bool, len(s.axes)), Leader: points[len(points)-1].X}
	s.Resume()
	for _, p := range points {
		s.Known[keyOf(p.Sent)], s.Points = p.Value, append(s.Points, p)
		s.credit(p, unjudged)
	}
	return s.elect()
}

// Resume goes on from the State.
func (s *Search) Resume() {
	s.held, s.free, s.places = nil, nil, map[key]int{}
	for _, i := range s.Oracle.H.Movable {
		if s.axes[i].set == nil || s.Fine[i] && !s.Polishing {
			s.free = append(s.free, i)
		} else {
			s.held = append(s.held, i)
		}
	}
	for k, a := range s.Tried {
		s.places[s.keyOf(a.X)] = k
	}
}

// Step does the first of these things that is left to do, and at the end returns the status.
func (s *Search) Step() error {
	if s.findFine(); s.Radius == 0 {
		s.Radius = firstRadius
		return s.try(s.stencil())
	}
	if s.Oracle.FailedRun >= oracle.Hopeless+2*len(s.held) {
		return s.Oracle.Dead()
	}
	if waiting := s.unsolved(); waiting != nil {
		return s.compare(waiting)
	}
	m := s.fit()
	if err := s.gauge(m); err != nil || m != nil && !slices.Equal(m.centre.X, s.Leader) {
		return err
	}
	patient := s.Misses < patience+patienceEach*len(s.held)
	if m != nil && patient {
		if found := m.propose(); found != nil {
			return s.pursue(found)
		}
	}
	switch {
	case !patient && !s.polledNear(): // the model may lack true slopes
		return s.poll()
	case s.free != nil && (!slices.Equal(s.Confirmed, s.Leader) || s.Tol < s.Within):
		return s.confirm()
	case !slices.Equal(s.Polled, s.Leader) && (!s.rounding() || !s.polledNear()):
		return s.poll()
	}
	if m != nil {
		if found := m.rivals(); found != nil {
			return s.pursue(found)
		}
	}
	if s.rounding() {
		s.Polishing, s.Radius, s.Misses = true, 0, 0
		s.regroup()
		return nil
	}
	return s.status()
}

func (s *Search) width() int { return lockstep.Width(s.Context, s.Parallel) }

// rounding reports whether the continuous solver has some of the grids.
func (s *Search) rounding() bool { return !s.Polishing && slices.Contains(s.Fine, true) }

// findFine hands the grids that are fine at the best point to the continuous solver.
func (s *Search) findFine() {
	for _, i := range s.held {
		if a, z := &s.axes[i], s.Leader[i]; !s.Polishing && a.unit(z) > finest*a.gap(z) {
			s.Fine[i] = true
			s.regroup()
		}
	}
}

// regroup follows a change of the variables that make an assignment. The continuous
// solver takes a grid's coarseness for noise, so its verdicts on feasibility are dropped.
func (s *Search) regroup() {
	tried := slices.DeleteFunc(s.Tried, func(a *Assignment) bool { return a.Best.Y == nil })
	s.Tried, s.Polled, s.Confirmed = nil, nil, nil
	s.Resume()
	for _, a := range tried {
		s.credit(a.Best, unjudged)
	}
	for _, p := range s.Points {
		s.creditKnown(s.Oracle.Locate(p.X))
	}
	s.Leader = s.incumbent().Best.X
}

// nested reports whether the model sees only what the continuous solver makes of each assignment.
func (s *Search) nested() bool { return !s.Polishing && s.unwieldy() }

// unwieldy reports whether the continuous variables are more than the model can take.
func (s *Search) unwieldy() bool {
	return len(s.free) > mostModelled || s.free != nil && !s.Oracle.H.Separable()
}

// unsolved returns the assignments that a nested search has yet to solve.
func (s *Search) unsolved() (waiting []*Assignment) {
	for _, a := range s.Tried {
		if s.nested() && s.held != nil && s.unfinished(a) && a.Best.Y != nil {
			waiting = append(waiting, a)
		}
	}
	return waiting
}

// modelled returns the variables of the model.
func (s *Search) modelled() (discrete, continuous []int) {
	discrete = vec.Select(s.held, func(i int) bool { return s.Fine[i] || !s.Polishing })
	if len(discrete) == 0 || s.unwieldy() || s.Polishing && s.fineness() < leastFineness {
		return discrete, nil
	}
	return discrete, s.free
}
