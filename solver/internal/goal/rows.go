package goal

import (
	"math"
	"slices"
)

// A row is an output in one of its roles. The rows are the observations, then
// the constraints, and last the objective if there is one, with its sign.

// Rows returns the rows of the outputs y.
func (g *Goal) Rows(y []float64) []float64 {
	rows := make([]float64, 0, len(g.Observations)+len(g.Constraints)+1)
	for k := range g.Observations {
		rows = append(rows, y[g.Observations[k].Output])
	}
	for k := range g.Constraints {
		rows = append(rows, y[g.Constraints[k].Output])
	}
	if g.Sign != 0 {
		rows = append(rows, g.Sign*y[g.Objective])
	}
	return rows
}

// Differ reports whether the outputs a and b differ in a row that the black box gives.
func (g *Goal) Differ(a, b []float64) bool {
	return g.Sign != 0 && a[g.Objective] != b[g.Objective] ||
		slices.ContainsFunc(g.Observations, func(o Observation) bool { return !o.Derived && a[o.Output] != b[o.Output] }) ||
		slices.ContainsFunc(g.Constraints, func(c Constraint) bool { return a[c.Output] != b[c.Output] })
}

// Counted returns the observations that count as data: not priors, nor one-sided ones that are met.
func (g *Goal) Counted(rows []float64) (counted []int) {
	for k := range g.Observations {
		if o := &g.Observations[k]; !o.Penalty && (o.Low == o.High || o.Excess(rows[k]) != 0) {
			counted = append(counted, k)
		}
	}
	return counted
}

// Constrained returns the part of rows that belongs to the constraints.
func (g *Goal) Constrained(rows []float64) []float64 {
	return rows[len(g.Observations) : len(g.Observations)+len(g.Constraints)]
}

// Merit is the function by which a step is judged,
//
//	f/Factor + h + Σ Weightsₖ·|violationₖ|,
//
// or, if Restoring is set, Σ (violationₖ/Unitsₖ)² alone.
type Merit struct {
	Factor    float64 // on the penalties, for a target misfit; otherwise 1
	Weights   []float64
	Restoring bool
	Units     []float64

	// If these are set, the constraints' terms are those of an augmented Lagrangian, with these λ and ρ.
	Multipliers, Penalties []float64
}

// Plain returns the merit that is F itself.
func Plain() Merit { return Merit{Factor: 1} }

// Merit returns m at a point with the given rows, where the regularizer is h.
func (g *Goal) Merit(m Merit, rows []float64, h float64) (sum float64) {
	for k, y := range g.Constrained(rows) {
		switch excess := math.Abs(g.Constraints[k].Excess(y)); {
		case m.Restoring:
			sum += (excess / m.Units[k]) * (excess / m.Units[k])
		case m.Penalties != nil:
			shifted := g.Constraints[k].Excess(y + m.Multipliers[k]/m.Penalties[k])
			sum += (m.Penalties[k]*shifted*shifted - m.Multipliers[k]*m.Multipliers[k]/m.Penalties[k]) / 2
		case m.Weights != nil:
			sum += m.Weights[k] * excess
		}
	}
	if m.Restoring {
		return sum
	}
	f, prior := g.Split(rows)
	return sum + (f/m.Factor + (prior + h))
}

// Split returns f, and the part of h that observations make up.
func (g *Goal) Split(rows []float64) (f, prior float64) {
	for k := range g.Observations {
		o := &g.Observations[k]
		if cost, _ := g.Loss(o, o.Residual(rows[k])); o.Penalty {
			prior += cost
		} else {
			f += cost
		}
	}
	if g.Sign != 0 {
		f = rows[len(rows)-1]
	}
	return f, prior
}

// Square is the term ½(Weight·Δ + Residual)², as a function of the change Δ of one row.
type Square struct {
	Row              int
	Weight, Residual float64
}

// Squares returns the terms of m that are, or act like, squares near rows: they
// have its slope there. That of a one-sided term which is met is left out.
func (g *Goal) Squares(m Merit, rows []float64) (squares []Square) {
	if m.Restoring {
		for k, y := range g.Constrained(rows) {
			if c := &g.Constraints[k]; c.Excess(y) != 0 || c.Low == c.High {
				w := math.Sqrt2 / m.Units[k]
				squares = append(squares, Square{len(g.Observations) + k, w, w * c.Excess(y)})
			}
		}
		return squares
	}
	for k := range g.Observations {
		o := &g.Observations[k]
		if r := o.Residual(rows[k]); r != 0 || o.Low == o.High {
			_, w := g.Loss(o, r)
			if !o.Penalty {
				w /= m.Factor
			}
			w = math.Sqrt(2 * w)
			squares = append(squares, Square{k, w / o.Sigma, w * r})
		}
	}
	return squares
}

// Slopes returns the derivative of the Lagrangian with respect to each row, for
// the given multipliers of the constraints, which may be nil.
func (g *Goal) Slopes(m Merit, rows, multipliers []float64) []float64 {
	slopes := make([]float64, len(rows))
	if !m.Restoring {
		copy(g.Constrained(slopes), multipliers)
		if g.Sign != 0 {
			slopes[len(rows)-1] = 1
		}
	}
	for _, s := range g.Squares(m, rows) {
		slopes[s.Row] = s.Weight * s.Residual
	}
	return slopes
}

// Noise returns the error of m that follows from those of the rows.
func (g *Goal) Noise(m Merit, rows, multipliers, errors []float64) float64 {
	var linear, square float64
	for k, slope := range g.Slopes(m, rows, multipliers) {
		linear = math.Hypot(linear, slope*errors[k])
	}
	for _, s := range g.Squares(m, rows) {
		square += (s.Weight * errors[s.Row]) * (s.Weight * errors[s.Row]) / 2
	}
	return linear + square
}

// Typical returns twice the misfit that residuals of their mean size would give. For
// normal errors that is a little more than f, and where a few residuals make up f it is far less.
func (g *Goal) Typical(rows []float64) float64 {
	var sum float64
	for k := range g.Observations {
		sum += math.Abs(g.Observations[k].Residual(rows[k]))
	}
	return 2 * sum * sum / float64(len(g.Observations))
}
