package averaging

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Ellipsoid is the paper's spherical smoothing in the variables u of x + Lu,
// with a full quadratic that is fitted to all samples nearby.
type Ellipsoid struct {
	L, Inverse *mat.Dense
	Next       *mat.Dense // the factor on L for the next round; nil for none
	Size       []float64  // of the variables at the start
	Samples    []Sample

	// The model's Hessian in u, made positive definite.
	Curvatures []float64
	Directions [][]float64
}

// Sample is one value of f, with the movable variables of its point.
type Sample struct {
	X []float64
	F float64
}

func newEllipsoid(radii, size []float64) *Ellipsoid {
	n := len(radii)
	e := &Ellipsoid{L: mat.NewDense(n, n, nil), Inverse: mat.NewDense(n, n, nil), Size: size}
	for j, r := range radii {
		e.L.Set(j, j, r)
		e.Inverse.Set(j, j, 1/r)
	}
	return e
}

// inner returns the u of the point x, about the centre.
func (e *Ellipsoid) inner(centre, x []float64) []float64 {
	return times(e.Inverse, vec.Difference(x, centre))
}

func times(a *mat.Dense, v []float64) []float64 {
	w := make([]float64, len(v))
	vec.Mul(w, a, v)
	return w
}

func (e *Ellipsoid) distance(vars []int, a, b []float64) float64 {
	return floats.Norm(e.inner(vec.Gather(a, vars), vec.Gather(b, vars)), 2)
}

// probes draws orthogonal directions, n at a time, which cover the sphere more evenly than independent ones.
func (e *Ellipsoid) probes(f *frame.Frame, random *rand.Rand, pairs int) oracle.Batch {
	spheres := [...]float64{1, 0.5} // it takes two to tell the slope from the cubic terms
	e.reshape(f)
	b, vars := oracle.Batch{Base: f.At.Sent}, f.H.Movable
	var basis [][]float64
	for range pairs {
		if len(basis) == len(vars) {
			basis = nil
		}
		u := make([]float64, len(vars))
		for j := range u {
			u[j] = random.NormFloat64()
		}
		for _, v := range basis {
			floats.AddScaled(u, -floats.Dot(u, v), v)
		}
		floats.Scale(1/floats.Norm(u, 2), u)
		basis = append(basis, u)
		radius := spheres[random.IntN(len(spheres))]
		for _, side := range []float64{radius, -radius} {
			for j, d := range times(e.L, e.inside(f, vec.Scaled(side, u))) {
				b.Set(vars[j], f.H.Place(vars[j], f.At.Sent[vars[j]]+d))
			}
			b.EndPoint()
		}
	}
	return b
}

// inside moves u toward the bounds by projections in u. Clipping x instead would leave a narrow valley.
func (e *Ellipsoid) inside(f *frame.Frame, u []float64) []float64 {
	const sweeps = 10 // clipping does the rest
	for range sweeps {
		for j, i := range f.H.Movable {
			row := e.L.RawRowView(j)
			x := f.At.Sent[i] + floats.Dot(row, u)
			if over := x - min(max(x, f.H.Lower[i]), f.H.Upper[i]); over != 0 {
				floats.AddScaled(u, -over/floats.Dot(row, row), row)
			}
		}
	}
	return u
}

// gather adds a round to the samples, and returns the regression on those that
// are near enough, with the weights that their distances give them.
func (e *Ellipsoid) gather(f *frame.Frame, r round) (*regression, []float64) {
	const (
		near = 1.1 // radii, at which the cubic terms are taken to equal the noise
		far  = 2.5 // where they leave a sample under 1% of its weight

		mostSamples = 20000 // bounds the time of a fit, and the size of the state
	)
	vars := f.H.Movable
	centre, n := vec.Gather(f.At.Sent, vars), len(vars)
	e.Samples = slices.DeleteFunc(e.Samples[max(len(e.Samples)-mostSamples, 0):], func(s Sample) bool {
		return !(floats.Norm(e.inner(centre, s.X), 2) <= far)
	})
	for k, v := range r.values {
		if !math.IsNaN(v) {
			e.Samples = append(e.Samples, Sample{vec.Gather(r.probes.At(k), vars), v})
		}
	}
	for _, v := range r.centre {
		e.Samples = append(e.Samples, Sample{centre, v})
	}
	reg := &regression{n: n, design: mat.NewDense(len(e.Samples), coefficients(n), nil)}
	weights := make([]float64, len(e.Samples))
	for k, s := range e.Samples {
		u := e.inner(centre, s.X)
		terms(reg.design.RawRowView(k), u)
		reg.f, weights[k] = append(reg.f, s.F), 1/(1+math.Pow(floats.Norm(u, 2)/near, 6))
	}
	return reg, weights
}

