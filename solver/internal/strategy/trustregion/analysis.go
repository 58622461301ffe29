package trustregion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// linearisation is the surrogate at one point, in the method's own variables.
type linearisation struct {
	inference.Problem

	frame  frame.Frame
	local  *localModel
	merit  float64
	slopes []float64 // of the Lagrangian, by row
	design bool
}

// linearise returns the linearisation at f.At, or nil if there is no Jacobian yet.
func (m *Strategy) linearise(f frame.Frame) *linearisation {
	e := m.Slopes
	if m.Jacobians == nil || e.Outputs.Units == nil {
		return nil
	}
	v := m.fitIn(m.goal, &f, &e, m.carriedLogarithms(m.goal, &f, &e))
	anchor := m.latest()
	vars := vec.Select(e.Vars, func(i int) bool { return anchor.Columns[i] != nil })
	l := &linearisation{
		Problem: inference.Problem{H: f.H, X: f.At.X, Vars: vars, Units: vec.Gather(e.Outputs.Units, vars), Errors: vec.Gather(anchor.Errors, vars)},
		frame:   f, local: v, merit: m.goal.Merit(m.Merit, v.rows, f.H.Value(f.At.X)),
		slopes: m.goal.Slopes(m.Merit, v.rows, m.Multipliers),
		design: m.goal.Sign != 0 && !m.Merit.Restoring,
	}
	columns := v.slopes(vars)
	for _, column := range columns {
		l.Gradient = append(l.Gradient, floats.Dot(l.slopes, column))
	}
	l.R, _ = goal.LeastSquares(m.goal.Squares(m.Merit, v.rows), columns)
	for k, lambda := range m.Multipliers {
		if c := m.goal.Constraints[k]; lambda != 0 || c.Low == c.High {
			l.Normals = append(l.Normals, vec.Row(columns, len(m.goal.Observations)+k))
		}
	}
	return l
}

// weak returns the directions in which the model knows of no curvature that
// holds the point, weakest first.
func (l *linearisation) weak() (directions [][]float64) {
	const (
		most     = 4    // so that a check stays cheap beside a Jacobian; those beyond are mixed in
		slight   = 1e-3 // of the merit or of its slope: the rise over one unit that counts as none
		analysed = 400  // variables; with more, only the axes are looked at
	)
	n, rows := len(l.X), slices.Concat(l.R, l.Normals)
	for j, i := range l.Vars {
		// A variable at a bound or at 0 is in no mode, but may have no slope that holds it there.
		var rise float64
		for _, row := range rows {
			rise = math.Hypot(rise, row[j]*l.Units[j])
		}
		if rise*rise+math.Abs(l.Gradient[j]*l.Units[j]) <= slight*slight*math.Abs(l.merit) {
			directions = append(directions, make([]float64, n))
			directions[len(directions)-1][i] = 1
		}
	}
	axes := len(directions)
	if len(l.Vars) > 0 && len(l.Vars) <= analysed {
		for _, d := range l.weakModes(slight) {
			if !slices.ContainsFunc(directions[:axes], func(axis []float64) bool { return l.along(d, floats.MaxIdx(axis)) }) {
				directions = append(directions, d)
			}
		}
	}
	for k, weight := range vec.Generic(max(len(directions)-most, 0)) {
		d, into := directions[most+k], directions[k%most]
		floats.AddScaled(into, weight*l.frame.Length(into)/l.frame.Length(d), d)
	}
	return directions[:min(len(directions), most)]
}

// along reports whether variable i has the greatest part in d.
func (l *linearisation) along(d []float64, i int) bool {
	return math.Abs(d[i])/l.frame.TypicalX(i) == l.frame.Length(d)
}

// weakModes returns the modes of a fit whose curvature is null or slight. A design has only
// null ones, and for it they are those in which the Lagrangian has at most the slight curvature.
func (l *linearisation) weakModes(slight float64) (directions [][]float64) {
	a := inference.Analyse(&l.Problem)
	for _, mode := range a.Modes {
		// Large residuals have a curvature of their own, which may outweigh a slight one.
		d := a.Change(mode)
		if unit := l.frame.Length(d); mode.Null() || !l.design && mode.Singular*mode.Singular <= slight*l.merit*unit*unit {
			directions = append(directions, d)
		}
	}
	if !l.design || len(directions) == 0 {
		return directions
	}
	h := l.local.surrogate.Combined(l.slopes).Hessian(make([]float64, len(l.X)), l.Vars)
	basis := mat.NewDense(len(directions), len(l.Vars), nil)
	for k, d := range directions {
		for j, i := range l.Vars {
			basis.Set(k, j, d[i]/l.local.perUnit(i, l.X[i]))
		}
	}
	var product mat.Dense
	product.Product(basis, h, basis.T())
	values, vectors := vec.Eigen(mat.NewSymDense(len(directions), product.RawMatrix().Data))
	var weak [][]float64
	for k, value := range values {
		if value <= slight*max(values[len(values)-1], 1/l.local.outputs.Weights[len(l.slopes)-1]) {
			weak = append(weak, vec.Combine(directions, vectors[k]))
		}
	}
	return weak
}

// descent minimises the tangents of the latest Jacobian within a short radius. No
// other datum has a part in it, so that it can refute the surrogate.
func (m *Strategy) descent(f frame.Frame) strategy.Descent {
	const short = 0.02 // in widths
	latest, e := m.estimator.Latest, &m.Slopes
	j := Jacobian{X: f.At.Sent, Columns: make([][]float64, len(f.At.X)), Errors: latest.Errors}
	for i, column := range latest.Columns {
		if column != nil {
			j.Columns[i] = m.goal.Rows(column)
		}
	}
	tangent := *m
	tangent.Memory = Memory{Jacobians: []Jacobian{j}, Movable: m.Movable}
	tangent.Merit.Weights = nil
	tangent.local = tangent.fitIn(m.goal, &f, e, make([]bool, len(f.At.X)))
	r := tangent.newRegion(m.subproblem(&f), short)
	if len(r.vars) == 0 {
		return strategy.Descent{Merit: m.Merit, Multipliers: m.Multipliers}
	}
	var s solution
	if r.steepest = true; m.Merit.Restoring {
		s = r.restore(m.Merit.Factor)
	} else {
		s = r.minimise(m.Merit.Factor)
	}
	d := strategy.Descent{Merit: s.merit, Multipliers: s.multipliers}
	if length := r.length(s.candidate); length > 0 {
		if d.Direction = vec.Difference(s.x, f.At.X); s.merit.Weights != nil {
			floats.Scale(short/length, d.Direction)
		}
	}
	return d
}
