// Package surrogate models each output around the current point as y + Js + q(s),
// where q is as small as earlier values and Jacobians allow. That is kriging
// with a polynomial kernel. All outputs share one linear system, whose size is
// the number of data, and no Hessian is ever stored.
//
// Points are displacements s from the current one, in scaled variables.
package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Data is what is known of the outputs. Errors are standard deviations, as
// fractions of an output's typical change over a step of length 1.
type Data struct {
	Y       []float64 // at the current point
	Noise   float64
	Weights []float64 // that turn a change of the outputs into those units
	Anchor  Jacobian  // the latest, with a column for each variable that has ever moved
	Older   []Jacobian
	Values  []Value
	// Quadratic is the prior that all terms beyond the second order are slight. Data from
	// far away then count, however steep, and give a narrow valley its true shape.
	Quadratic bool
}

// decay is the factor on each order beyond the second.
func (d *Data) decay() float64 {
	const slight = 1e-3
	if d.Quadratic {
		return slight
	}
	return 1
}

// Dot returns the inner product of two changes of the outputs.
func (d *Data) Dot(a, b []float64) (sum float64) {
	for k, w := range d.Weights {
		sum += (w * a[k]) * (w * b[k])
	}
	return sum
}

// Size returns the length of a change of the outputs.
func (d *Data) Size(v []float64) float64 { return math.Sqrt(d.Dot(v, v)) }

// Jacobian is slopes at one point.
type Jacobian struct {
	S       []float64
	Columns [][]float64 // by variable; nil where there is none
	Scale   []float64   // the factor on each column that makes it a slope in s
	Error   []float64
}

// Value is the outputs at one point.
type Value struct{ S, Y []float64 }

// Model is the outputs as functions of s. It is not safe for concurrent use.
type Model struct {
	kernel
	y      []float64
	base   Jacobian
	data   []datum
	linear [][]float64 // for each datum, the covariance of the anchor's measured slopes with it
	unit   []float64   // its standard deviation
	factor mat.Cholesky
	cost   float64
	alpha  *mat.Dense // K⁻¹ times the data, with a column for each output
}

// New fits the model to d.
func New(d Data) *Model {
	m := &Model{kernel: newKernel(d.Anchor.S, d.decay()), y: d.Y, base: d.Anchor}
	rhs, errors := m.collect(d)
	if len(m.data) == 0 {
		return m
	}
	for l := range m.data {
		t := make([]float64, len(m.anchor))
		m.covariance(m.anchor, &m.data[l], t)
		for i, v := range m.data[l].v {
			t[i] -= d.Anchor.Error[i] * d.Anchor.Error[i] * v
		}
		m.linear = append(m.linear, t)
	}
	if !m.factorise(errors) {
		m.data = nil
		return m
	}
	m.alpha = mat.NewDense(len(m.data), len(d.Y), nil)
	for l, row := range rhs {
		floats.ScaleTo(m.alpha.RawRowView(l), 1/m.unit[l], row)
	}
	_ = m.factor.SolveTo(m.alpha, m.alpha) // the nugget bounds the condition number
	var square float64
	for l, row := range rhs {
		floats.Scale(1/m.unit[l], m.alpha.RawRowView(l))
		square += d.Dot(row, m.alpha.RawRowView(l))
		m.cost += math.Log(m.unit[l])
	}
	m.cost += (m.factor.LogDet() + float64(len(rhs))*math.Log(square)) / 2
	return m
}

// collect lists the data, and returns what each says of the outputs, and its own error.
func (m *Model) collect(d Data) (rhs [][]float64, errors []float64) {
	// Besides, a datum has an error of its own that grows like the next term of
	// the series, so that distant ones count less.
	const independent = 0.1
	beyond := independent * d.decay() * dilution(len(m.anchor)) * dilution(len(m.anchor))
	for _, v := range d.Values {
		length := floats.Norm(v.S, 2)
		if length == 0 {
			continue
		}
		rest := vec.Difference(v.Y, d.Y)
		m.addLinear(rest, v.S, -1)
		m.data, rhs = append(m.data, datum{p: v.S, v: v.S}), append(rhs, rest)
		errors = append(errors, math.Hypot(math.Sqrt2*d.Noise, beyond*length*length*length/6)+outlier(d.Size(rest), length/d.decay()))
	}
	for _, j := range d.Older {
		length := floats.Norm(j.S, 2)
		for i, column := range j.Columns {
			if column == nil || m.base.Columns[i] == nil {
				continue
			}
			axis := make([]float64, len(j.S))
			axis[i] = 1
			m.cost -= math.Log(math.Abs(j.Scale[i]))
			rest := vec.Scaled(j.Scale[i], column)
			m.addLinear(rest, axis, -1)
			m.data, rhs = append(m.data, datum{p: j.S, v: axis, slope: true}), append(rhs, rest)
			errors = append(errors, math.Hypot(j.Error[i], beyond*length*length/2)+outlier(d.Size(rest), 1/d.decay()))
		}
	}
	return rhs, errors
}

