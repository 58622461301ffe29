package discrete

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// candidate is an assignment, with the continuous variables that the model thinks best for it.
type candidate struct {
	x        []float64
	length   float64 // of the step to it
	expected goal.Rank
	hopeful  bool // it beats the incumbent if the model errs in its favour at x
	worthy   bool // or else at other values of the continuous variables
}

const (
	// The model gets the benefit of so many of its standard deviations; of more where a neighbour is to be ruled out.
	benefit, fullBenefit = 2, 3
	// An adjustment of the continuous variables that has not been tried may be off by this share of itself.
	untried = 0.5
	// An assignment that has been probed must promise this share of its distance from the incumbent.
	someWay = 0.5
	// A trial keeps so many deviations clear of the limits, or it would seldom count.
	clearance = 0.5
	// The model may try one assignment this often, before the continuous solver has to.
	mostTrials = 4
)

// propose returns candidates, best first, or nil if none is worthy. If the trust
// region has none, or too few for a round, it looks further: a valley may run askew to the grid.
func (m *model) propose() []candidate {
	const few, many, farRadius, farPlaces = 5, 20, 1, 3
	found := ranked(m.within(m.region(m.Radius, 1), max(few, m.width()/2)))
	if found == nil || m.width() > len(found) {
		found = append(found, ranked(m.within(m.region(max(m.Radius, farRadius), farPlaces), many))...)
	}
	return found
}

// ranked sorts the candidates, the worthy ones first, and returns nil if there is none of those.
func ranked(found []candidate) []candidate {
	slices.SortStableFunc(found, func(a, b candidate) int { return compare(a.expected, b.expected) })
	worthy := slices.DeleteFunc(slices.Clone(found), func(c candidate) bool { return !c.worthy })
	if len(worthy) == 0 {
		return nil
	}
	return append(worthy, slices.DeleteFunc(slices.Clone(found), func(c candidate) bool { return c.worthy })...)
}

// region returns a box around the centre that holds at least so many values on each side.
func (m *model) region(radius float64, places int64) (b box) {
	for j, i := range m.vars {
		a, z := &m.axes[i], m.centre.X[i]
		lower, upper := m.value(j, -radius), m.value(j, radius)
		if j < m.discrete {
			lower, upper = min(a.round(lower), a.near(z, -places)), max(a.round(upper), a.near(z, places))
		}
		b.lower, b.upper = append(b.lower, m.along(j, lower)), append(b.upper, m.along(j, upper))
		if j == m.discrete-1 { // The continuous ones must be able to follow.
			radius = max(radius, min(max(-floats.Min(b.lower), floats.Max(b.upper)), 1))
		}
	}
	return b
}

// within returns the best open assignments in a box, and the incumbent's if its continuous variables can gain.
func (m *model) within(b box, count int) (found []candidate) {
	centre, margins := make([]float64, len(m.vars)), make([]float64, len(m.goal.Constraints))
	relaxed, multipliers := m.descend(centre, 0, b, margins)
	// The limits are loosened by their doubt at the distance of a neighbour.
	aside := slices.Clone(relaxed)
	for j, v := range vec.Generic(m.discrete) {
		aside[j] += v * m.axes[m.vars[j]].gap(m.centre.X[m.vars[j]]) / m.units[j] / math.Sqrt(float64(len(aside)))
	}
	floats.ScaleTo(margins, -1, m.goal.Constrained(m.kriging.Doubt(centre, aside).Each()))
	for _, d := range m.branch(m.quadratic(relaxed, 0, b, multipliers, margins), count) {
		if c := m.assess(d, b, false); !m.likelyFails(c.x) {
			found = append(found, c)
		}
	}
	if own := m.incumbent(); m.discrete < len(m.vars) && !own.Solved && own.Trials < mostTrials {
		const least = 1e-3 // of F; the rest is left to the continuous solver
		c := m.assess(centre, b, false)
		c.expected.Merit += least * math.Abs(m.bar.Merit)
		if c.expected.Better(m.bar) && !m.known(c.x) && !m.likelyFails(c.x) {
			c.worthy, found = true, append(found, c)
		}
	}
	return found
}

// open reports whether more evaluations could improve a.
func (m *model) open(a *Assignment) bool {
	return m.discrete < len(m.vars) && m.unfinished(a) && a != m.incumbent() && (a.Best.Y != nil || a.Trials < 2)
}

