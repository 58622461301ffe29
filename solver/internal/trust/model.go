// Package trust finds the steps of fits and designs. Each minimises the merit
// that the surrogate of the outputs predicts, plus h, within a trust region.
package trust

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/surrogate"
	"github.com/zopn/zopn-host/solver/internal/tune"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Model implements model.Model and model.Learner.
type Model struct {
	Jacobians []Jacobian // the latest last; that has a column for every variable
	Trials    []Trial
	Log       []bool // the variables that the chart takes the logarithm of

	Radius      float64
	Merit       goal.Merit
	Multipliers []float64
	Gradient    []float64 // of the Lagrangian, as the surrogate has it after the last step
	Age         Age
	Renew       bool
	Surprise    []float64 // the error of each row at the last trial, over the surrogate's deviation there

	goal *goal.Goal
	*local
}

// Jacobian is the slopes of the rows at one point.
type Jacobian struct {
	X        []float64
	Columns  [][]float64
	Errors   []float64
	Measured []bool // the other columns were carried over by the surrogate
}

// Trial is an evaluated point.
type Trial struct{ X, Rows []float64 }

// Age is what has happened since the latest Jacobian.
type Age struct {
	Poor          float64
	Trials, Moves int     // Poor counts those in a row
	Radius        float64 // after the last good step
	Gain          float64
}

// local is what Update derives from the state, for the current point.
type local struct {
	*chart
	f          frame.Frame
	e          gradient.Estimate
	allowances []goal.Allowance
	rows       []float64
	surrogate  *surrogate.Model
}

// New returns the model for g.
func New(g *goal.Goal) *Model {
	return &Model{goal: g, Radius: firstRadius(g), Merit: goal.Merit{Factor: 1}}
}

func firstRadius(g *goal.Goal) float64 {
	if len(g.Constraints) > 0 {
		return tune.K("dradius", 0.5)
	}
	return tune.K("radius", 0.6)
}

// Advice implements model.Model.
func (m *Model) Advice() gradient.Advice {
	return gradient.Advice{Gradient: m.Gradient, Renew: m.Renew, Merit: m.Merit, Multipliers: m.Multipliers}
}

// Update implements model.Model.
func (m *Model) Update(o *oracle.Oracle, f frame.Frame, e gradient.Estimate) error {
	if e.Continuity == gradient.Refuted {
		m.Jacobians, m.Radius = nil, firstRadius(m.goal)
	}
	m.moveTo(f, e)
	m.allowances = o.Allowances
	m.remember(f.At)
	if e.Outputs.Columns != nil {
		m.addJacobian()
	}
	m.chooseLogarithms()
	return nil
}

func (m *Model) moveTo(f frame.Frame, e gradient.Estimate) {
	m.local = &local{f: f, e: e, rows: m.goal.Rows(f.At.Y)}
	log := make([]bool, len(f.At.X))
	for _, i := range f.H.Movable {
		if m.Log == nil {
			log[i] = len(m.goal.Observations) > 0 && m.unpenalised(i) && m.spansDecades(i)
		} else {
			log[i] = m.Log[i] && f.At.X[i]*m.Trials[len(m.Trials)-1].X[i] > 0
		}
	}
	m.Log = log
	m.setChart(log)
}

func (m *Model) setChart(log []bool) {
	response, anchor := m.e.Outputs.Response, m.f.At.X
	if len(m.goal.Constraints) > 0 && tune.K("dresp", 0) == 0 {
		response = nil
	}
	if m.e.Outputs.Columns == nil {
		anchor = m.Jacobians[len(m.Jacobians)-1].X
	}
	m.chart = newChart(m.f.H, m.f.At.X, log, m.e.Outputs.Units, response, anchor)
}

// remember adds p to the trials, and forgets the oldest.
func (m *Model) remember(p oracle.Point) {
	m.Trials = slices.DeleteFunc(m.Trials, func(t Trial) bool { return slices.Equal(t.X, p.Sent) })
	m.Trials = append(m.Trials, Trial{p.Sent, m.goal.Rows(p.Y)})
	most := min(int(tune.K("mem", 2)*float64(len(m.f.H.Movable)))+int(tune.K("mem0", 6)), 100)
	m.Trials = slices.Delete(m.Trials, 0, max(len(m.Trials)-most, 0))
}

// addJacobian makes the columns of the estimate the surrogate's anchor.
func (m *Model) addJacobian() {
	j := Jacobian{m.f.At.Sent, slices.Clone(m.e.Outputs.Columns), slices.Clone(m.e.Outputs.Errors), m.e.Measured}
	if missing := vec.Select(m.h.Movable, func(i int) bool { return !j.Measured[i] }); len(missing) > 0 && m.Jacobians != nil {
		last := m.Jacobians[len(m.Jacobians)-1]
		distance := floats.Norm(m.displacement(last.X), 2)
		for k, column := range surrogate.New(m.data()).Columns(make([]float64, len(j.X)), missing) {
			i := missing[k]
			floats.Scale(1/m.perUnit(i, j.X[i]), column)
			j.Columns[i], j.Errors[i] = column, math.Hypot(last.Errors[i], distance)
		}
	}
	kept := int(tune.K("older", 2))
	if len(m.f.H.Movable) > int(tune.K("oldn", 60)) {
		kept = 0
	}
	m.Jacobians = slices.DeleteFunc(m.Jacobians, func(old Jacobian) bool { return slices.Equal(old.X, j.X) })
	m.Jacobians = append(slices.Delete(m.Jacobians, 0, max(len(m.Jacobians)-kept, 0)), j)
	m.Radius = max(m.Radius, m.Age.Radius*tune.K("restore", 1))
	m.Age, m.Renew = Age{}, false
}

