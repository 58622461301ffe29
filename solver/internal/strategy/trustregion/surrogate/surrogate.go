// Package surrogate models each output around the current point as y + Js + q(s),
// where q is as small as earlier values and Jacobians allow. That is kriging
// with a polynomial kernel. All outputs share one linear system, whose size is
// the number of data, and no Hessian is ever stored.
//
// Points are displacements s from the current one, in scaled variables.
package surrogate

import (
	"math"
	"slices"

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
	// Many is the prior that each variable interacts with few others, and that their own
	// curvatures are alike. A direction that no datum has explored then has a curvature too.
	Many bool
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
	factor vec.Matrix // U, with UᵀU = K, the covariance of the data
	cost   float64
	// U⁻ᵀ times the data, with a column for each output. That gives the cost, for which
	// most models are dropped. Once solved, it is K⁻¹ times the data.
	alpha  vec.Matrix
	solved bool
}

// New fits the model to d.
func New(d Data) *Model {
	m := &Model{y: d.Y, base: d.Anchor}
	if errors := m.collect(d); len(errors) == 0 || !m.factorise(errors) {
		return &Model{kernel: newKernel(&d, vec.Matrix{}, nil), y: d.Y, base: d.Anchor, alpha: vec.NewMatrix(0, len(d.Y))}
	}
	m.factor.SolveTransposed(m.alpha)
	var square float64
	for l := range m.data {
		square += d.Dot(m.alpha.Row(l), m.alpha.Row(l))
		m.cost += math.Log(m.factor.Row(l)[l])
	}
	m.cost += float64(len(m.data)) * math.Log(square) / 2
	return m
}

// collect lists the data, values first, and what each says of the outputs. It returns their own errors.
func (m *Model) collect(d Data) (errors []float64) {
	// Besides, a datum has an error of its own that grows like the next term of
	// the series, so that distant ones count less.
	const independent = 0.1
	n := len(d.Anchor.S)
	beyond := independent * d.decay() * dilution(n) * dilution(n)
	values := slices.DeleteFunc(slices.Clone(d.Values), func(v Value) bool { return floats.Norm(v.S, 2) == 0 })
	points := vec.NewMatrix(len(values)+len(d.Older), n)
	rests := vec.NewMatrix(len(values)+len(d.Older)*n, len(d.Y))
	var data []datum
	for l, v := range values {
		length, rest := floats.Norm(v.S, 2), floats.SubTo(rests.Row(l), v.Y, d.Y)
		m.addLinear(rest, v.S, -1)
		copy(points.Row(l), v.S)
		data = append(data, datum{point: l})
		errors = append(errors, math.Hypot(math.Sqrt2*d.Noise, beyond*length*length*length/6)+outlier(d.Size(rest), length/d.decay()))
	}
	for k, j := range d.Older {
		length := floats.Norm(j.S, 2)
		copy(points.Row(len(values)+k), j.S)
		for i, column := range j.Columns {
			if column == nil || m.base.Columns[i] == nil {
				continue
			}
			m.cost -= math.Log(math.Abs(j.Scale[i]))
			rest := floats.ScaleTo(rests.Row(len(data)), j.Scale[i], column)
			floats.AddScaled(rest, -m.base.Scale[i], m.base.Columns[i])
			data = append(data, datum{len(values) + k, i, true})
			errors = append(errors, math.Hypot(j.Error[i], beyond*length*length/2)+outlier(d.Size(rest), 1/d.decay()))
		}
	}
	m.kernel, m.alpha = newKernel(&d, points, data), rests.Part(0, len(data), 0, len(d.Y))
	return errors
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

// factorise factors the covariance of the data.
func (m *Model) factorise(errors []float64) (ok bool) {
	const nugget = 1e-11 // of the diagonal: well above the rounding of the entries
	n := len(m.data)
	k, diagonal := vec.NewMatrix(n, n), make([]float64, n)
	var slopes vec.Matrix // at the point of the latest slope datum
	for a, d := range m.data {
		var column []float64
		if !d.slope {
			column = m.values(m.points.Row(d.point), a+1)
		} else {
			if a == 0 || d.point != m.data[a-1].point {
				slopes = m.slopes(m.points.Row(d.point))
			}
			column = slopes.Column(make([]float64, a+1), d.axis)
		}
		if diagonal[a] = max(column[a], 0) + errors[a]*errors[a]; !(diagonal[a] > 0 && vec.Finite(diagonal[a])) {
			diagonal[a], column = math.MaxFloat64/2, nil // it tells nothing
			clear(m.alpha.Row(a))
		}
		for b, c := range column {
			k.Row(b)[a] = c
		}
	}
	for extra := nugget; extra < 1 && !ok; extra *= 1e3 {
		for a := range n {
			k.Row(a)[a] = (1 + extra) * diagonal[a]
		}
		m.factor, ok = k.Cholesky()
	}
	return ok
}

// weights returns K⁻¹ times the data.
func (m *Model) weights() vec.Matrix {
	if !m.solved {
		m.factor.Solve(m.alpha)
		m.solved = true
	}
	return m.alpha
}

// Cost returns the negative logarithm of the data's likelihood, at the amplitude
// that suits them best and up to a constant.
func (m *Model) Cost() float64 { return m.cost }

// At returns the outputs at s.
func (m *Model) At(s []float64) []float64 {
	y := make([]float64, len(m.y))
	m.addLinear(y, s, 1)
	m.weights().AddRows(y, 1, m.values(s, len(m.data)))
	floats.Add(y, m.y)
	return y
}

// Columns returns the slopes of the outputs at s in each of vars.
func (m *Model) Columns(s []float64, vars []int) [][]float64 {
	columns, slopes, c := make([][]float64, len(vars)), m.slopes(s), make([]float64, len(m.data))
	for j, i := range vars {
		if columns[j] = make([]float64, len(m.y)); m.base.Columns[i] != nil {
			floats.ScaleTo(columns[j], m.base.Scale[i], m.base.Columns[i])
		}
		m.weights().AddRows(columns[j], 1, slopes.Column(c, i))
	}
	return columns
}

// Combined returns the model whose one output is Σ weightsₖ yₖ.
func (m *Model) Combined(weights []float64) *Model {
	one := &Model{kernel: m.kernel, y: []float64{floats.Dot(weights, m.y)}, base: m.base, alpha: vec.NewMatrix(len(m.data), 1), solved: true}
	one.base.Columns = make([][]float64, len(m.base.Columns))
	for i, column := range m.base.Columns {
		if column != nil {
			one.base.Columns[i] = []float64{floats.Dot(weights, column)}
		}
	}
	m.weights().AddProduct(one.alpha.Data, 1, weights)
	return one
}

// Hessian returns that of the first output at s, in vars.
func (m *Model) Hessian(s []float64, vars []int) *mat.SymDense {
	return mat.NewSymDense(len(vars), m.hessian(s, m.weights().Column(make([]float64, len(m.data)), 0), vars).Data)
}
