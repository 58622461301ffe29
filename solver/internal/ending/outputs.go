package ending

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// apart is the scaled distance from which two ends of a run are two places, and
// the share by which two violations differ clearly.
const apart = 1e-2

// clearlyBetter reports whether a ranks above b by more than the tolerance and the noise.
func (e *evidence) clearlyBetter(a, b oracle.Point) bool {
	rank := e.o.Rank(a)
	rank.Merit, rank.Infeasibility = rank.Merit+e.halt.Negligible, rank.Infeasibility*(1+apart)
	return rank.Better(e.o.Rank(b))
}

// passedOver reports whether the run has been at a clearly better point, in another place.
func (e *evidence) passedOver(best oracle.Point) bool {
	switch elsewhere := e.StepLength(best.X, e.At.X) > apart; {
	case !e.clearlyBetter(best, e.At):
		return false
	case !e.o.Feasible(e.At):
		return elsewhere || e.o.Feasible(best)
	default: // a point is not better for using up the tolerance of a dear constraint
		return elsewhere && e.o.Merit(e.Merit, best) < e.o.Merit(e.Merit, e.At)
	}
}

// mostAnalysed is the most variables whose singular values a check takes the time for.
const mostAnalysed = 400

// linearCheck is the check of a point at which the Jacobian of the outputs has been measured.
type linearCheck struct {
	*evidence
	linear    *inference.Linear
	analysis  *inference.Analysis // nil with too many variables
	merit     goal.Merit          // by which points are compared
	rowSlopes []float64           // of the Lagrangian
	weights   []float64           // of the rows; 0 for one that does not bear on the point
	kinked    bool                // a pair of probes has met a kink of an active constraint
}

// firstOrder confirms by values what a model of the outputs has concluded: that its slopes
// are true, that they promise no gain, and that none hides where they show no curvature.
func (n *Ending) firstOrder(e *evidence) (r report, err error) {
	const mostRefuted = 3 // ends that the slopes themselves refute, before the model is given up
	// A run that comes back no better off than it left was led astray.
	returned := n.Left.X != nil && !e.clearlyBetter(e.At, n.Left)
	leave := func(p *oracle.Point) (report, error) {
		n.Left = e.At
		return report{lower: strategy.Jump(p)}, nil
	}
	if best := e.o.Result(); !returned && e.passedOver(best) {
		return leave(&best)
	}
	descent := e.Outputs.Descent(e.Frame)
	c := e.newLinearCheck(descent)
	// A model that has failed may yet stand at a minimum, which the slopes alone can then show, unless they straddle a kink.
	s, failed := c.scan(), !e.halt.Cause.Claims()
	claims := !failed || e.o.Feasible(e.At) && vec.Finite(s.Least)
	if r.cause = e.halt.Cause; e.o.Goal.Sign == 0 && s.Here <= s.Least && e.At.H >= 0 && !failed {
		return r, nil // a sum of squares cannot fall below 0
	}
	if claims {
		if r.Finding, err = c.audit(); err != nil || r.Imprecise {
			return r, err
		}
	}
	if !r.Belied {
		outcome := c.descend(s, descent.Direction)
		// Squares alone have no curvature that the slopes do not show, unless the residuals are large.
		r.Belied = outcome == belied || outcome == curved && c.onlySquares()
		if s.lower != nil {
			if n.Descents++; !returned && n.Descents%mostRefuted != 0 {
				return leave(s.lower)
			}
			r.Belied, s.lower = true, nil
		} else if outcome == curved && !r.Belied && !returned {
			s.newton(c.tangents())
		}
		if whole := c.analysis != nil && (len(c.analysis.Modes) < 2 || c.tangents() != nil); failed && claims && !c.kinked && (outcome == nothingPromised || whole) {
			r.cause, e.halt.Figure = strategy.SmallGain, s.Least
		}
	}
	if r.Belied {
		r.cause = strategy.Mispredicted
	} else if !returned && !s.done() {
		s.span(e.Outputs.Weak(e.Frame))
		r.plateau = c.plateau(s)
	}
	if s.lower != nil {
		return leave(s.lower)
	}
	return r, s.err
}

