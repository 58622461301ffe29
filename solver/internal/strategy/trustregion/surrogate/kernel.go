package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// series is κ(z) = a₂z² + a₃z³ + a₄z⁴. With z = sᵀp it is the covariance of the
// terms of second to fourth order in a Taylor series with random coefficients.
type series [3]float64

// taylor returns the series in which each derivative is decay times the last.
func taylor(weight, decay float64) series {
	d := decay * decay
	return series{weight / 4, weight * d / 36, weight * d * d / 576}
}

// at returns κ and its first two derivatives.
func (a series) at(z float64) (k0, k1, k2 float64) {
	return z * z * (a[0] + z*(a[1]+z*a[2])), z * (2*a[0] + z*(3*a[1]+4*z*a[2])), 2*a[0] + z*(6*a[1]+12*z*a[2])
}

// kernel is the covariance of the nonlinear part q of an output:
// κ(sᵀp) + Σ κ'(sᵢpᵢ), where the second series stands for terms in single variables.
type kernel struct {
	mixed, single series
	anchor        []float64 // where the Jacobian was measured

	points vec.Matrix // of the data
	data   []datum
	// The covariance of a datum with a value at s is a mixed term plus a polynomial
	// in single variables. Its row has the coefficients of s, s², s³ and s⁴, in turn.
	polynomials vec.Matrix
}

// The prior, in scaled variables: how much larger each derivative is than the
// one before, and the variance of the terms in single variables beside the mixed ones.
const mixedDecay, singleDecay, singleWeight = 1.3, 2, 2

// commonWeight is the variance of the curvature that Many variables share, beside that of their own.
const commonWeight = 0.2

// dilution is the factor on each order of the mixed terms. The more variables
// there are, the less each pair of them interacts. It is 1 for 4 variables.
func dilution(n int) float64 { return math.Sqrt(2 / math.Sqrt(float64(n))) }

// datum is what an observation at a point p tells beyond the Jacobian at the anchor a. For a
// value that is q(p) − ∇q(a)ᵀv with v = p, and for a slope along the axis v it is (∇q(p) − ∇q(a))ᵀv.
type datum struct {
	point, axis int
	slope       bool
}

const degree = 4

// newKernel returns the covariances with the data, given the anchor's measured slopes.
func newKernel(known *Data, points vec.Matrix, data []datum) kernel {
	anchor, decay := known.Anchor, known.decay()
	n, a := len(anchor.S), anchor.S
	w := dilution(n)
	mixed, common := w*w, 0.0
	if known.Many {
		mixed, common = 1/float64(n), commonWeight
	}
	k := kernel{taylor(mixed, decay*mixedDecay*w), taylor(singleWeight, decay*singleDecay), a, points, data, vec.NewMatrix(len(data), degree*n)}
	for l, d := range data {
		row, p, c := k.polynomials.Row(l), points.Row(d.point), k.single
		var squares float64
		if i := d.axis; d.slope {
			p, a := p[i], a[i]
			row[n+i], row[2*n+i], row[3*n+i] = 2*c[0]*(p-a), 3*c[1]*(p*p-a*a), 4*c[2]*(p*p*p-a*a*a)
			squares = row[n+i]
		} else {
			for i, p := range p {
				a := a[i]
				row[n+i], row[2*n+i], row[3*n+i] = c[0]*p*(p-2*a), c[1]*p*(p*p-3*a*a), c[2]*p*(p*p*p-4*a*a*a)
				squares += row[n+i]
			}
		}
		floats.AddConst(common*squares, row[n:2*n]) // the term in ‖s‖²
	}
	// The linear terms take off the covariance with those slopes.
	atAnchor := k.slopes(a)
	for l, d := range data {
		row := floats.ScaleTo(k.polynomials.Row(l)[:n], -1, atAnchor.Row(l))
		if i := d.axis; d.slope {
			row[i] += anchor.Error[i] * anchor.Error[i]
			continue
		}
		for i, p := range points.Row(d.point) {
			row[i] += anchor.Error[i] * anchor.Error[i] * p
		}
	}
	return k
}

// products returns sᵀp, sᵀa and sᵀv for each of the first data, and whether it is a slope.
func (k *kernel) products(s []float64, count int) func(l int) (sp, sa, sv float64, slope bool) {
	var sp []float64
	if count > 0 {
		sp = make([]float64, k.data[count-1].point+1)
		k.points.Part(0, len(sp), 0, len(s)).AddProduct(sp, 1, s)
	}
	sa := floats.Dot(s, k.anchor)
	return func(l int) (_, _, _ float64, _ bool) {
		d := k.data[l]
		if d.slope {
			return sp[d.point], sa, s[d.axis], true
		}
		return sp[d.point], sa, sp[d.point], false
	}
}

