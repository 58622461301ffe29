package problem

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver"
)

// Box evaluates f in this process. It is not safe for concurrent use.
//
// A probe that changes one variable costs one column of A, and not all of it.
// Its value is still rounded as a plain evaluation would be: each prediction
// that changes is rounded, its term is computed anew, and all terms are summed
// from the first. Adding only the change to f would give far cleaner differences
// than any real black box does.
type Box struct {
	Problem
	z, terms      []float64 // at the point that Value saw last
	x             []float64
	part, y, cost []float64 // the predictions, labels and terms of one column's rows
}

// NewBox returns a black box for f.
func (p Problem) NewBox() *Box {
	rows := func() []float64 { return make([]float64, p.Data.Rows()) }
	return &Box{Problem: p, z: rows(), terms: rows(), part: rows(), y: rows(), cost: rows(), x: make([]float64, p.N())}
}

// Value returns f(x).
func (b *Box) Value(x []float64) float64 {
	clear(b.z)
	for i, v := range x {
		if v != 0 {
			b.Data.columns[i].addTo(b.z, v)
		}
	}
	b.Loss.terms(b.terms, b.z, b.Data.labels)
	return b.total(b.terms)
}

// Probe returns f at the point that Value saw last, with step added to variable i.
func (b *Box) Probe(i int, step float64) float64 {
	c := b.Data.columns[i]
	if len(c.values) == len(b.z) {
		floats.AddScaledTo(b.part, b.z, step, c.values)
		b.Loss.terms(b.cost, b.part, b.Data.labels)
		return b.total(b.cost)
	}
	for j, r := range c.rows {
		b.part[j], b.y[j] = b.z[r]+step*c.values[j], b.Data.labels[r]
	}
	b.Loss.terms(b.cost[:len(c.rows)], b.part, b.y)
	exchange := func() {
		for j, r := range c.rows {
			b.terms[r], b.cost[j] = b.cost[j], b.terms[r]
		}
	}
	exchange()
	defer exchange()
	return b.total(b.terms)
}

func (b *Box) total(terms []float64) float64 {
	var sum float64
	for _, t := range terms {
		sum += t
	}
	return sum / b.Loss.divisor(len(terms))
}

// Evaluate makes b a solver.BlackBox.
func (b *Box) Evaluate(_ context.Context, batch solver.Batch, _ int, out []solver.Outcome) (int, error) {
	atBase := false
	for k := range batch.Len() {
		j := batch.Offsets[k]
		if batch.Offsets[k+1] != j+1 {
			batch.Point(b.x, k)
			out[k].F, atBase = b.Value(b.x), false
			continue
		}
		if !atBase {
			b.Value(batch.Base)
			atBase = true
		}
		i := batch.Index[j]
		out[k].F = b.Probe(i, batch.Value[j]-batch.Base[i])
	}
	return batch.Len(), nil
}

// gradient returns f(x) and its exact gradient.
func (b *Box) gradient(x []float64) (f float64, g []float64) {
	f, g = b.Value(x), make([]float64, len(x))
	for r, z := range b.z {
		b.part[r] = b.Loss.slope(z, b.Data.labels[r]) / b.Loss.divisor(len(b.z))
	}
	for i, c := range b.Data.columns {
		g[i] = c.dot(b.part)
	}
	return f, g
}
