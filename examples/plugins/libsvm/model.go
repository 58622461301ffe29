package main

import "math"

// losses are functions of the margin, which is positive for a right answer.
var losses = map[string]func(margin float64) float64{
	"logistic": func(m float64) float64 { return max(-m, 0) + math.Log1p(math.Exp(-math.Abs(m))) },
	"sigmoid":  func(m float64) float64 { return 1 / (1 + math.Exp(m)) },
	"tanh":     func(m float64) float64 { return 2 / (1 + math.Exp(2*m)) }, // 1 − tanh m
}

// model holds the data by feature, each row multiplied by its label's sign.
type model struct {
	loss    func(float64) float64
	columns []column

	// A gradient's probes leave most margins of sparse data as they were, so the
	// loss of each row is kept with the margin that it belongs to.
	margins, known, losses []float64
}

type column struct {
	rows   []int32
	values []float64
}

func newModel(d data, loss func(float64) float64) *model {
	p := len(d.rows)
	m := &model{
		loss: loss, columns: make([]column, d.features),
		margins: make([]float64, p), known: make([]float64, p), losses: make([]float64, p),
	}
	for i, row := range d.rows {
		sign := -1.0
		if row.label == d.positive {
			sign = 1
		}
		for _, e := range row.entries {
			if c := &m.columns[e.index]; e.value != 0 {
				c.rows, c.values = append(c.rows, int32(i)), append(c.values, sign*e.value)
			}
		}
		m.losses[i] = loss(0)
	}
	return m
}

// value depends on x alone, to the last bit, whatever was asked before.
func (m *model) value(x []float64) float64 {
	margins := m.margins
	clear(margins)
	for j, v := range x {
		if c := m.columns[j]; v != 0 {
			values := c.values[:len(c.rows)]
			for k, i := range c.rows {
				margins[i] += v * values[k]
			}
		}
	}
	// Kahan's summation keeps the rounding of many rows out of the differences.
	var sum, lost float64
	for i, margin := range margins {
		if margin != m.known[i] {
			m.known[i], m.losses[i] = margin, m.loss(margin)
		}
		term := m.losses[i] - lost
		next := sum + term
		sum, lost = next, (next-sum)-term
	}
	return sum / float64(len(margins))
}