// outlier returns the further error of a datum of the given size, where the
// linear part has the size linear. One that dwarfs that comes from where the
// outputs are of another kind, as beyond a pole, and must not bend the model here.
func outlier(size, linear float64) float64 {
	const dwarfs = 3
	return size * max(size/(dwarfs*linear)-1, 0)
}

// addLinear adds factor times the anchor's Js to y.
func (m *Model) addLinear(y, s []float64, factor float64) {
	for i, v := range s {
		if column := m.base.Columns[i]; v != 0 && column != nil {
			floats.AddScaled(y, factor*v*m.base.Scale[i], column)
		}
	}
}

// factorise factors the covariance of the data, scaled to a unit diagonal.
func (m *Model) factorise(errors []float64) bool {
	const nugget = 1e-11 // well above the rounding of the entries
	n := len(m.data)
	k := mat.NewSymDense(n, nil)
	var slopes *mat.Dense // at the point of the latest slope datum
	for a := range m.data {
		d := &m.data[a]
		if !d.slope {
			for b, c := range m.values(d.p) {
				k.SetSym(a, b, c)
			}
			continue
		}
		if slopes == nil || &d.p[0] != &m.data[a-1].p[0] {
			slopes = m.slopes(d.p)
		}
		for b := range a + 1 {
			k.SetSym(a, b, floats.Dot(slopes.RawRowView(b), d.v))
		}
	}
	m.unit = make([]float64, n)
	for a := range n {
		m.unit[a] = math.Sqrt(max(k.At(a, a), 0) + errors[a]*errors[a])
		if !(m.unit[a] > 0 && vec.Finite(m.unit[a])) {
			m.unit[a] = math.MaxFloat64 // it tells nothing
		}
		for b := range a {
			k.SetSym(a, b, k.At(a, b)/m.unit[a]/m.unit[b])
		}
	}
	for extra := nugget; extra < 1; extra *= 1e3 {
		for a := range n {
			k.SetSym(a, a, 1+extra)
		}
		if m.factor.Factorize(k) {
			return true
		}
	}
	return false
}

// values returns the covariance of each datum with a value at s.
func (m *Model) values(s []float64) []float64 {
	c := make([]float64, len(m.data))
	for l := range c {
		c[l] = m.covariance(s, &m.data[l], nil) - floats.Dot(m.linear[l], s)
	}
	return c
}

// slopes returns the covariance of each datum, in a row, with the slopes at s.
func (m *Model) slopes(s []float64) *mat.Dense {
	c := mat.NewDense(len(m.data), len(s), nil)
	for l := range m.data {
		row := floats.ScaleTo(c.RawRowView(l), -1, m.linear[l])
		m.covariance(s, &m.data[l], row)
	}
	return c
}

// Cost returns the negative logarithm of the data's likelihood, at the amplitude
// that suits them best and up to a constant.
func (m *Model) Cost() float64 { return m.cost }

// At returns the outputs at s.
func (m *Model) At(s []float64) []float64 {
	y := make([]float64, len(m.y))
	m.addLinear(y, s, 1)
	for l, c := range m.values(s) {
		floats.AddScaled(y, c, m.alpha.RawRowView(l))
	}
	floats.Add(y, m.y)
	return y
}

// Columns returns the slopes of the outputs at s in each of vars.
func (m *Model) Columns(s []float64, vars []int) [][]float64 {
	columns := make([][]float64, len(vars))
	var c *mat.Dense
	if len(m.data) > 0 {
		c = m.slopes(s)
	}
	for j, i := range vars {
		if columns[j] = make([]float64, len(m.y)); m.base.Columns[i] != nil {
			floats.ScaleTo(columns[j], m.base.Scale[i], m.base.Columns[i])
		}
		for l := range m.data {
			floats.AddScaled(columns[j], c.At(l, i), m.alpha.RawRowView(l))
		}
	}
	return columns
}

// Combined returns the model whose one output is Σ weightsₖ yₖ.
func (m *Model) Combined(weights []float64) *Model {
	one := *m
	one.y, one.base.Columns = []float64{floats.Dot(weights, m.y)}, make([][]float64, len(m.base.Columns))
	for i, column := range m.base.Columns {
		if column != nil {
			one.base.Columns[i] = []float64{floats.Dot(weights, column)}
		}
	}
	if len(m.data) > 0 {
		one.alpha = mat.NewDense(len(m.data), 1, nil)
		vec.Mul(one.alpha.RawMatrix().Data, m.alpha, weights)
	}
	return &one
}

// Hessian returns that of the first output at s, in vars.
func (m *Model) Hessian(s []float64, vars []int) *mat.SymDense {
	h := mat.NewSymDense(len(vars), nil)
	for l := range m.data {
		m.addHessian(h, m.alpha.At(l, 0), s, &m.data[l], vars)
	}
	return h
}
