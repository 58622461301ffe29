package trustregion

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/jacobian"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/surrogate"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Memory is the evaluations that the surrogate is fitted to.
type Memory struct {
	Jacobians []Jacobian // the latest is last, and has a column for every variable
	Trials    []Trial
	Log       []bool // the variables whose logarithm it was last fitted in
	Quadratic bool   // and the prior, as in surrogate.Data
	Edges     []Edge
	Movable   int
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

const (
	// The trials that are kept: about as many as a Hessian's diagonal and a
	// Jacobian have entries, but few enough for a quick factorisation.
	keptEach, keptBesides, mostKept = 2, 6, 100
	// Older Jacobians are kept too, each as n more data, while n is at most mostWithOlder.
	older, mostWithOlder = 2, 60
	// A design, which has no other curvature, keeps one up to this n.
	mostInDesign = 400
)

// many reports whether the variables are too many for trials to teach the curvature. A fit needs less of it.
func (m *Memory) many(g *goal.Goal) bool {
	const inFit, inDesign = 60, 20
	return m.Movable > inFit || g.Sign != 0 && m.Movable > inDesign
}

// addTrial adds a point, and forgets the oldest.
func (m *Memory) addTrial(x, rows []float64) {
	m.Trials = append(slices.DeleteFunc(m.Trials, func(t Trial) bool { return slices.Equal(t.X, x) }), Trial{x, rows})
	m.Trials = slices.Delete(m.Trials, 0, max(len(m.Trials)-min(keptEach*m.Movable+keptBesides, mostKept), 0))
}

// addJacobian makes the columns of e the latest, and fills in those that it lacks.
func (m *Memory) addJacobian(g *goal.Goal, f *frame.Frame, e *jacobian.Estimate) {
	j := Jacobian{f.At.Sent, slices.Clone(e.Outputs.Columns), slices.Clone(e.Outputs.Errors), e.Measured}
	if missing := vec.Select(f.H.Movable, func(i int) bool { return !j.Measured[i] }); len(missing) > 0 && m.Jacobians != nil {
		v, last := m.fitIn(g, f, e, m.carriedLogarithms(g, f, e)), m.latest()
		distance := floats.Norm(v.displacement(last.X), 2)
		for k, column := range v.slopes(missing) {
			j.Columns[missing[k]], j.Errors[missing[k]] = column, math.Hypot(last.Errors[missing[k]], distance)
		}
	}
	var kept int
	if m.Movable <= mostWithOlder {
		kept = older
	} else if g.Sign != 0 && m.Movable <= mostInDesign {
		kept = 1
	}
	m.Jacobians = slices.DeleteFunc(m.Jacobians, func(old Jacobian) bool { return slices.Equal(old.X, j.X) })
	m.Jacobians = append(slices.Delete(m.Jacobians, 0, max(len(m.Jacobians)-kept, 0)), j)
}

func (m *Memory) latest() *Jacobian { return &m.Jacobians[len(m.Jacobians)-1] }

// localModel is the surrogate around one point.
type localModel struct {
	*coordinates
	goal      *goal.Goal
	outputs   jacobian.Outputs
	rows      []float64
	surrogate *surrogate.Model
}

// fitIn fits the surrogate around f.At, in the logarithms of the marked variables.
func (m *Memory) fitIn(g *goal.Goal, f *frame.Frame, e *jacobian.Estimate, log []bool) *localModel {
	v := &localModel{coordinates: newCoordinates(f.H, f.At.X, log, &e.Outputs, m.latest().X), goal: g, outputs: e.Outputs, rows: g.Rows(f.At.Y)}
	d := surrogate.Data{Y: v.rows, Anchor: v.jacobian(m.latest(), false), Quadratic: m.Quadratic, Many: g.Sign != 0 && m.many(g)}
	for k := range len(m.Jacobians) - 1 {
		d.Older = append(d.Older, v.jacobian(&m.Jacobians[k], true))
	}
	for _, t := range m.Trials {
		if !slices.Equal(t.X, f.At.Sent) {
			d.Values = append(d.Values, surrogate.Value{S: v.displacement(t.X), Y: t.Rows})
		}
	}
	var typical float64 // the root mean square change of the rows with one variable
	for _, i := range f.H.Movable {
		typical = math.Hypot(typical, d.Anchor.Scale[i]*max(e.Outputs.Norms[i], 0))
	}
	typical /= math.Sqrt(float64(m.Movable))
	d.Weights = vec.Scaled(1/cmp.Or(typical, 1), e.Outputs.Weights)
	d.Noise = d.Size(e.Outputs.Noise)
	v.surrogate = surrogate.New(d)
	return v
}

// jacobian returns j in the coordinates.
func (v *localModel) jacobian(j *Jacobian, onlyMeasured bool) surrogate.Jacobian {
	s := surrogate.Jacobian{S: v.displacement(j.X), Columns: slices.Clone(j.Columns), Scale: make([]float64, len(j.X)), Error: j.Errors}
	for i, x := range j.X {
		if s.Scale[i] = v.perUnit(i, x); onlyMeasured && !j.Measured[i] {
			s.Columns[i] = nil
		}
	}
	return s
}

// slopes returns the columns of vars at the local model's point, with respect to x.
func (v *localModel) slopes(vars []int) [][]float64 {
	columns := v.surrogate.Columns(make([]float64, len(v.x)), vars)
	for j, i := range vars {
		floats.Scale(1/v.perUnit(i, v.x[i]), columns[j])
	}
	return columns
}