// data returns all that is known of the rows, in the chart.
func (m *Model) data() surrogate.Data {
	d := surrogate.Data{Y: m.rows}
	for k, j := range m.Jacobians {
		slopes := surrogate.Jacobian{S: m.displacement(j.X), Columns: j.Columns, Scale: make([]float64, len(j.X)), Error: j.Errors}
		for i, x := range j.X {
			slopes.Scale[i] = m.perUnit(i, x)
		}
		if k == len(m.Jacobians)-1 {
			d.Anchor = slopes
			break
		}
		slopes.Columns = slices.Clone(j.Columns)
		for i, measured := range j.Measured {
			if !measured {
				slopes.Columns[i] = nil
			}
		}
		d.Older = append(d.Older, slopes)
	}
	for _, t := range m.Trials {
		if !slices.Equal(t.X, m.f.At.Sent) {
			d.Values = append(d.Values, surrogate.Value{S: m.displacement(t.X), Y: t.Rows})
		}
	}
	var response float64
	for i, column := range d.Anchor.Columns {
		if column != nil {
			response = math.Hypot(response, d.Anchor.Scale[i]*m.length(column))
		}
	}
	response /= math.Sqrt(float64(len(m.f.H.Movable)))
	d.Weights = floats.ScaleTo(make([]float64, len(m.rows)), 1/cmp.Or(response, 1), m.e.Outputs.Weights)
	d.Noise = tune.K("nz", 1) * d.Size(m.e.Outputs.Noise)
	return d
}

// length returns the norm of v over the weighted rows.
func (l *local) length(v []float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(v)), v, l.e.Outputs.Weights), 2)
}

// Learn implements model.Learner.
func (m *Model) Learn(d subproblem.Step, move search.Move) {
	m.Merit, m.Multipliers = d.Merit, d.Multipliers
	if move.Tried.X == nil {
		return
	}
	s := m.displacement(move.Tried.X)
	length := m.size(s)
	if move.Tried.Y != nil {
		m.remember(move.Tried)
		rows := m.goal.Rows(move.Tried.Y)
		m.Surprise = floats.SubTo(make([]float64, len(rows)), rows, m.surrogate.At(s))
		floats.Scale(1/m.surrogate.Deviation(s), m.Surprise)
		if move.Found() {
			m.Gradient = make([]float64, len(s))
			for i, slope := range m.surrogate.Combined(m.goal.Slopes(m.Merit, rows, m.Multipliers)).Columns(s, vec.Indices(len(s))) {
				m.Gradient[i] = slope[0] / m.perUnit(i, move.To.X[i])
			}
		}
	}
	age := &m.Age
	age.Trials++
	if move.Found() {
		age.Moves++
	}
	switch ratio := move.Ratio; {
	case ratio >= tune.K("poor", 0.1):
		if ratio > tune.K("good", 0.7) {
			m.Radius = min(max(m.Radius*tune.K("keep", 1), tune.K("grow", 2)*length), tune.K("rmax", 10))
		}
		age.Poor, age.Radius = age.Poor*tune.K("forgive", 0), m.Radius
	case math.IsNaN(ratio):
		m.Radius = length / 4
	default:
		age.Poor++
		// The error grows with the square of the step if it is the curvature's, and in proportion if the slope's.
		order := math.Log2(m.surrogate.Deviation(s) / m.surrogate.Deviation(floats.ScaleTo(make([]float64, len(s)), 0.5, s)))
		if order < tune.K("order", 0) {
			age.Poor += tune.K("extra", 1)
		}
		m.Radius = max(length*tune.K("shrink", 0.55), min(m.Radius*tune.K("shrink", 0.55), length*tune.K("lenient", 0.5)))
	}
	n := float64(len(m.f.H.Movable))
	age.Gain = max(age.Gain, d.Gain())
	m.Renew = age.Moves > 0 && (float64(age.Poor) >= tune.K("npoor", 2)+tune.K("npoorn", 0.1)*n ||
		float64(age.Trials) >= tune.K("nage", 10)+tune.K("nagen", 2)*n ||
		age.Poor > 0 && d.Gain() < tune.K("fade", 0)*age.Gain ||
		age.Poor > 0 && floats.Norm(m.displacement(m.Jacobians[len(m.Jacobians)-1].X), math.Inf(1)) > tune.K("far", 100))
	tune.Log("   len %.3g gain %.3g ratio %.3g radius %.3g dev %.3g renew %v restoring %v factor %.3g", length, d.Gain(), move.Ratio, m.Radius, m.surrogate.Deviation(s), m.Renew, d.Merit.Restoring, d.Merit.Factor)
}

// size is the length of s that the trust region bounds.
func (m *Model) size(s []float64) float64 {
	s = slices.Clone(s)
	floats.Mul(s, m.unit)
	floats.Div(s, m.width)
	most := floats.Norm(s, math.Inf(1))
	if len(m.goal.Constraints) > 0 {
		return most
	}
	w := tune.K("l2", 0)
	return math.Pow(most, 1-w) * math.Pow(floats.Norm(s, 2), w)
}