// values returns the covariance of each of the first data with a value at s.
func (k *kernel) values(s []float64, count int) []float64 {
	n, products := len(s), k.products(s, count)
	c, powers := make([]float64, count), make([]float64, degree*n)
	for l := range c {
		c[l], _, _, _ = k.mixed.term(products(l))
	}
	for i, s := range s {
		powers[i], powers[n+i], powers[2*n+i], powers[3*n+i] = s, s*s, s*s*s, s*s*s*s
	}
	k.polynomials.Part(0, count, 0, len(powers)).AddProduct(c, 1, powers)
	return c
}

// slopes returns the covariance of each datum, in a row, with the slopes at s.
func (k *kernel) slopes(s []float64) vec.Matrix {
	n, products := len(s), k.products(s, len(k.data))
	c := vec.NewMatrix(len(k.data), n)
	for l, d := range k.data {
		_, onP, onA, onV := k.mixed.term(products(l))
		row, e, p := c.Row(l), k.polynomials.Row(l), k.points.Row(d.point)
		if d.slope {
			row[d.axis] = onV
		} else {
			onP += onV
		}
		for i, s := range s {
			row[i] += onP*p[i] + onA*k.anchor[i] + e[i] + s*(2*e[n+i]+s*(3*e[2*n+i]+4*s*e[3*n+i]))
		}
	}
	return c
}

// term returns the covariance for one series, and its derivatives in sp, sa and sv.
func (a series) term(sp, sa, sv float64, slope bool) (c, onP, onA, onV float64) {
	p0, p1, p2 := a.at(sp)
	_, a1, a2 := a.at(sa)
	if slope {
		return (p1 - a1) * sv, p2 * sv, -a2 * sv, p1 - a1
	}
	return p0 - a1*sv, p1, -a2 * sv, -a1
}

// hessian returns that of Σ weightsₗ·valuesₗ at s, in vars. Only its upper triangle is set.
func (k *kernel) hessian(s, weights []float64, vars []int) vec.Matrix {
	// The mixed terms are Σ c·xxᵀ + xyᵀ + yxᵀ, over the points x and last the anchor. Only slopes give a point a y.
	n, last, products := len(s), k.points.Rows, k.products(s, len(k.data))
	c, y := make([]float64, last+1), make([][]float64, last+1)
	y[last] = make([]float64, n)
	for l, d := range k.data {
		pp, pv, aa, av := k.mixed.curvatures(products(l))
		c[d.point], c[last] = c[d.point]+weights[l]*pp, c[last]+weights[l]*aa
		if !d.slope {
			floats.AddScaled(y[last], weights[l]*av, k.points.Row(d.point))
			continue
		}
		if y[d.point] == nil {
			y[d.point] = make([]float64, n)
		}
		y[d.point][d.axis], y[last][d.axis] = weights[l]*pv, y[last][d.axis]+weights[l]*av
	}
	x, h := vec.NewMatrix(last+1, len(vars)), vec.NewMatrix(len(vars), len(vars))
	for l := range last {
		copy(x.Row(l), vec.Gather(k.points.Row(l), vars))
	}
	copy(x.Row(last), vec.Gather(k.anchor, vars))
	for l := range y {
		if y[l] != nil {
			x, y := x.Row(l), vec.Gather(y[l], vars)
			for j := range vars {
				floats.AddScaled(h.Row(j)[j:], x[j], y[j:])
				floats.AddScaled(h.Row(j)[j:], y[j], x[j:])
			}
		}
	}
	e, column := make([]float64, degree*n), make([]float64, last+1)
	k.polynomials.AddRows(e, 1, weights)
	for j, i := range vars {
		floats.Mul(x.Column(column, j), c)
		x.Part(0, x.Rows, j, x.Cols).AddRows(h.Row(j)[j:], 1, column)
		h.Row(j)[j] += 2*e[n+i] + s[i]*(6*e[2*n+i]+12*s[i]*e[3*n+i])
	}
	return h
}

// curvatures returns the second derivatives of term that are not 0.
func (a series) curvatures(sp, sa, sv float64, slope bool) (pp, pv, aa, av float64) {
	third := func(z float64) float64 { return 6*a[1] + 24*z*a[2] }
	_, _, p2 := a.at(sp)
	_, _, a2 := a.at(sa)
	if slope {
		return third(sp) * sv, p2, -third(sa) * sv, -a2
	}
	return p2, 0, -third(sa) * sv, -a2
}
