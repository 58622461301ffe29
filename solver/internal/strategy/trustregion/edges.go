package trustregion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/edge"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file has the steps follow hidden constraints, each of which becomes a linear one.

// MostAlongEdges is the most variables for which an edge is located.
const MostAlongEdges = 200

// failures is the Cause of the edge beyond which the black box fails.
const failures = -1

// Edge is a hidden constraint that the run has met.
type Edge struct {
	edge.Plane
	Cause   int       // the constraint without a slope that is broken beyond it, or failures
	Located []float64 // the iterate at which it was measured
}

// bars reports whether the value is beyond the edge with the given cause.
func (s *Strategy) bars(cause int, v oracle.Value) bool {
	if v.Y == nil || cause == failures {
		return v.Y == nil
	}
	c := s.goal.Constraints[cause]
	return math.Abs(c.Excess(v.Y[c.Output])) > s.allowances[cause].Tolerance
}

// barrier returns the cause of an edge between the points from and to, and whether there is one.
func (s *Strategy) barrier(from, to oracle.Point) (cause int, barred bool) {
	for k, slope := range s.goal.Constrained(s.Slopes.Outputs.Slopes) {
		// An output that grows with the violation has a slope beyond its limit, and needs no edge.
		whole := func(p oracle.Point) bool { y := p.Y[s.goal.Constraints[k].Output]; return y == math.Round(y) }
		if to.Y != nil && (slope == 0 || s.edge(k) != nil) && whole(from) && whole(to) && s.bars(k, to.Value) && !s.bars(k, from.Value) {
			return k, true
		}
	}
	return failures, to.X != nil && to.Y == nil
}

func (s *Strategy) edge(cause int) *Edge {
	if k := slices.IndexFunc(s.Edges, func(e Edge) bool { return e.Cause == cause }); k >= 0 {
		return &s.Edges[k]
	}
	return nil
}

func (s *Strategy) search(o *oracle.Oracle, f *frame.Frame, cause int) edge.Search {
	return edge.Search{Oracle: o, Frame: f, Barred: func(v oracle.Value) bool { return s.bars(cause, v) }}
}

// retract brings the trial p back over the known edges that it has crossed, as far as it can.
func (s *Strategy) retract(o *oracle.Oracle, f *frame.Frame, p oracle.Point) (oracle.Point, error) {
	for range s.Edges {
		cause, barred := s.barrier(f.At, p)
		if !barred || s.edge(cause) == nil {
			break
		}
		good, err := s.search(o, f, cause).Retract(&s.edge(cause).Plane, p.X, f.StepLength(f.At.X, p.X))
		if good.Y == nil || err != nil {
			return p, err
		}
		p = good
		o.Keep(p)
	}
	return p, nil
}

// followEdges locates the edge that has barred several short steps. It renews those that were
// measured elsewhere once a step along them goes badly, or the run would halt. It reports whether any has changed.
func (s *Strategy) followEdges(o *oracle.Oracle, f *frame.Frame, halting bool) (changed bool, err error) {
	const often, short = 3, 0.03 // barred trials, and their length
	t := &s.trial
	if len(f.H.Movable) > MostAlongEdges {
		return false, nil
	}
	if halting || t.crossed && !(t.ratio >= poor) {
		for _, e := range slices.Clone(s.Edges) {
			if f.StepLength(e.Located, f.At.X) > edge.Spacing && s.touches(f, &e) && err == nil {
				across := make([]float64, len(e.Normal))
				for i, a := range e.Normal {
					across[i] = a * f.TypicalX(i) * f.TypicalX(i)
				}
				changed, err = true, s.locate(o, f, e.Cause, vec.Scaled(edge.Spacing/f.Length(across), across))
			}
		}
	}
	if cause, barred := s.barrier(t.from, t.point); barred && s.edge(cause) == nil && err == nil {
		if s.Barred++; s.Barred >= often && t.limited && t.length < short {
			s.Barred, err = 0, s.locate(o, f, cause, vec.Difference(t.point.X, f.At.X))
			changed = s.edge(cause) != nil
		}
	}
	if changed {
		s.Radius = max(s.Radius, short)
	}
	return changed, err
}

func (s *Strategy) locate(o *oracle.Oracle, f *frame.Frame, cause int, d []float64) error {
	plane, err := s.search(o, f, cause).Locate(d)
	if s.Edges = slices.DeleteFunc(s.Edges, func(e Edge) bool { return e.Cause == cause }); plane != nil {
		s.Edges = append(s.Edges, Edge{*plane, cause, f.At.X})
	}
	return err
}

// gap returns how far x is on the good side of e, in the units of its normal.
func (e *Edge) gap(x []float64) float64 { return floats.Dot(e.Normal, vec.Difference(e.Through, x)) }

// touches reports whether the current point lies at the edge.
func (s *Strategy) touches(f *frame.Frame, e *Edge) bool {
	return e.gap(f.At.X) <= edge.Spacing*floats.Dot(e.Normal, e.Out)
}

// blockedBy returns the halt of a run that has come to rest at an edge, or nil.
func (s *Strategy) blockedBy(f *frame.Frame) *strategy.Halt {
	for _, e := range s.Edges {
		if s.touches(f, &e) {
			halt := &strategy.Halt{Cause: strategy.Mispredicted, Blocked: true, Final: true}
			if e.Cause != failures {
				halt.Flag = s.goal.Constraints[e.Cause].Name
			}
			return halt
		}
	}
	return nil
}

// addEdges adds each edge to p as a row, for a move from c. No variable is a logarithm while there are any.
func (r *region) addEdges(p *qp.Problem, c candidate) {
	for _, e := range r.model.Edges {
		p.A, p.Lo = append(p.A, vec.Gather(e.Normal, r.vars)), append(p.Lo, math.Inf(-1))
		p.Hi = append(p.Hi, max(e.gap(c.x)-min(e.gap(r.here.x), 0), 0))
	}
}
