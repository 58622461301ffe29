package ending

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// standing returns the evidence at x for a strategy that knows no slope of f.
func standing(t *testing.T, f func([]float64) float64, x []float64, specs ...string) *evidence {
	o, at := parttest.At(t, f, parttest.Must(regularizers.Parse(regularizers.Space{N: len(x)}, specs...)), x)
	g, zeros := gradient.None(len(x), at.H.Movable), make([]float64, len(x))
	g.Step, g.Curvature, g.CurvatureBound = zeros, zeros, zeros
	return &evidence{Frame: at, o: o, halt: &strategy.Halt{Negligible: 1e-10}, Local: strategy.Local{Gradient: g, Merit: goal.Plain()}}
}

func TestWholeHessianGivesTheTruePairs(t *testing.T) {
	for seed := range uint64(10) {
		n := 2 + int(seed%4)
		q := parttest.NewQuadratic(parttest.Seeded(seed), n, 10)
		e := standing(t, func(x []float64) float64 { return 1 + q.F(x) }, vec.Generic(n))
		pairs, g := parttest.Must(measureHessian(e.o, e)).pairs()
		if parttest.Near(t, "the gradient", 1e-8, g.G, q.Gradient(e.At.X)...); len(pairs) != n {
			t.Errorf("seed %d: %d pairs for %d variables", seed, len(pairs), n)
		}
		for _, p := range pairs {
			parttest.Near(t, "y = Hs", 1e-5, p.Y, parttest.Linear(q.A)(p.S)...)
		}
	}
}

// TestLanczosFindsASaddle has eigenvalues from 1 to 0.1 in 60 variables, and may take uuᵀ from that Hessian, for |u|² = 1.5.
func TestLanczosFindsASaddle(t *testing.T) {
	const n = 60
	for seed := range uint64(6) {
		random, saddle := parttest.Seeded(seed), seed%2 == 1
		q, u := parttest.NewQuadratic(random, n, 10), parttest.Normals(random, n)
		if q.C = vec.Filled(n, 1); saddle {
			q.A.RankOne(q.A, -1.5/floats.Dot(u, u), mat.NewVecDense(n, u), mat.NewVecDense(n, u))
		}
		e := standing(t, func(x []float64) float64 { return 1 + q.F(x) }, q.C)
		h := parttest.Must(measureHessian(e.o, e))
		for k, v := range h.vectors {
			d := h.direction(v)
			parttest.Near(t, "a Ritz value", 1e-3, h.values[k:k+1], floats.Dot(d, parttest.Linear(q.A)(d)))
		}
		if (h.values[0] < 0) != saddle || e.o.Calls > n*n/2 {
			t.Errorf("seed %d: the least curvature is %g, after %d calls", seed, h.values[0], e.o.Calls)
		}
	}
}

// TestDecideOnOneNumber stands at 0, where the strategy claims a minimum.
func TestDecideOnOneNumber(t *testing.T) {
	form := func(cross float64) func([]float64) float64 {
		return func(x []float64) float64 {
			return 1 + floats.Dot(x, x) + cross*x[0]*x[1] + math.Pow(floats.Dot(x, x), 2)
		}
	}
	for _, c := range []struct {
		name  string
		f     func([]float64) float64
		specs []string
		want  stop.Status
	}{
		{"a minimum", form(1.9), nil, stop.Converged},
		{"a saddle", form(2.1), nil, ""},
		{"one whose way down is barred", form(3), []string{"nonneg"}, stop.Converged},
		{"one whose way down is open", form(-3), []string{"nonneg"}, ""},
		{"no curvature", func(x []float64) float64 { return 1 + x[0]*x[0] + x[1]*x[1]*x[1]*(1+x[1]) }, nil, ""},
		{"a constant", func([]float64) float64 { return 1 }, nil, stop.Flat},
	} {
		for _, n := range []int{2, 12} {
			e := standing(t, c.f, make([]float64, n), c.specs...)
			if d := new(Ending).Decide(e.o, e.Frame, &stub{local: e.Local}, e.halt); outcome(d) != c.want {
				t.Errorf("%s in %d variables: %q, %v", c.name, n, outcome(d), d.End)
			}
		}
	}
}
