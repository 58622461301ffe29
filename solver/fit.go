package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/space"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file adds to a Result what the Jacobian tells of its point.

// mostCorrelated is the most variables that get a matrix of correlations.
const mostCorrelated = 200

// fit returns what is known of the fit at p until it is analysed.
func (r *run) fit(local strategy.Local, p oracle.Point) *Fit {
	g := r.oracle.Goal
	counted := len(g.Counted(g.Rows(p.Y)))
	fit := &Fit{Withheld: "the run was stopped with no time left to compute them"}
	if local.Outputs.Jacobian == nil {
		fit.Withheld = "the run ended before it had measured the slopes"
	}
	fit.setFreedom(counted-min(counted, len(r.oracle.H.Movable)), p.F)
	if g.Misfit > 0 {
		fit.RegFactor = local.Merit.Factor
	}
	for _, k := range g.Forecasts {
		fit.Forecasts = append(fit.Forecasts, Forecast{outputOf(p.Y, k), math.NaN(), math.NaN()})
	}
	return fit
}

func (fit *Fit) setFreedom(degrees int, misfit float64) {
	if fit.DegreesOfFreedom, fit.ReducedChiSquare = degrees, 1; degrees > 0 {
		fit.ReducedChiSquare = misfit / float64(degrees)
	}
}

// analyse adds how well the observations determine p.
func (r *run) analyse(fit *Fit, local strategy.Local, p oracle.Point) {
	g, f := r.oracle.Goal, r.frame().MovedTo(p)
	l, counted := local.Linear(g, &f), len(g.Counted(g.Rows(p.Y)))
	if l == nil {
		return
	}
	switch fit.Withheld = ""; {
	case len(l.Vars) > inference.MostVariables:
		fit.Withheld = fmt.Sprintf("there are more than %d free variables", inference.MostVariables)
	case l.Merit.Restoring:
		fit.Withheld = "the result breaks a constraint"
	case len(l.Vars) > 0:
		u := uncertainty{Fit: fit, space: r.space, x: r.space.Natural(p.X), linear: l, jacobian: local.Outputs.Jacobian, errors: inference.NewFit(l, r.ending.Analysis())}
		fit.setFreedom(counted-u.errors.Rank, p.F)
		switch {
		case !local.Outputs.Near(&f):
			fit.Withheld = "the run ended before it could measure the slopes at this point"
		case r.ending.Belied:
			fit.Withheld = "the outputs have a kink or a jump at this point, and so no slopes"
		default:
			u.standardErrors()
		}
		u.slopes(counted)
		u.forecasts()
	}
}

func outputOf(y []float64, k int) float64 {
	if k >= len(y) {
		return math.NaN()
	}
	return y[k]
}

// uncertainty fills in a Fit, in natural units.
type uncertainty struct {
	*Fit
	space    *space.Space
	x        []float64
	linear   *inference.Linear
	jacobian *gradient.Jacobian
	errors   *inference.Fit
}

func (u *uncertainty) standardErrors() {
	n, vars := len(u.x), u.linear.Vars
	inner, root := make([][]float64, n), make([][]float64, n)
	rows, imprecise := u.errors.Root()
	for j, row := range rows {
		inner[vars[j]] = row
	}
	u.StandardErrors, u.Imprecise = vec.Filled(n, math.NaN()), vec.Gather(vars, imprecise)
	for i := range n {
		if row := inner[u.space.Leader(i)]; row != nil {
			root[i] = vec.Scaled(u.space.Slope(i, u.x), row)
			u.StandardErrors[i] = math.Sqrt(u.errors.Variance) * floats.Norm(root[i], 2)
		}
	}
	for _, set := range u.errors.Undetermined {
		u.Undetermined = append(u.Undetermined, vec.Gather(vars, set))
	}
	if n <= mostCorrelated {
		u.Correlation = correlation(root)
	} else if len(vars) <= mostCorrelated {
		u.FreeCorrelation, u.Free = correlation(rows), slices.Clone(vars)
	}
}

// slopes sets the Jacobian, and the sensitivities of so many observations.
func (u *uncertainty) slopes(observed int) {
	l := u.linear
	u.Sensitivities, u.Jacobian = vec.Filled(len(u.x), math.NaN()), make([][]float64, len(u.x))
	for i, column := range u.jacobian.Columns {
		if column != nil {
			u.Jacobian[i] = vec.Scaled(1/u.space.Slope(i, u.x), column)
		}
	}
	for j, i := range l.Vars {
		var length float64
		for k, o := range l.Goal.Observations {
			if !o.Penalty {
				length = math.Hypot(length, l.Columns[j][k]/o.Sigma)
			}
		}
		size := cmp.Or(math.Abs(u.x[i]/u.space.Slope(i, u.x)), l.Units[j])
		u.Sensitivities[i] = length * size / math.Sqrt(float64(max(observed, 1)))
	}
}

// forecasts sets their errors, and the narrowing of the variables.
func (u *uncertainty) forecasts() {
	vars, h := u.linear.Vars, u.linear.H
	posterior, prior := u.errors, vec.Filled(len(vars), math.Inf(1))
	u.Narrowing = vec.Filled(len(u.x), math.NaN())
	bounded := slices.ContainsFunc(vars, func(i int) bool { return vec.Finite(h.Range(i)) })
	if bounded {
		posterior, prior = u.errors.Posterior()
		rows, _ := posterior.Root()
		for j, row := range rows {
			if row != nil && vec.Finite(prior[j]) {
				u.Narrowing[vars[j]] = math.Sqrt(posterior.Variance) * floats.Norm(row, 2) / prior[j]
			}
		}
	}
	for k, output := range u.linear.Goal.Forecasts {
		slopes, forecast := make([]float64, len(vars)), &u.Forecasts[k]
		var before float64
		for j, i := range vars {
			if slopes[j] = outputOf(u.jacobian.Columns[i], output); slopes[j] != 0 {
				before = math.Hypot(before, slopes[j]*prior[j])
			}
		}
		if vec.Finite(before) {
			forecast.PriorError = before
		}
		switch {
		case !u.errors.Open(slopes):
			if u.Withheld == "" {
				forecast.StandardError = u.errors.Deviation(slopes)
			}
		case bounded && !posterior.Open(slopes):
			u.BoundsAsPrior, forecast.StandardError = true, posterior.Deviation(slopes)
		}
	}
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
		s := ConstraintState{Value: y, Tolerance: tolerance, Met: math.Abs(c.Excess(y)) <= tolerance}
		s.Active = !s.Met || math.Abs(y-c.Limit) <= tolerance+2*r.oracle.Allowances[k].Margin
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
