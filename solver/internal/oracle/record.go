package oracle

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

// Record is an Oracle without its black box: it judges points, and evaluates none.
type Record struct {
	Tally
	H    *penalty.Penalty
	Goal *goal.Goal
}

// Tally is what an Oracle remembers.
type Tally struct {
	Calls, Failures int
	FailedRun       int // failures since the last success
	LastFailure     string
	FailedAt        int     // the calls up to that
	Values          int     // the number of successful points
	Lowest, Highest float64 // the range of their f
	Varied          bool    // f, or another output with a role, has changed

	// View, if set, is the merit that stands in for F in all new points: as their F, it takes in
	// the priors and the constraints. The points that are kept below stay Natural.
	View *goal.Merit

	Latest   Point // the last with a value, of which only Sent and Value are set
	Reserved int   // evaluations that are kept back for the end of the run
	Early    []Early

	Best       Point            // of those that were tried as iterates
	Allowances []goal.Allowance // of the constraints
	Allowed    bool             // they follow from a Jacobian
	Safest     Point            // of all feasible points, probes too
}

// Rank returns the rank of p, which is NaN unless p has a value.
func (r *Record) Rank(p Point) goal.Rank {
	if p.Y == nil {
		return goal.Rank{Merit: math.NaN()}
	}
	p = r.Natural(p)
	return r.Goal.Rank(p.Y, p.F, p.H, r.Allowances)
}

// Natural returns p with f and h as the goal has them, whatever the View.
func (r *Record) Natural(p Point) Point {
	if r.View == nil {
		return p
	}
	return r.valued(p, nil)
}

// Viewed returns p with f and h as the View has them.
func (r *Record) Viewed(p Point) Point { return r.valued(p, r.View) }

func (r *Record) valued(p Point, view *goal.Merit) Point {
	if p.Y == nil {
		return p
	}
	rows, h := r.Goal.Rows(p.Y), r.H.Value(p.X)
	if view != nil {
		p.F, p.H = r.Goal.Merit(*view, rows, 0), h
		return p
	}
	f, prior := r.Goal.Split(rows)
	p.F, p.H = f, h+prior
	return p
}

// Feasible reports whether p has a value and meets the constraints.
func (r *Record) Feasible(p Point) bool {
	return p.Y != nil && r.Goal.Infeasibility(p.Y, r.Allowances) == 0
}

// Merit returns m at p, which has a value.
func (r *Record) Merit(m goal.Merit, p Point) float64 {
	return r.Goal.Merit(m, r.Goal.Rows(p.Y), r.H.Value(p.X))
}

// Result returns the best point. A probe is that only if nothing else is feasible.
func (r *Record) Result() Point {
	if !r.Feasible(r.Best) && r.Feasible(r.Safest) {
		return r.Safest
	}
	return r.Best
}

// Hopeless is the fewest failures in a row that mark a black box as dead. One
// that fails every second time does that by chance once in a million.
const Hopeless = 20

// Dead is the end of a run in which no point has a value any more.
func (t Tally) Dead() *stop.Reason {
	return stop.With(stop.Failed, "the last %d points all failed: %s", t.FailedRun, t.LastFailure)
}

// Constant reports whether f has had the same value at every point so far.
func (t Tally) Constant() bool { return t.Values > 1 && !t.Varied }

// Flat is the end of a run whose f is Constant.
func (t Tally) Flat() *stop.Reason {
	return stop.With(stop.Flat, "f is %g at all %d points tried; check the wiring: "+
		"that x reaches the program, and that the right number is read as f", t.Lowest, t.Values)
}
