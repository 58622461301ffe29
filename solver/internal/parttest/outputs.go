package parttest

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Model gives the outputs at x, or nil where it fails.
type Model func(x []float64) []float64

// Box is m as an oracle.Box.
func (m Model) Box(_ context.Context, b oracle.Batch, _ int, out []oracle.Response) (int, error) {
	for k := range out {
		out[k].Y = m(b.At(k))
	}
	return len(out), nil
}

// Blurred returns m with each output passed through blur.
func (m Model) Blurred(blur func(y float64) float64) Model {
	return func(x []float64) []float64 {
		y := m(x)
		for k, v := range y {
			y[k] = blur(v)
		}
		return y
	}
}

// Linear returns the model ax.
func Linear(a *mat.Dense) Model {
	return func(x []float64) []float64 {
		y := make([]float64, a.RawMatrix().Rows)
		vec.Mul(y, a, x)
		return y
	}
}

// Columns returns those of a.
func Columns(a *mat.Dense) (columns [][]float64) {
	for j := range a.RawMatrix().Cols {
		columns = append(columns, mat.Col(nil, j, a))
	}
	return columns
}

// Decay is x₀·exp(−x₁t) + x₂ at twelve times.
func Decay(x []float64) (y []float64) {
	for _, e := range DecayColumns(x)[0] {
		y = append(y, x[0]*e+x[2])
	}
	return y
}

// DecayColumns returns the slopes of Decay, by variable.
func DecayColumns(x []float64) [][]float64 {
	c := make([][]float64, 3)
	for k := range 12 {
		t := float64(k+1) / 3
		e := math.Exp(-x[1] * t)
		c[0], c[1], c[2] = append(c[0], e), append(c[1], -t*x[0]*e), append(c[2], 1)
	}
	return c
}

// Fit returns the goal that the outputs match the data, each of which has the deviation sigma.
func Fit(data []float64, sigma float64) *goal.Goal {
	g := &goal.Goal{}
	for k, v := range data {
		g.Observations = append(g.Observations, goal.Observation{Output: k, Interval: Exactly(v), Sigma: sigma})
	}
	return g
}

// Design returns the goal that output 0 is least, with those after it within the limits.
func Design(limits ...goal.Interval) *goal.Goal {
	g := goal.Scalar()
	for k, v := range limits {
		c := goal.Constraint{Name: string(rune('a' + k)), Output: k + 1, Interval: v, Limit: v.Low}
		if vec.Finite(v.High) {
			c.Limit = v.High
		}
		g.Constraints = append(g.Constraints, c)
	}
	return g
}

// Exactly returns the interval of v alone.
func Exactly(v float64) goal.Interval { return goal.Interval{Low: v, High: v} }

// AtMost returns the interval up to v.
func AtMost(v float64) goal.Interval { return goal.Interval{Low: math.Inf(-1), High: v} }

// AtLeast returns the interval from v on.
func AtLeast(v float64) goal.Interval { return goal.Interval{Low: v, High: math.Inf(1)} }
