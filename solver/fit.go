package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file adds to a Result what the model of the outputs knows of its point.

// mostCorrelated is the most variables that get a matrix of correlations.
const mostCorrelated = 200

// fit returns how well the observations determine p.
func (r *run) fit(m strategy.Local, p oracle.Point) *Fit {
	g, n := r.oracle.Goal, len(p.X)
	observed := 0
	for _, o := range g.Observations {
		if !o.Penalty {
			observed++
		}
	}
	fit := &Fit{DegreesOfFreedom: observed - len(r.oracle.H.Movable), ReducedChiSquare: 1}
	if g.Misfit > 0 {
		fit.RegFactor = m.Merit.Factor
	}
	l := m.Outputs.Linearise(r.frame().MovedTo(p))
	var a *inference.Analysis
	if l != nil && len(l.Vars) > 0 && len(l.Vars) <= inference.MostVariables && !m.Merit.Restoring {
		a = inference.Analyse(l)
		fit.DegreesOfFreedom = observed - len(a.Modes)
	}
	if fit.DegreesOfFreedom > 0 {
		fit.ReducedChiSquare = p.F / float64(fit.DegreesOfFreedom)
	}
	if a == nil {
		return fit
	}

	// The merit is f/factor + h, and s²(JᵀJ)⁻¹ is of half the curvature of f.
	deviation := math.Sqrt(2 * fit.ReducedChiSquare / m.Merit.Factor)
	inner := make([][]float64, n)
	fit.Sensitivities = vec.Filled(n, math.NaN())
	x := r.space.Natural(p.X)
	for j, row := range a.Root() {
		i := l.Vars[j]
		inner[i] = row
		size := math.Abs(x[i] / r.space.Slope(i, x))
		if size == 0 {
			size = l.Units[j]
		}
		fit.Sensitivities[i] = l.Norms[j] * size / math.Sqrt(float64(max(observed, 1)))
	}
	root := make([][]float64, n)
	fit.StandardErrors = vec.Filled(n, math.NaN())
	for i := range n {
		if row := inner[r.space.Leader(i)]; row != nil {
			root[i] = vec.Scaled(r.space.Slope(i, x), row)
			fit.StandardErrors[i] = deviation * floats.Norm(root[i], 2)
		}
	}
	for _, set := range a.Undetermined() {
		fit.Undetermined = append(fit.Undetermined, vec.Gather(l.Vars, set))
	}
	if n <= mostCorrelated {
		fit.Correlation = correlation(root)
	}
	return fit
}

// correlation returns that of the covariance BBᵀ, given the rows of B.
func correlation(root [][]float64) [][]float64 {
	c := make([][]float64, len(root))
	for i, a := range root {
		c[i] = vec.Filled(len(root), math.NaN())
		for j, b := range root[:i+1] {
			if a != nil && b != nil {
				c[i][j] = min(max(floats.Dot(a, b)/floats.Norm(a, 2)/floats.Norm(b, 2), -1), 1)
				c[j][i] = c[i][j]
			}
		}
		if a != nil {
			c[i][i] = 1
		}
	}
	return c
}

// constraints describes each constraint at p. The multipliers are those of p if settled is set.
func (r *run) constraints(m strategy.Local, p oracle.Point, settled bool) (states []ConstraintState) {
	for k, c := range r.oracle.Goal.Constraints {
		y, tolerance := p.Y[c.Output], r.oracle.Allowances[k].Tolerance
		s := ConstraintState{Value: y, Met: math.Abs(c.Excess(y)) <= tolerance}
		s.Active = !s.Met || math.Abs(y-c.Limit) <= tolerance
		switch {
		case settled && m.Outputs.Multipliers != nil && m.Outputs.Multipliers[k] != 0:
			s.Active, s.Sensitivity = true, r.oracle.Goal.Signed(-m.Outputs.Multipliers[k]*m.Merit.Factor)
		case s.Active && !settled:
			s.Sensitivity = math.NaN()
		}
		states = append(states, s)
	}
	return slices.Clip(states)
}
