package averaging

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

func TestScatterFollowsAFallingNoise(t *testing.T) {
	var s Scatter
	for range 20 {
		s = s.with([]float64{-100, 0, 100}, 0)
	}
	if s = s.with([]float64{-1, 0, 1}, 1e5); math.Abs(s.deviation()-1) > 0.1 {
		t.Errorf("the deviation is %g, want 1", s.deviation())
	}
}

func TestRegressionTellsSlopesFromCubicTerms(t *testing.T) {
	const n, samples = 3, 60
	random := rand.New(rand.NewPCG(2, 2))
	q := parttest.NewQuadratic(random, n, 10)
	r := &regression{n: n, design: mat.NewDense(samples, coefficients(n), nil), prior: bowl(n, 1), ridge: 1e-9}
	for k := range samples {
		u := parttest.Normals(random, n)
		terms(r.design.RawRowView(k), u)
		r.f = append(r.f, q.F(u)+u[0]*floats.Dot(u, u))
	}
	got, ok := r.solve(vec.Filled(samples, 1))
	if !ok || !floats.EqualApprox(got.gradient(n), q.Gradient(make([]float64, n)), 1e-5) || !mat.EqualApprox(got.hessian(n), q.A, 1e-5) {
		t.Errorf("the fit is %v", got)
	}
}

// At a fixed point, each surface has to find the gradient, and radii that suit the curvature.
func TestSurfacesAverageAndAdapt(t *testing.T) {
	const sigma = 1e-3
	for _, n := range []int{4, mostDense + 1} {
		random := rand.New(rand.NewPCG(3, 3))
		q := parttest.NewQuadratic(random, n, 30)
		o, f := parttest.At(t, func(x []float64) float64 { return q.F(x) + sigma*random.NormFloat64() }, nil, make([]float64, n))
		f.Level.Given = sigma
		e := gradient.None(n, f.H.Movable)
		a := New(f, e, Options{})
		for range 60 {
			var err error
			f.At, _ = o.Look(f.At.X)
			if _, err = a.Estimate(o, f); err != nil {
				t.Fatal(err)
			}
		}
		if off := floats.Distance(a.Gradient.G, q.Gradient(f.At.X), math.Inf(1)); off > 10*sigma {
			t.Errorf("n = %d: the gradient is off by %g", n, off)
		}
		axis := make([]float64, n)
		axis[0] = 1
		rise := q.A.At(0, 0) / 2 / math.Pow(a.surface().distance(e.Vars, f.At.X, axis), 2)
		if want := overNoise(n) * sigma; rise < want/2 || rise > 2*want {
			t.Errorf("n = %d: f curves by %g over a radius, want about %g", n, rise, want)
		}
	}
}
