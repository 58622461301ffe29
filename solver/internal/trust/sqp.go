package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/tune"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// constrained minimises the surrogate's objective within its constraints, by
// sequential quadratic programming. Constraints that cannot be met in the region
// are relaxed by a common share. If that leaves little of them, the step only
// lowers their violation.
func (r *region) constrained(factor float64) solution {
	merit := goal.Merit{Factor: factor}
	limits := r.limits(0)
	multipliers := r.Multipliers
	if multipliers == nil {
		multipliers = make([]float64, len(limits))
	}
	var path []candidate
	c, nu := r.here, 0.0
	for round := range r.rounds(int(tune.K("drounds", 15))) {
		p, scale := r.quadraticProgram(c, merit, multipliers, limits, nu)
		found := qp.Solve(p, r.warm)
		if round == 0 && found.Theta > 0 {
			if found.Theta > tune.K("hopeless", 0.9) && r.infeasible() {
				return r.restore(factor)
			}
			limits = r.limits(found.Theta + tune.K("relax", 0.1)*(1-found.Theta))
			r.setLimits(&p, c, limits)
			found = qp.Solve(p, found)
		}
		next := r.at(found.Y)
		next.solved, next.limited = found.Solved, r.size(next.s) >= 0.99*r.radius
		if r.warm = found; found.Theta == 0 || round == 0 {
			multipliers = found.Multipliers
		}
		move := floats.SubTo(make([]float64, len(c.s)), next.s, c.s)
		if round > 0 {
			before := r.here
			if round > 1 {
				before = path[round-2]
			}
			// A step that undoes the last shows that the quadratic has too little curvature.
			last := floats.SubTo(make([]float64, len(c.s)), c.s, before.s)
			if floats.Dot(move, last) < -0.5*floats.Dot(last, last) {
				nu = max(3*nu, 0.1*scale/r.radius)
			}
		}
		path, c = append(path, next), next
		if r.size(move) <= tune.K("dinner", 1e-4)*r.size(c.s) {
			break
		}
	}
	merit.Weights = r.weights(multipliers, c, merit)
	best := c
	for _, other := range slices.Backward(path) {
		if gain := r.merit(merit, r.here) - r.merit(merit, other); r.merit(merit, other) < r.merit(merit, best)-0.1*gain {
			best = other
		}
	}
	level, _ := r.noise(merit, multipliers)
	if !(r.merit(merit, best) < r.merit(merit, r.here)+level) && r.size(best.s) > 1e-7 {
		tune.Log("   no descent at radius %.3g", r.radius)
		r.shrink(r.size(best.s) / 4)
		return r.constrained(factor)
	}
	return solution{best, merit, multipliers}
}

// shrink makes the trust region smaller.
func (r *region) shrink(radius float64) {
	r.radius = radius
	for j, w := range r.here.w {
		r.lower[j], r.upper[j] = max(r.lower[j], w-radius*r.widths[j]), min(r.upper[j], w+radius*r.widths[j])
	}
}

func (r *region) infeasible() bool {
	for k, y := range r.goal.Constrained(r.rows) {
		if math.Abs(r.goal.Constraints[k].Excess(y)) > r.allowances[k].Tolerance {
			return true
		}
	}
	return false
}

// restore returns the step that lowers the violation most, whatever becomes of the objective.
func (r *region) restore(factor float64) solution {
	merit := goal.Merit{Factor: factor, Restoring: true}
	for _, a := range r.allowances {
		merit.Units = append(merit.Units, a.Unit)
	}
	r.warm = qp.Solution{}
	return solution{r.levenbergMarquardt(merit), merit, nil}
}

