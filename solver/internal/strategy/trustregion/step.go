package trustregion

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/internal/digits"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// region is the minimisation of the surrogate within one trust region.
type region struct {
	*localModel
	model         *Strategy // only read
	problem       *subproblem.Problem
	vars          []int
	units, widths []float64 // of vars
	radius        float64
	lower, upper  []float64 // on their w
	here          candidate
	warm          qp.Solution
	steepest      bool // the step is to be the steepest descent along the constraints, and not a corner of the box
}

// candidate is a point of the region.
type candidate struct {
	w      []float64 // of the region's variables
	x, s   []float64
	rows   []float64 // as the surrogate has them
	h      float64
	solved bool
}

// solution is a minimum of the surrogate, and what judges it.
type solution struct {
	candidate
	merit       goal.Merit
	multipliers []float64
}

// step is the solution of the subproblem, as the loop needs it.
type step struct {
	from        oracle.Point
	x           []float64
	merit       goal.Merit
	multipliers []float64
	solved      bool

	value, gain float64 // the merit at from, and its predicted fall
	noise       float64 // of a difference of two merits
	leastGain   float64 // that is worth a trial
	length      float64 // in widths
	radius      float64 // of the trust region
	limited     bool    // by the trust region
	offTarget   bool    // it changes f on its way to a target misfit
}

// solve minimises the surrogate within the trust region.
func (m *Strategy) solve(p *subproblem.Problem, radius float64) step {
	const (
		boundary   = 0.8  // of the radius; the damping meets it only roughly
		deviations = 2    // of the merit's error, for a difference of two
		worthwhile = 0.01 // of that noise; a little below it, the model still finds a better x
	)
	r, inexact := m.newRegion(p, radius), p.H.Inexact()
	s := solution{candidate: r.here, merit: goal.Merit{Factor: m.Merit.Factor}}
	switch {
	case len(r.vars) == 0:
	case m.goal.Misfit > 0:
		s = r.atMisfit()
	default:
		s = r.minimise(1)
	}
	d := step{from: p.At, radius: radius, x: s.x, merit: s.merit, multipliers: s.multipliers, solved: s.solved && p.H.Inexact() == inexact}
	d.value, d.length = r.merit(s.merit, r.here), r.length(s.candidate)
	d.gain, d.limited = d.value-r.merit(s.merit, s.candidate), d.length > boundary*radius
	d.noise = deviations * r.noise(s.merit, s.multipliers)
	d.leastGain = worthwhile * d.noise
	if m.goal.Misfit > 0 {
		const closely = goal.MisfitTolerance / 10
		f, _ := m.goal.Split(s.rows)
		if d.offTarget = math.Abs(f-p.At.F) > max(closely*f, d.noise*s.merit.Factor); d.offTarget {
			d.leastGain = 0
		}
	}
	return d
}

func (m *Strategy) newRegion(p *subproblem.Problem, radius float64) *region {
	v := m.local
	r := &region{localModel: v, model: m, problem: p, vars: p.Vars, units: vec.Gather(v.unit, p.Vars), widths: vec.Gather(v.width, p.Vars), radius: radius}
	w := vec.Gather(v.origin, p.Vars)
	r.here = candidate{w: w, x: p.At.X, s: make([]float64, len(p.At.X)), rows: v.rows, h: v.h.Value(p.At.X), solved: true}
	r.lower, r.upper = vec.Filled(len(w), math.Inf(-1)), vec.Filled(len(w), math.Inf(1))
	for j, i := range p.Vars {
		if side := float64(p.Blocked[i]) * v.perUnit(i, p.At.X[i]); m.edge(failures) != nil {
			break
		} else if side > 0 {
			r.upper[j] = w[j]
		} else if side < 0 {
			r.lower[j] = w[j]
		}
	}
	return r
}

// minimise returns the best point for the given factor on the penalties.
func (r *region) minimise(factor float64) solution {
	if len(r.goal.Constraints) > 0 || r.goal.Sign != 0 {
		return r.constrained(factor, r.radius)
	}
	merit := goal.Merit{Factor: factor}
	return solution{r.levenbergMarquardt(merit), merit, nil}
}

// at returns the candidate that q describes.
func (r *region) at(q qp.Solution) candidate {
	c := candidate{w: q.Y, x: r.point(r.vars, q.Y), s: make([]float64, len(r.x)), solved: q.Solved}
	for j, i := range r.vars {
		c.s[i] = (c.w[j] - r.origin[i]) / r.units[j]
	}
	c.rows, c.h = r.surrogate.At(c.s), r.h.Value(c.x)
	return c
}

// move returns the change from a to b, in widths.
func (r *region) move(a, b candidate) []float64 {
	d := vec.Difference(b.w, a.w)
	floats.Div(d, r.widths)
	return d
}

// length is that of the step to c, which the trust region bounds.
func (r *region) length(c candidate) float64 { return floats.Norm(r.move(r.here, c), math.Inf(1)) }

func (r *region) merit(m goal.Merit, c candidate) float64 { return r.goal.Merit(m, c.rows, c.h) }

// columns returns the slopes of the rows at c, with respect to w.
func (r *region) columns(c candidate) [][]float64 {
	columns := r.surrogate.Columns(c.s, r.vars)
	for j, column := range columns {
		floats.Scale(1/r.units[j], column)
	}
	return columns
}

// noise returns the error of the merit: that of the rows, and what the rounding of x costs.
func (r *region) noise(m goal.Merit, multipliers []float64) float64 {
	level := r.goal.Noise(m, r.rows, multipliers, r.outputs.Noise) + vec.Epsilon*math.Abs(r.merit(m, r.here))
	if !r.h.Quantised() {
		return level
	}
	// At a minimum the Lagrangian has no slope, so only the squares and the violations grow.
	errors := make([]float64, len(r.rows))
	for _, i := range r.vars {
		if x := r.x[i]; r.h.Lower[i] < x && x < r.h.Upper[i] && x != 0 {
			spacing := digits.Deviation(2 * r.h.UsableStep(i, x, 0))
			for k, slope := range r.model.latest().Columns[i] {
				errors[k] = math.Hypot(errors[k], slope*spacing)
			}
		}
	}
	for _, s := range r.goal.Squares(m, r.rows) {
		level += (s.Weight * errors[s.Row]) * (s.Weight * errors[s.Row]) / 2
	}
	for k, lambda := range multipliers {
		level += math.Abs(lambda) * r.goal.Constrained(errors)[k]
	}
	return level
}

// rounds returns how often the surrogate may be linearised for one step, within
// a budget of about that many floating-point operations.
func (r *region) rounds(most int, budget float64) int {
	n := float64(len(r.vars))
	return min(max(int(budget/(float64(len(r.rows))*n*n+n*n*n)), 1), most)
}
