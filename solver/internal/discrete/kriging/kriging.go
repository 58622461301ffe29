// Package kriging interpolates several outputs by Gaussian processes with a squared
// exponential kernel, and says how uncertain that is. The longer the kernel, the more the
// result is a polynomial of low degree. Its length and the data's errors are the likeliest of a few.
//
// Points are displacements from a centre, and values are changes from there.
package kriging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// The choices: lengths in units of the data's median distance, and errors as shares of a typical change.
var (
	lengths = []float64{1.5, 4, 12, 50}
	shares  = []float64{1e-6, 1e-3, 2e-2, 0.2}
)

// nearby is the variance of an error at the centre, beside that at the median distance.
const nearby = 0.1

// Model is the outputs as functions of a displacement.
type Model struct {
	points    [][]float64
	outputs   int
	processes []*process

	Cost float64 // −2 log likelihood, up to a constant that depends on the values alone
}

// process is one choice of length and error, and the outputs that it suits best.
type process struct {
	length, noise float64
	factor        blas64.Triangular // L, where LLᵀ is the covariance of the data

	rows     []int
	whitened *mat.Dense // L⁻¹ times their data, with a column for each
	alpha    *mat.Dense // L⁻ᵀ times that
}

// Fit returns the model of values at points, of which there is at least one.
// The outputs below alike share one choice, and each other makes its own.
func Fit(points, values [][]float64, alike int) *Model {
	m := &Model{points: points, outputs: len(values[0])}
	const mostJudged = 30 // of those that are alike
	var judged []int
	for k := 0; k < alike; k += 1 + alike/mostJudged {
		judged = append(judged, k)
	}
	shared := len(judged)
	judged = append(judged, vec.Indices(m.outputs)[alike:]...)

	data, n := columns(values, judged), float64(len(points))
	chosen, least := make([]*process, len(judged)), vec.Filled(len(judged), math.Inf(1))
	for _, p := range choices(points) {
		var logDet float64
		for l := range points {
			logDet += 2 * math.Log(p.factor.Data[l*(p.factor.Stride+1)])
		}
		w, costs := p.solve(blas.NoTrans, data), make([]float64, len(judged))
		for k := range costs { // −2 log likelihood, at the amplitude that suits best
			if length := mat.Norm(w.ColView(k), 2); length > 0 {
				costs[k] = logDet + 2*n*math.Log(length)
			}
		}
		pooled := floats.Sum(costs[:shared])
		for k, cost := range costs {
			if k < shared {
				cost = pooled
			}
			if cost < least[k] || chosen[k] == nil {
				chosen[k], least[k] = p, cost
			}
		}
	}
	m.Cost = floats.Sum(least[max(shared-1, 0):])
	for k := range m.outputs {
		p := chosen[0]
		if k >= alike {
			p = chosen[shared+k-alike]
		}
		if p.rows = append(p.rows, k); len(p.rows) == 1 {
			m.processes = append(m.processes, p)
		}
	}
	for _, p := range m.processes {
		p.whitened = p.solve(blas.NoTrans, columns(values, p.rows))
		p.alpha = p.solve(blas.Trans, p.whitened)
	}
	return m
}

func columns(values [][]float64, rows []int) *mat.Dense {
	data := mat.NewDense(len(values), len(rows), nil)
	for l, v := range values {
		data.SetRow(l, vec.Gather(v, rows))
	}
	return data
}

// choices returns each process whose covariance can be factored. The largest error sees to it that there is one.
func choices(points [][]float64) (all []*process) {
	n := len(points)
	squares, apart := make([]float64, n), make([]float64, n*n)
	for a, p := range points {
		squares[a] = floats.Dot(p, p)
		for b, q := range points[:a] {
			apart[a*n+b] = square(p, q)
		}
	}
	median := slices.Sorted(slices.Values(squares))[n/2]
	for _, length := range lengths {
		kernel := process{length: length * math.Sqrt(median)}
		covariance, own := make([]float64, n*n), make([]float64, n)
		for a := range n {
			own[a] = kernel.at(squares[a])
			for b := range a + 1 {
				covariance[a*n+b] = kernel.at(apart[a*n+b]) - own[a] - own[b]
			}
		}
		for _, share := range shares {
			p, k := kernel, slices.Clone(covariance)
			p.noise = -2 * kernel.at(median) * share * share
			for a := range n { // Distant points may be of another kind, and count less.
				far := squares[a] / median
				k[a*n+a] += p.noise * (nearby + far*far*far)
			}
			p.noise *= nearby
			var ok bool
			if p.factor, ok = lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: n, Stride: n, Data: k}); ok {
				all = append(all, &p)
			}
		}
	}
	return all
}

