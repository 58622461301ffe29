package surrogate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// fitted returns the model of one output, from a Jacobian at each of the first
// few of some random points within radius, and values at the others.
func fitted(random *rand.Rand, f func([]float64) float64, n, jacobians, values int, radius float64, many bool) *Model {
	d := Data{Y: []float64{f(make([]float64, n))}, Weights: []float64{1}, Many: many}
	for k := range jacobians + values {
		s := parttest.Normals(random, n)
		if floats.Scale(radius, s); k >= jacobians {
			d.Values = append(d.Values, Value{s, []float64{f(s)}})
			continue
		}
		j := Jacobian{S: s, Scale: vec.Filled(n, 1), Error: vec.Filled(n, 1e-9)}
		for _, slope := range fd.Gradient(nil, f, s, &fd.Settings{Formula: fd.Central}) {
			j.Columns = append(j.Columns, []float64{slope})
		}
		d.Older = append(d.Older, j)
	}
	d.Anchor, d.Older = d.Older[0], d.Older[1:]
	return New(d)
}

func TestEnoughDataGiveTheQuadratic(t *testing.T) {
	for seed := range uint64(20) {
		const n = 3
		random := rand.New(rand.NewPCG(seed, 0))
		q, zero := parttest.NewQuadratic(random, n, 10), make([]float64, n)
		m := fitted(random, q.F, n, 1+int(seed%3), 12, 1e-3, seed%2 == 0)
		slopes := m.Columns(zero, vec.Indices(n))
		for i, want := range q.Gradient(zero) {
			if math.Abs(slopes[i][0]-want) > 1e-6 {
				t.Errorf("seed %d: slope %d is %g, want %g", seed, i, slopes[i][0], want)
			}
		}
		if h := m.Hessian(zero, vec.Indices(n)); !mat.EqualApprox(h, q.A, 5e-3) {
			t.Errorf("seed %d: the Hessian is\n%.4g\nwant\n%.4g", seed, mat.Formatted(h), mat.Formatted(q.A))
		}
	}
}

func TestDerivativesAreThoseOfTheValues(t *testing.T) {
	const n = 4
	random := rand.New(rand.NewPCG(1, 0))
	m := fitted(random, func(s []float64) float64 { return math.Exp(s[0]*s[1]) + math.Sin(s[2]-s[3]) }, n, 3, 8, 0.4, true)
	value, s := func(s []float64) float64 { return m.At(s)[0] }, []float64{0.3, -0.2, 0.1, 0.4}
	for i, want := range fd.Gradient(nil, value, s, &fd.Settings{Formula: fd.Central}) {
		if got := m.Columns(s, []int{i})[0][0]; math.Abs(got-want) > 1e-7 {
			t.Errorf("slope %d is %g, want %g", i, got, want)
		}
	}
	want := mat.NewSymDense(n, nil)
	fd.Hessian(want, value, s, &fd.Settings{Formula: fd.Central, Step: 1e-4})
	if got := m.Hessian(s, vec.Indices(n)); !mat.EqualApprox(got, want, 1e-5) {
		t.Errorf("the Hessian is\n%.6g\nwant\n%.6g", mat.Formatted(got), mat.Formatted(want))
	}
}

func TestManyVariablesShareTheirCurvature(t *testing.T) {
	const n = 100
	m := fitted(rand.New(rand.NewPCG(1, 0)), func(s []float64) float64 { return floats.Dot(s, s) / 2 }, n, 1, 5, 1e-3, true)
	if values, _ := vec.Eigen(m.Hessian(make([]float64, n), vec.Indices(n))); values[0] < 0.5 || values[n-1] > 2 {
		t.Errorf("five values give curvatures from %g to %g, want 1", values[0], values[n-1])
	}
}
