package regularizers

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A polyhedron is the operator for several linear constraints. It is Newton's
// method on the dual, which is concave and piecewise quadratic, so it ends once
// it has found the right piece. Each change of the multipliers is applied to v
// at once, so that later steps correct the rounding of earlier ones.
type polyhedron struct {
	rows []*linear
	vars []int

	// For each row:
	mu, direction []float64
	readings      []reading
	active        []bool // the multiplier may change

	// For each variable:
	saved, base, from []float64 // v on entry, and v and y before a line search
	give              []float64 // −dy/dforce
	force             []float64 // the rows' sum, weighted by direction

	system echelon
}

func newPolyhedron(rows []*linear, vars []int) *polyhedron {
	m, n := len(rows), len(vars)
	perVariable := func() []float64 { return make([]float64, n) }
	return &polyhedron{
		rows: rows, vars: vars,
		mu: make([]float64, m), direction: make([]float64, m), readings: make([]reading, m), active: make([]bool, m),
		saved: perVariable(), base: perVariable(), from: perVariable(), give: perVariable(), force: perVariable(),
		system: echelon{rows: rows, vars: vars},
	}
}

func (h *polyhedron) prox(p *problem) {
	capped := h.solve(p)
	defer func() { p.inexact = p.inexact || capped }()
	if !slices.ContainsFunc(h.rows, func(row *linear) bool { return row.value(p.y) > 0 }) {
		return
	}
	// A row that depends on earlier ones inherits their rounding, which is too
	// much if their variables are far larger. So put the finest rows first.
	given := slices.Clone(h.rows)
	slices.SortStableFunc(h.rows, func(a, b *linear) int { return cmp.Compare(a.fineness(p.y), b.fineness(p.y)) })
	h.system.forget()
	capped = h.solve(p)
	copy(h.rows, given)
	h.system.forget()
}

func (h *polyhedron) solve(p *problem) (capped bool) {
	gather(h.saved, p.v, h.vars)
	defer scatter(p.v, h.saved, h.vars)
	clear(h.mu)
	for _, i := range h.vars {
		p.y[i] = p.minimiser(i, p.v[i], p.t[i])
	}
	forgiven := 1e-4
	for range 100 + 20*len(h.rows) {
		if h.measure(p) {
			return false
		}
		h.findGive(p)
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
func (h *polyhedron) measure(p *problem) (solved bool) {
	solved = true
	for j, row := range h.rows {
		r := row.measure(p.y)
		r.noise *= 4
		h.readings[j] = r
		h.active[j] = row.equality || h.mu[j] > 0 || r.gap > r.noise
		solved = solved && !(h.active[j] && math.Abs(r.gap) > r.noise)
	}
	return solved
}

// findGive notes how each variable yields to a force. One that sits on a bound
// or a kink does not.
func (h *polyhedron) findGive(p *problem) {
	for k, i := range h.vars {
		h.give[k] = 0
		if !p.isKink(i, p.y[i]) {
			_, curvature, _ := p.piece(i, p.y[i], true)
			h.give[k] = p.t[i] / (1 + p.t[i]*curvature)
		}
	}
}

// findDirection sets direction and force to a way up the dual that makes no
// multiplier of an inequality negative. It reports whether that is Newton's step.
func (h *polyhedron) findDirection(forgiven float64) (newton bool) {
	for {
		h.system.factor(h.active, h.give)
		newton = h.system.solve(h.direction, h.force, h.readings, forgiven)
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
func (h *polyhedron) finish(p *problem) bool {
	var energy, rounding float64
	for k, i := range h.vars {
		if h.give[k] == 0 {
			continue
		}
		force, lost := math.Abs(h.force[k]), 1e-13*p.size(i)/p.t[i]
		if _, _, end := p.piece(i, p.y[i], h.force[k] < 0); force > lost && h.give[k]*force > math.Abs(end-p.y[i]) {
			return false
		}
		energy += h.give[k] * force * force
		rounding += h.give[k] * lost * lost
	}
	if energy > rounding {
		return false
	}
	for k, i := range h.vars {
		p.y[i] = clamp(p.y[i]-h.give[k]*h.force[k], p.lower[i], p.upper[i])
	}
	return true
}

// advance goes to the top of the dual along the direction. It reports false if
// there is none, which means that the constraints conflict.
func (h *polyhedron) advance(p *problem, newton bool) bool {
	gather(h.base, p.v, h.vars)
	gather(h.from, p.y, h.vars)
	var rise float64
	limit, blocker := math.Inf(1), -1
	for j, d := range h.direction {
		rise += d * h.readings[j].gap
		if !h.rows[j].equality && d < 0 && -h.mu[j]/d < limit {
			limit, blocker = -h.mu[j]/d, j
		}
	}
	var step, slope float64
	slopeAt := func(at float64) float64 {
		step, slope = min(at, limit), rise
		for k, i := range h.vars {
			p.v[i] = h.base[k] - step*h.force[k]*p.t[i]
			p.y[i] = p.minimiser(i, p.v[i], p.t[i])
			slope += h.force[k] * (p.y[i] - h.from[k])
		}
		if slope > 0 && step == limit {
			slope = 0
		}
		slope = within(1e-3*rise, slope)
		return slope
	}
	guess := 1.0
	if !newton {
		var give float64
		for k, i := range h.vars {
			give += p.t[i] * h.force[k] * h.force[k]
		}
		guess = rise / give
	}
	if lo, hi := findRoot(slopeAt, rise, guess); lo < hi {
		slopeAt(hi)
	}
	if slope > 0 {
		scatter(p.v, h.base, h.vars)
		scatter(p.y, h.from, h.vars)
		return false
	}
	floats.AddScaled(h.mu, step, h.direction)
	if step == limit {
		h.mu[blocker] = 0
	}
	return true
}
