package discrete

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// box is a range for each variable of the model.
type box struct{ lower, upper []float64 }

// quadratic returns the convex problem that stands for the model near d, in the
// variables from first on. margins move each constraint's limit inward.
func (m *model) quadratic(d []float64, first int, within box, multipliers, margins []float64) qp.Problem {
	g, n := m.goal, len(d)-first
	rows, columns := m.rowsAt(d), m.kriging.Slopes(d, first)
	p := qp.Problem{X: d[first:], G: make([]float64, n), Lower: within.lower[first:], Upper: within.upper[first:], H: m.penalty(first)}
	vec.Mul(p.G, mat.NewDense(n, len(rows), slices.Concat(columns...)), g.Slopes(goal.Plain(), rows, nil))

	hessian := m.kriging.Hessian(d, first, g.Slopes(goal.Plain(), rows, multipliers))
	for _, s := range g.Squares(goal.Plain(), rows) {
		hessian.SymRankOne(hessian, s.Weight*s.Weight, mat.NewVecDense(n, vec.Row(columns, s.Row)))
	}
	values, vectors := vec.Eigen(hessian)
	scale := floats.Norm(p.G, 2)
	for k, v := range values {
		if v > 0 {
			p.R, scale = append(p.R, vec.Scaled(math.Sqrt(v), vectors[k])), max(scale, v)
		}
	}
	const slight = 1e-7
	if scale == 0 {
		scale = 1
	}
	p.Damping, p.C = vec.Filled(n, slight*scale), make([]float64, len(p.R))
	for k, y := range g.Constrained(rows) {
		c, margin := &g.Constraints[k], margins[k]
		if c.Low == c.High {
			margin = min(margin, 0)
		}
		p.A = append(p.A, vec.Row(columns, len(g.Observations)+k))
		p.Lo, p.Hi = append(p.Lo, c.Low-y+margin), append(p.Hi, c.High-y-margin)
	}
	return p
}

// penalty returns h in the model's terms.
func (m *model) penalty(first int) qp.Penalty {
	h := m.Oracle.H
	if m.nested() || !h.Separable() || !slices.ContainsFunc(m.vars, func(i int) bool { return !level(h, i) }) {
		return qp.Penalty{}
	}
	return qp.Penalty{Piece: func(j int, d float64, up bool) (slope, curvature, end float64) {
		j += first
		i, unit, sign := m.vars[j], m.units[j], -1.0
		if up {
			sign = 1
		}
		if m.axes[i].decades || m.curved(j) { // h is level there
			return 0, 0, sign * math.Inf(1)
		}
		// Rounding may leave z just short of the knot that d stands for.
		z := min(max(m.centre.X[i]+d*unit, h.Lower[i]), h.Upper[i])
		slope, curvature, end = h.Piece(i, z, up)
		for end != z && sign*m.along(j, end) <= sign*d {
			z = end
			slope, curvature, end = h.Piece(i, z, up)
		}
		if end == z {
			return slope, 0, d
		}
		return slope * unit, curvature * unit * unit, m.along(j, end)
	}}
}

// descend lowers the model from d by sequential quadratic programming, in the variables from first on.
func (m *model) descend(d []float64, first int, within box, margins []float64) (_, multipliers []float64) {
	const mostSteps, mostHalvings, settled = 6, 6, 1e-3
	merit := goal.Plain()
	merit.Weights = make([]float64, len(m.goal.Constraints))
	value := func(d []float64) float64 {
		rows := m.rowsAt(d)
		for k, c := range m.goal.Constraints {
			if y := &m.goal.Constrained(rows)[k]; math.IsInf(c.Low, 0) {
				*y += margins[k]
			} else if c.Low < c.High {
				*y -= margins[k]
			}
		}
		return m.goal.Merit(merit, rows, m.h(d))
	}
	var weight float64
	for k := 0; k < mostSteps && first < len(d); k++ {
		p := m.quadratic(d, first, within, multipliers, margins)
		s := qp.Solve(p, qp.Solution{})
		weight = max(weight, floats.Norm(p.G, 2))
		// All constraints weigh alike in their units, as a step may break one that was idle.
		for k, v := range s.Multipliers {
			weight = max(weight, 2*math.Abs(v)*m.Oracle.Allowances[k].Unit)
		}
		for k := range merit.Weights {
			merit.Weights[k] = weight / m.Oracle.Allowances[k].Unit
		}
		if s.Theta == 0 {
			multipliers = s.Multipliers
		}
		step, before, t := vec.Difference(slices.Concat(d[:first], s.Y), d), value(d), 1.0
		for halvings := 0; !(value(vec.Along(d, t, step)) <= before); halvings++ {
			if t /= 2; halvings == mostHalvings {
				return d, multipliers
			}
		}
		if d = within.clamp(vec.Along(d, t, step)); floats.Norm(step, 2) <= settled*floats.Norm(d, 2) {
			break
		}
	}
	return d, multipliers
}

func (b box) clamp(d []float64) []float64 {
	d = slices.Clone(d)
	for j, v := range d {
		d[j] = min(max(v, b.lower[j]), b.upper[j])
	}
	return d
}