func (e *evidence) newLinearCheck(d strategy.Descent) *linearCheck {
	g := e.o.Goal
	c := &linearCheck{evidence: e, linear: e.Linear(g, &e.Frame), weights: slices.Clone(e.Outputs.Weights)}
	c.linear.Merit, c.linear.Multipliers = d.Merit, d.Multipliers
	c.merit, c.rowSlopes = augmented(g, d.Merit, d.Multipliers, e.Outputs.Weights), g.Slopes(d.Merit, g.Rows(e.At.Y), d.Multipliers)
	for k, slope := range c.rowSlopes {
		if observed := k < len(g.Observations) && g.Observations[k].Low == g.Observations[k].High; slope == 0 && (!observed || d.Merit.Restoring) {
			c.weights[k] = 0
		}
	}
	if n := len(c.linear.Vars); 0 < n && n <= mostAnalysed {
		c.analysis = inference.Analyse(c.linear.Problem())
	}
	return c
}

// onlySquares reports whether the merit is a misfit, with no constraint that holds the point.
func (c *linearCheck) onlySquares() bool {
	g := c.o.Goal
	return g.Sign == 0 && !c.merit.Restoring && floats.Norm(g.Constrained(c.rowSlopes), 1) == 0
}

func (c *linearCheck) scan() *Scan {
	o := c.o
	return &Scan{Frame: c.Frame, Here: o.Merit(c.merit, c.At), Least: c.halt.Negligible, Brief: true, Expect: o.ExpectPoint,
		Merit: func(x []float64) (oracle.Point, float64, error) {
			p, err := o.Look(x)
			if p.Y == nil {
				return p, p.F, err
			}
			return p, o.Merit(c.merit, p), err
		}}
}

// tangents returns a basis of the directions along the active constraints, if
// their Hessian costs little beside the run.
func (c *linearCheck) tangents() (basis [][]float64) {
	const handful, oneIn = 9, 8
	if c.analysis == nil {
		return nil
	}
	if k := len(c.analysis.Modes); k < 2 || k*(k+3)/2 > max(handful, c.o.Calls/oneIn) {
		return nil
	}
	for _, m := range c.analysis.Modes {
		basis = append(basis, c.analysis.Change(m))
	}
	return basis
}

// plateau returns the variables of a fit that have no effect here, if they have one further
// off. It then searches the edge of that plateau, and leaves a lower point in s.
func (c *linearCheck) plateau(s *Scan) (level []int) {
	const (
		far     = 3    // units
		nothing = 1e-7 // of the residuals: the effect of a unit
	)
	if c.analysis == nil || !c.onlySquares() {
		return nil
	}
	d := make([]float64, len(c.At.X))
	for j, i := range c.linear.Vars {
		if c.analysis.Free[j] && c.length(c.linear.Columns[j])*c.linear.Units[j] <= nothing*math.Sqrt(c.At.F) {
			level, d[i] = append(level, i), math.Copysign(c.TypicalX(i), c.At.X[i])
		}
	}
	responds := func(t float64) bool {
		rise, ofH := s.rise(d, t)
		return math.Abs(rise-ofH) > s.Least || math.IsNaN(rise)
	}
	if level == nil || s.done() || !responds(-far) && !responds(far) {
		return nil
	}
	s.Brief = false
	s.line(d)
	return level
}

// augmented returns the merit for a check: for a design, the augmented Lagrangian,
// which does not hide a fall along a curved constraint as the l1 merit m does.
func augmented(g *goal.Goal, m goal.Merit, multipliers, rowWeights []float64) goal.Merit {
	const stiff = 100 // times the merit's own weights, for a violation of one unit
	if m.Weights != nil {
		var variation float64 // of the objective: a constraint must hold even if it costs nothing
		if w := rowWeights[len(rowWeights)-1]; g.Sign != 0 && w > 0 {
			variation = 1 / w
		}
		m.Multipliers, m.Penalties = multipliers, nil
		for k, w := range g.Constrained(rowWeights) {
			w = cmp.Or(w, 1)
			m.Penalties = append(m.Penalties, max(stiff*m.Weights[k]*w, variation*w*w))
		}
	}
	return m
}

// result returns the point of a run that ends for the given reason, and the reason as it then stands.
func (e *evidence) result(end *stop.Reason) (oracle.Point, *stop.Reason) {
	switch best := e.o.Result(); {
	case end.Status == stop.Flat || end.Status == stop.Stalled:
		return best, end
	case e.passedOver(best):
		return best, stop.With(stop.Stalled, "the run has twice been drawn away from this point, its best, "+
			"to a worse one, so it may not be a minimum; try another start")
	}
	// The model knows better than two noisy values, and the verdict is about this point.
	return e.At, end
}
