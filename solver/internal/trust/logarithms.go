package trust

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/surrogate"
	"github.com/zopn/zopn-host/solver/internal/tune"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file chooses the variables that are modelled in logarithms.

// unpenalised reports whether h is no more than bounds on variable i.
func (l *local) unpenalised(i int) bool {
	h := l.f.H
	if !h.Separable() || h.IsLog(i) {
		return false
	}
	slope, curvature, end := h.Piece(i, max(h.Lower[i], -math.MaxFloat64), true)
	return slope == 0 && curvature == 0 && end == h.Upper[i]
}

// spansDecades reports whether bounds keep variable i from 0, over a wide range.
func (l *local) spansDecades(i int) bool {
	lower, upper := l.f.H.Lower[i], l.f.H.Upper[i]
	return lower > 0 && upper > tune.K("logrange", 3)*lower
}

// mayTakeLog reports whether variable i has kept its sign, and is unlikely to
// change it: bounds forbid that, or the outputs would change entirely.
func (m *Model) mayTakeLog(i int, misfit float64) bool {
	x := m.f.At.X[i]
	if !m.unpenalised(i) {
		return false
	}
	if m.f.H.Lower[i] > 0 || m.f.H.Upper[i] < 0 {
		return true
	}
	for _, t := range m.Trials {
		if !(t.X[i]/x > 0) {
			return false
		}
	}
	for _, j := range m.Jacobians {
		if !(j.X[i]/x > 0) {
			return false
		}
	}
	anchor := m.Jacobians[len(m.Jacobians)-1].X
	return misfit > 0 && m.e.Outputs.Response[i]*math.Abs(anchor[i]) > tune.K("elastic", 2)*misfit
}

// chooseLogarithms fits the surrogate in the chart under which the data are most likely.
func (m *Model) chooseLogarithms() {
	fit := len(m.goal.Observations) > 0
	f, _ := m.goal.Split(m.rows)
	if !fit {
		f = 0
	}
	open := vec.Select(m.f.H.Movable, func(i int) bool { return m.mayTakeLog(i, math.Sqrt(f)) })
	log := make([]bool, len(m.Log))
	for _, i := range open {
		log[i] = m.Log[i]
	}
	try := func(log []bool) (cost float64) {
		m.setChart(log)
		m.surrogate = surrogate.New(m.data())
		for _, i := range open {
			if log[i] != (fit && m.spansDecades(i)) {
				cost += tune.K("prior", 2)
			}
		}
		return cost + m.surrogate.Cost()
	}
	least := try(log)
	if tune.K("choose", 1) > 0 && len(open) > 0 {
		best, chart := m.surrogate, m.chart
		var changes [][]int
		if len(m.f.H.Movable) <= int(tune.K("single_n", 12)) {
			for _, i := range open {
				changes = append(changes, []int{i})
			}
		}
		if len(open) > 1 {
			changes = append(changes, open)
		}
		for _, change := range changes {
			other := slices.Clone(log)
			for _, i := range change {
				other[i] = !log[change[0]]
			}
			if cost := try(other); cost < least {
				least, log, best, chart = cost, other, m.surrogate, m.chart
			}
		}
		m.surrogate, m.chart = best, chart
	}
	m.Log = log
	tune.Log("   log %v", log)
}