// rivals is propose for the incumbent's neighbours, with their continuous variables adjusted.
func (m *model) rivals() (found []candidate) {
	const reach = 2 // units
	for _, x := range m.neighbours(m.vars[:m.discrete]) {
		a := m.assignment(x)
		if !m.open(a) && (m.discrete == len(m.vars) || !a.Solved || a.Trials > 1) {
			continue
		} else if a.Best.Y != nil {
			x = a.Best.X
		}
		d := m.displacement(x)
		b := box{slices.Clone(d), slices.Clone(d)}
		for j := m.discrete; j < len(d); j++ {
			b.lower[j], b.upper[j] = m.along(j, m.value(j, d[j]-reach)), m.along(j, m.value(j, d[j]+reach))
		}
		found = append(found, m.assess(d, b, true))
	}
	return ranked(found)
}

// assess adjusts the continuous variables of d. The status speaks of neighbours, so it takes more to rule one out.
func (m *model) assess(d []float64, b box, neighbour bool) (c candidate) {
	g, margins, deviations := m.goal, make([]float64, len(m.goal.Constraints)), float64(benefit)
	if neighbour {
		deviations = fullBenefit
	}
	d, multipliers := m.descend(d, m.discrete, b, margins)
	doubt, rows := m.kriging.Doubt(make([]float64, len(d)), d), m.rowsAt(d)
	each, weights := doubt.Each(), vec.Scaled(deviations, g.Slopes(goal.Plain(), rows, multipliers))
	c.expected = goal.Rank{Infeasibility: m.infeasibility(rows, each, clearance), Merit: g.Merit(goal.Plain(), rows, m.h(d))}
	hoped := goal.Rank{Infeasibility: m.infeasibility(rows, each, deviations), Merit: c.expected.Merit - doubt.Of(weights)}
	c.hopeful = hoped.Better(m.bar)

	c.worthy = c.hopeful
	if a := m.lookUp(m.point(d)); a != nil && a.Best.Y != nil && m.discrete < len(d) {
		seen := m.Rank(a)
		switch hoped.Merit -= m.hidden(d, b, multipliers, weights); {
		case !m.unfinished(a): // The solver may have been given up too soon.
			c.worthy = c.expected.Better(m.bar) && !m.known(m.point(d))
		case neighbour: // One that would win if it were feasible is left to the continuous solver.
			hoped.Merit -= untried * math.Abs(c.expected.Merit-seen.Merit)
			c.worthy = hoped.Better(m.bar) || seen.Merit < m.bar.Merit && m.bar.Infeasibility == 0
		case a.Probed && seen.Infeasibility == 0: // With its slopes known, the model has to see some of the way.
			c.worthy = hoped.Better(m.bar) && seen.Merit-c.expected.Merit > someWay*(seen.Merit-m.bar.Merit)
		default:
			c.worthy = hoped.Better(m.bar)
		}
	}
	if c.worthy && len(margins) > 0 {
		for k, deviation := range g.Constrained(each) {
			margins[k] = clearance*deviation + m.Oracle.Allowances[k].Margin
		}
		d, _ = m.descend(d, m.discrete, b, margins)
	}
	c.x, c.length = m.point(d), floats.Norm(d, math.Inf(1))
	return c
}

// hidden returns what the continuous variables could gain from d, were the slopes of Σ weightsₖ·rowₖ off by a deviation.
func (m *model) hidden(d []float64, b box, multipliers, weights []float64) (gain float64) {
	p := m.quadratic(d, m.discrete, b, multipliers, make([]float64, len(m.goal.Constraints)))
	slopes, errors := p.G, vec.Generic(len(p.G))
	for j := range errors {
		probe := slices.Clone(d)
		probe[m.discrete+j] += probeLength
		errors[j] = math.Copysign(m.kriging.Doubt(d, probe).Of(weights)/probeLength, errors[j])
	}
	for _, sign := range []float64{1, -1} {
		p.G = vec.Along(slopes, sign, errors)
		y := qp.Solve(p, qp.Solution{}).Y
		gain = max(gain, m.h(d)-m.h(slices.Concat(d[:m.discrete], y))-change(p, y))
	}
	return gain
}