// limits returns the constraints' intervals, widened by a share of their violation here.
func (r *region) limits(share float64) []goal.Interval {
	limits := make([]goal.Interval, len(r.goal.Constraints))
	for k, y := range r.goal.Constrained(r.rows) {
		c := r.goal.Constraints[k].Interval
		if shift := share * c.Excess(y); c.Low == c.High {
			c.Low, c.High = c.Low+shift, c.High+shift
		} else {
			c.Low, c.High = c.Low+min(shift, 0), c.High+max(shift, 0)
		}
		limits[k] = c
	}
	return limits
}

func (r *region) setLimits(p *qp.Problem, c candidate, limits []goal.Interval) {
	p.Lo, p.Hi = make([]float64, len(limits)), make([]float64, len(limits))
	for k, y := range r.goal.Constrained(c.rows) {
		p.Lo[k], p.Hi[k] = limits[k].Low-y, limits[k].High-y
	}
}

// quadraticProgram returns the subproblem at c, with the further damping nu, and
// the length of the objective's gradient in scaled variables.
func (r *region) quadraticProgram(c candidate, m goal.Merit, multipliers []float64, limits []goal.Interval, nu float64) (qp.Problem, float64) {
	n, columns := len(r.vars), r.columns(c)
	p := qp.Problem{X: c.w, G: make([]float64, n), Damping: make([]float64, n), H: r.penalty(r.vars), Lower: r.lower, Upper: r.upper}
	p.R, p.C = leastSquares(r.goal.Squares(m, c.rows), columns)
	p.A = make([][]float64, len(limits))
	for k := range p.A {
		p.A[k] = rowOf(columns, len(r.goal.Observations)+k)
	}
	r.setLimits(&p, c, limits)

	slopes := r.goal.Slopes(m, c.rows, multipliers)
	objective := r.goal.Slopes(m, c.rows, nil)
	var scale float64
	for j, column := range columns {
		if r.goal.Sign != 0 {
			p.G[j] = column[len(column)-1]
		}
		scale = math.Hypot(scale, floats.Dot(objective, column)*r.units[j])
	}
	clear(slopes[:len(r.goal.Observations)]) // the squares have their own curvature
	h := r.surrogate.Combined(slopes).Hessian(c.s, r.vars)
	root := convexRoot(h, r.units)
	p.R, p.C = append(p.R, root...), append(p.C, make([]float64, len(root))...)

	if scale = max(scale, math.Abs(c.h)); scale == 0 {
		scale = 1
	}
	mu := tune.K("ddamp", 1e-6) * scale / max(r.radius, 1)
	for j, i := range r.vars {
		p.G[j] += mu * c.s[i] / r.units[j]
		p.Damping[j] = (mu + nu) / (r.units[j] * r.units[j])
	}
	return p, scale
}

// weights returns those of the merit function, with which the step to c is a descent.
func (r *region) weights(multipliers []float64, c candidate, m goal.Merit) []float64 {
	weights := make([]float64, len(multipliers))
	var largest float64 // in the units of the objective
	for k, lambda := range multipliers {
		weights[k] = tune.K("margin", 1.5) * math.Abs(lambda)
		if r.Merit.Weights != nil {
			weights[k] = max(weights[k], weights[k]+tune.K("wkeep", 0.5)*(r.Merit.Weights[k]-weights[k]))
		}
		largest = max(largest, weights[k]/r.e.Outputs.Weights[len(r.goal.Observations)+k])
	}
	// A constraint without a multiplier must not be broken for nothing.
	rise := r.merit(m, c) - r.merit(m, r.here)
	floor := tune.K("wfloor", 0.1) * max(largest, math.Abs(rise))
	if !(floor > 0 && vec.Finite(floor)) {
		floor = 1e-100
	}
	for k := range weights {
		weights[k] = max(weights[k], floor*r.e.Outputs.Weights[len(r.goal.Observations)+k])
	}
	m.Weights = weights
	if fall := r.merit(m, r.here) - r.merit(m, c) + rise; fall > 0 && rise > fall/tune.K("margin", 1.5) {
		floats.Scale(tune.K("margin", 1.5)*rise/fall, weights)
	}
	return weights
}
