// Package polyhedron is the prox of the scalars within linear constraints.
package polyhedron

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers/internal/numeric"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A polyhedron is the operator for several linear constraints. It is Newton's
// method on the dual, which is concave and piecewise quadratic, so it ends once
// it has found the right piece. Each change of the multipliers is applied to v
// at once, so that later steps correct the rounding of earlier ones.
type polyhedron struct {
	rows []*Row
	vars []int

	// For each row:
	mu, direction []float64
	readings      []prox.Reading
	active        []bool // the multiplier may change

	// For each variable:
	saved, base, from []float64 // v on entry, and v and y before a line search
	invCurvature      []float64 // −dy/d(Aᵀλ)
	atLambda          []float64 // Aᵀλ, for λ = direction

	system echelon
}

// New returns the operator for rows, whose variables are vars in rising order.
func New(rows []*Row, vars []int) prox.Operator {
	m, n := len(rows), len(vars)
	perVariable := func() []float64 { return make([]float64, n) }
	return &polyhedron{
		rows: rows, vars: vars,
		mu: make([]float64, m), direction: make([]float64, m), readings: make([]prox.Reading, m), active: make([]bool, m),
		saved: perVariable(), base: perVariable(), from: perVariable(), invCurvature: perVariable(), atLambda: perVariable(),
		system: echelon{rows: rows, vars: vars},
	}
}

func (h *polyhedron) Prox(p *prox.Problem) {
	capped := h.solve(p)
	if slices.ContainsFunc(h.rows, func(row *Row) bool { return row.Value(p.Y) > 0 }) {
		// A row that depends on earlier ones inherits their rounding, which is too
		// much if their variables are far larger. So put the finest rows first.
		given := slices.Clone(h.rows)
		slices.SortStableFunc(h.rows, func(a, b *Row) int { return cmp.Compare(a.fineness(p.Y), b.fineness(p.Y)) })
		h.system.forget()
		capped = h.solve(p)
		copy(h.rows, given)
		h.system.forget()
	}
	p.Inexact = p.Inexact || capped
}

func (h *polyhedron) solve(p *prox.Problem) (capped bool) {
	numeric.Gather(h.saved, p.V, h.vars)
	defer numeric.Scatter(p.V, h.saved, h.vars)
	clear(h.mu)
	for _, i := range h.vars {
		p.Y[i] = p.Minimiser(i, p.V[i], p.T[i])
	}
	forgiven := 1e-4
	for range 100 + 20*len(h.rows) {
		if h.measure(p) {
			return false
		}
		h.findInverseCurvatures(p)
		newton := h.findDirection(forgiven)
		if newton && h.finish(p) {
			return false
		}
		if !h.advance(p, newton) {
			if forgiven == 1 {
				return false
			}
			forgiven = 1 // the conflict may be no more than rounding in the data
		}
	}
	return true
}

// measure reads the gaps, and reports whether y is the solution.
func (h *polyhedron) measure(p *prox.Problem) (solved bool) {
	solved = true
	for j, row := range h.rows {
		r := row.Measure(p.Y)
		r.Noise *= 4
		h.readings[j] = r
		h.active[j] = row.equality || h.mu[j] > 0 || r.Gap > r.Noise
		solved = solved && !(h.active[j] && math.Abs(r.Gap) > r.Noise)
	}
	return solved
}

// findInverseCurvatures gives 0 to a variable that sits on a bound or a kink.
func (h *polyhedron) findInverseCurvatures(p *prox.Problem) {
	for k, i := range h.vars {
		h.invCurvature[k] = 0
		if !p.IsKink(i, p.Y[i]) {
			_, curvature, _ := p.Piece(i, p.Y[i], true)
			h.invCurvature[k] = p.T[i] / (1 + p.T[i]*curvature)
		}
	}
}

// findDirection sets direction and atLambda to a way up the dual that makes no
// multiplier of an inequality negative. It reports whether that is Newton's step.
func (h *polyhedron) findDirection(forgiven float64) (newton bool) {
	for {
		h.system.factor(h.active, h.invCurvature)
		newton = h.system.solve(h.direction, h.atLambda, h.readings, forgiven)
		blocked := false
		for j, row := range h.rows {
			if !row.equality && h.mu[j] == 0 && h.direction[j] < 0 {
				h.active[j], blocked = false, true
			}
		}
		if !blocked {
			return newton
		}
	}
}

// finish applies Newton's step to y itself, and reports true, if that step only
// makes up for the rounding of v. Through v it could not be taken.
func (h *polyhedron) finish(p *prox.Problem) bool {
	var decrement, rounding float64 // the square of Newton's decrement, and what rounding makes of it
	for k, i := range h.vars {
		if h.invCurvature[k] == 0 {
			continue
		}
		atLambda, lost := math.Abs(h.atLambda[k]), 1e-13*p.Size(i)/p.T[i]
		if _, _, end := p.Piece(i, p.Y[i], h.atLambda[k] < 0); atLambda > lost && h.invCurvature[k]*atLambda > math.Abs(end-p.Y[i]) {
			return false
		}
		decrement += h.invCurvature[k] * atLambda * atLambda
		rounding += h.invCurvature[k] * lost * lost
	}
	if decrement > rounding {
		return false
	}
	for k, i := range h.vars {
		p.Y[i] = numeric.Clamp(p.Y[i]-h.invCurvature[k]*h.atLambda[k], p.Lower[i], p.Upper[i])
	}
	return true
}

// advance goes to the top of the dual along the direction. It reports false if
// there is none, which means that the constraints conflict.
func (h *polyhedron) advance(p *prox.Problem, newton bool) bool {
	numeric.Gather(h.base, p.V, h.vars)
	numeric.Gather(h.from, p.Y, h.vars)
	var rise float64
	limit, blocker := math.Inf(1), -1
	for j, d := range h.direction {
		rise += d * h.readings[j].Gap
		if !h.rows[j].equality && d < 0 && -h.mu[j]/d < limit {
			limit, blocker = -h.mu[j]/d, j
		}
	}
	var step, slope float64
	slopeAt := func(at float64) float64 {
		step, slope = min(at, limit), rise
		for k, i := range h.vars {
			p.V[i] = h.base[k] - step*h.atLambda[k]*p.T[i]
			p.Y[i] = p.Minimiser(i, p.V[i], p.T[i])
			slope += h.atLambda[k] * (p.Y[i] - h.from[k])
		}
		if slope > 0 && step == limit {
			slope = 0
		}
		slope = numeric.Within(1e-3*rise, slope)
		return slope
	}
	guess := 1.0
	if !newton {
		var invCurvature float64
		for k, i := range h.vars {
			invCurvature += p.T[i] * h.atLambda[k] * h.atLambda[k]
		}
		guess = rise / invCurvature
	}
	if lo, hi := numeric.FindRoot(slopeAt, rise, guess); lo < hi {
		slopeAt(hi)
	}
	if slope > 0 {
		numeric.Scatter(p.V, h.base, h.vars)
		numeric.Scatter(p.Y, h.from, h.vars)
		return false
	}
	floats.AddScaled(h.mu, step, h.direction)
	if step == limit {
		h.mu[blocker] = 0
	}
	return true
}