// tempered lowers the weights of samples that are off by more than limit, so
// that their pull fades. All others keep theirs, or skewed noise would bias the fit.
func tempered(weights, off []float64, limit float64) []float64 {
	w := slices.Clone(weights)
	for k, d := range off {
		if d = math.Abs(d); d > limit {
			w[k] *= square(limit/d) * limit / d
		}
	}
	return w
}

func (e *Ellipsoid) fit(f *frame.Frame, r round) Fit {
	vars := f.H.Movable
	n := len(vars)
	reg, weights := e.gather(f, r)
	median, spread := r.usual()
	floats.AddConst(-median, reg.f)
	// The prior is the curvature that the ellipsoid was shaped for, give or take as much again.
	reg.prior, reg.ridge = bowl(n, 2*r.rise), square(r.noise/(2*r.rise))
	first := tempered(weights, reg.f, wild*spread)
	q, ok := reg.solve(first)
	if second := tempered(weights, reg.residuals(q), wild*spread); !slices.Equal(first, second) {
		q, ok = reg.solve(second)
		first = second
	}
	var squares float64
	for k, d := range reg.residuals(q) {
		squares += first[k] * d * d
	}
	misfit := math.Sqrt(squares / floats.Sum(first))

	fit := Fit{G: make([]float64, len(f.At.X)), Level: median + q[0], Range: spread}
	for j, i := range vars {
		fit.G[i] = floats.Dot(mat.Col(nil, j, e.Inverse), q.gradient(n))
	}
	e.Curvatures, e.Directions = vec.Eigen(q.hessian(n))
	if !ok || e.Directions == nil {
		e.Curvatures, e.Directions = vec.Eigen(reg.prior.hessian(n))
		fit.Loss = math.Inf(1)
		return fit
	}
	e.plan(f, r, fit, misfit)
	for k, c := range e.Curvatures {
		// A curvature below the noise is not known, and the error of a slope must not send x far.
		const astray = 0.2 // radii
		variance := reg.variance(e.Directions[k])
		e.Curvatures[k] = max(math.Abs(c), r.noise, min(max(r.noise, misfit)*math.Sqrt(variance)/astray, 2*spread))
		fit.Loss += r.noise * r.noise * variance / (2 * max(e.Curvatures[k], r.rise))
	}
	return fit
}

// step damps the model until its minimum is within reach.
func (e *Ellipsoid) step(p *subproblem.Problem) subproblem.Step {
	const (
		tries = 40   // of doubling the damping
		faint = 1e-9 // of the least curvature, as qp needs some damping of its own
	)
	n, x := len(p.Vars), vec.Gather(p.At.X, p.Vars)
	problem := qp.Problem{
		X: x, G: vec.Gather(p.G, p.Vars), H: qp.Over(p.H, p.At.X, p.Vars), Damping: make([]float64, n),
		Lower: vec.Gather(p.H.Lower, p.Vars), Upper: vec.Gather(p.H.Upper, p.Vars),
	}
	least := slices.Min(e.Curvatures)
	for j := range n {
		problem.Damping[j] = faint * least / floats.Dot(e.L.RawRowView(j), e.L.RawRowView(j))
	}
	var s qp.Solution
	var damping float64
	for range tries {
		problem.R = e.root(damping)
		s = qp.Solve(problem, s)
		length := floats.Norm(e.inner(x, s.Y), 2)
		if length <= longestStep {
			break
		}
		const margin = 1.2 // so that it ends in a few tries
		damping = (damping+least)*margin*length/longestStep - least
	}
	return p.StepTo(s.Y, subproblem.Gram{Rows: e.root(0)}, 1, s.Solved)
}

// root returns an R for which RᵀR is the Hessian in x, with the damping in u.
func (e *Ellipsoid) root(damping float64) [][]float64 {
	root := make([][]float64, len(e.Curvatures))
	for k, v := range e.Directions {
		root[k] = make([]float64, len(v))
		for j := range v {
			floats.AddScaled(root[k], v[j]*math.Sqrt(e.Curvatures[k]+damping), e.Inverse.RawRowView(j))
		}
	}
	return root
}
