package oracle

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Value is what the black box gave at a point.
type Value struct {
	F float64   // NaN if the evaluation failed, which fails each comparison in the solver
	Y []float64 // the outputs from which F follows
}

// Point is an evaluated point. Its slices are never changed.
type Point struct {
	X    []float64
	Sent []float64 // X as the black box saw it
	Value
	H float64 // with the goal's Prior
}

// Objective returns F = f + h.
func (p Point) Objective() float64 { return p.F + p.H }

// Sendable reports whether the black box may be asked about p.
func (p Point) Sendable() bool { return vec.AllFinite(p.Sent) && vec.Finite(p.H) }

// Locate returns the point at x, not yet evaluated.
func (o *Oracle) Locate(x []float64) Point {
	p := Point{Value: Value{F: math.NaN()}, H: math.NaN()}
	if p.X, p.Sent = o.H.Written(x); vec.AllFinite(p.X) {
		p.H = o.H.Value(p.X)
	}
	return p
}

// Same reports whether the black box could not tell x from p.
func (o *Oracle) Same(x []float64, p Point) bool {
	_, sent := o.H.Written(x)
	return slices.Equal(sent, p.Sent)
}

// Try evaluates a candidate for the next iterate, and keeps it if it is the best so far.
func (o *Oracle) Try(x []float64) (Point, error) {
	p, err := o.Look(x)
	o.Keep(p)
	return p, err
}

// Look evaluates x, which does not thereby become the result. A point that
// cannot be sent counts as failed, and costs nothing.
func (o *Oracle) Look(x []float64) (Point, error) {
	p := o.Locate(x)
	if !p.Sendable() {
		return p, nil
	}
	values, err := o.Evaluate(single(p.Sent))
	if err != nil {
		return p, err
	}
	if p.Value = values[0]; p.Y != nil && o.View == nil {
		p.H += o.Goal.Prior(p.Y)
	}
	return p, nil
}

// Keep makes p the result if it is the best so far.
func (o *Oracle) Keep(p Point) {
	if math.IsNaN(p.F) {
		return
	}
	if o.Best.X == nil {
		for _, c := range o.Goal.Constraints {
			o.Allowances = append(o.Allowances, c.Allowance(math.Abs(p.Y[c.Output]), 0))
		}
	}
	// Of equal values the later is nearer the minimiser when f has few digits.
	if !o.Rank(o.Best).Better(o.Rank(p)) {
		o.Best = o.Natural(p)
	}
}

// Numbers returns the F of each value.
func Numbers(values []Value) []float64 {
	f := make([]float64, len(values))
	for k, v := range values {
		f[k] = v.F
	}
	return f
}