func square(p, q []float64) (sum float64) {
	for j, v := range p {
		sum += (v - q[j]) * (v - q[j])
	}
	return sum
}

// at returns the kernel less 1, which keeps the digits of a long one.
func (p *process) at(square float64) float64 { return math.Expm1(-square / (2 * p.length * p.length)) }

func (p *process) solve(t blas.Transpose, b *mat.Dense) *mat.Dense {
	x := mat.DenseCopyOf(b)
	blas64.Trsm(blas.Left, t, 1, p.factor, x.RawMatrix())
	return x
}

// covariances returns those of the change from a to b with the data.
func (p *process) covariances(points [][]float64, a, b []float64) []float64 {
	c, centre := make([]float64, len(points)), p.at(floats.Dot(b, b))-p.at(floats.Dot(a, a))
	for l, q := range points {
		c[l] = p.at(square(b, q)) - p.at(square(a, q)) - centre
	}
	return c
}

// At returns the outputs at s.
func (m *Model) At(s []float64) []float64 {
	y := make([]float64, m.outputs)
	for _, p := range m.processes {
		p.spread(y, p.covariances(m.points, make([]float64, len(s)), s))
	}
	return y
}

// spread sets the process's outputs in y to the combination c of its coefficients.
func (p *process) spread(y, c []float64) {
	sum := make([]float64, len(p.rows))
	for l, v := range c {
		floats.AddScaled(sum, v, p.alpha.RawRowView(l))
	}
	for j, k := range p.rows {
		y[k] = sum[j]
	}
}

// Slopes returns those of the outputs at s, in a column for each variable from first on.
func (m *Model) Slopes(s []float64, first int) [][]float64 {
	slopes := make([][]float64, len(s)-first)
	for j := range slopes {
		slopes[j] = make([]float64, m.outputs)
	}
	for _, p := range m.processes {
		kernels, c := make([]float64, len(m.points)), make([]float64, len(m.points))
		for l, q := range m.points {
			kernels[l] = p.at(square(s, q))
		}
		centre := p.at(floats.Dot(s, s))
		for j, v := range s[first:] {
			for l, q := range m.points {
				c[l] = (q[first+j]*(1+kernels[l]) - v*(kernels[l]-centre)) / (p.length * p.length)
			}
			p.spread(slopes[j], c)
		}
	}
	return slopes
}

// Hessian returns that of Σ weightsₖ yₖ at s, in the variables from first on.
func (m *Model) Hessian(s []float64, first int, weights []float64) *mat.SymDense {
	n := len(s) - first
	h := mat.NewSymDense(n, nil)
	for _, p := range m.processes {
		alpha, l2 := make([]float64, len(m.points)), p.length*p.length
		vec.Mul(alpha, p.alpha, vec.Gather(weights, p.rows))
		var diagonal float64
		add := func(alpha float64, d []float64) {
			k := p.at(floats.Dot(d, d))
			h.SymRankOne(h, alpha*(1+k)/(l2*l2), mat.NewVecDense(n, d[first:]))
			diagonal -= alpha * k / l2 // The coefficients add up to 0, so the 1 drops out.
		}
		for l, q := range m.points {
			add(alpha[l], vec.Difference(s, q))
		}
		add(-floats.Sum(alpha), s)
		for j := range n {
			h.SetSym(j, j, h.At(j, j)+diagonal)
		}
	}
	return h
}

// Doubt is how uncertain a change of the outputs is.
type Doubt struct {
	*Model
	shares []float64 // the variance for each process, at an amplitude of 1
}

// Doubt returns that of the change from a to b.
func (m *Model) Doubt(a, b []float64) Doubt {
	d := Doubt{Model: m}
	for _, p := range m.processes {
		c := p.covariances(m.points, a, b)
		blas64.Trsv(blas.NoTrans, p.factor, blas64.Vector{N: len(c), Inc: 1, Data: c})
		d.shares = append(d.shares, (max(-2*p.at(square(a, b))-floats.Dot(c, c), 0)+p.noise)/float64(len(c)))
	}
	return d
}

// Of returns the standard deviation of the change of Σ weightsₖ yₖ.
func (d Doubt) Of(weights []float64) float64 {
	var variance float64
	sum := make([]float64, len(d.points))
	for i, p := range d.processes {
		vec.Mul(sum, p.whitened, vec.Gather(weights, p.rows))
		variance += d.shares[i] * floats.Dot(sum, sum)
	}
	return math.Sqrt(variance)
}

// Each returns the standard deviation of the change of each output.
func (d Doubt) Each() []float64 {
	deviations := make([]float64, d.outputs)
	for i, p := range d.processes {
		for j, k := range p.rows {
			deviations[k] = math.Sqrt(d.shares[i]) * mat.Norm(p.whitened.ColView(j), 2)
		}
	}
	return deviations
}
