package solver

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
)

var termSums = []string{
	"l1:0.2", "l2:0.2", "elasticnet:l1=0.1,l2=0.2", "l2norm:0.3", "linf:0.5", "huber:0.5,delta=0.3",
	"group:0.3,size=3", "tv:0.1", "nuclear:0.2,rows=3", "nonneg", "box:lower=-0.5,upper=0.4", "simplex:2",
	"l1ball:2", "l2ball:1", "halfspace:a=1,b=-8", "affine:a=1,b=3",
	"l1:0.1 box:lower=-0.5,upper=0.4", "tv:0.1 l1:0.1 nonneg", "group:0.2,size=3 l1:0.05",
	"group:0.2,size=4 box:lower=-0.3,upper=0.6", "l2ball:1 box:lower=-0.2,upper=0.5", "simplex:1,on=1-6 l1:0.2,on=7-12,center=1",
}

func TestEveryTermHasACase(t *testing.T) {
	all := " " + strings.Join(termSums, " ")
	for _, row := range regularizers.Catalog() {
		if !strings.Contains(all, " "+row.Name) {
			t.Errorf("no problem in termSums uses %s", row.Name)
		}
	}
}

// TestEveryTerm compares the default method with proximal gradient steps that
// know the exact gradient and the true sizes.
func TestEveryTerm(t *testing.T) {
	const n = 12
	for k, specs := range termSums {
		for _, spread := range []float64{1, 1e6} {
			for _, start := range []float64{0, 1} {
				t.Run(fmt.Sprintf("%s/spread %g/from %g", specs, spread, start), func(t *testing.T) {
					random := rand.New(rand.NewPCG(uint64(k), 1))
					q := newQuadratic(random, n, 30)
					size, steps := make([]float64, n), make([]float64, n)
					for i, rank := range random.Perm(n) {
						size[i] = math.Pow(spread, float64(rank)/(n-1)-0.5)
						steps[i] = size[i] * size[i]
					}
					shrunk := func(x []float64) []float64 { return floats.DivTo(make([]float64, n), x, size) }
					p := task{
						f:    func(x []float64) float64 { return q.F(shrunk(x)) },
						x0:   floats.ScaleTo(make([]float64, n), start, size),
						regs: strings.Fields(specs),
					}
					h := p.regularizer(t)
					x := reference(func(x []float64) []float64 { return shrunk(q.Gradient(shrunk(x))) }, h, steps, 400)
					want := p.f(x) + h.Value(x)

					res := p.solve(t, Settings{})
					t.Logf("%d evaluations, %.2g from the reference", res.Evaluations, res.F+res.H-want)
					wantStatus(t, res, Converged)
					if got := res.F + res.H; got > want+1e-8*max(want, 1) {
						t.Errorf("F = %.12g, want %.12g", got, want)
					}
				})
			}
		}
	}
}

// TestIllConditioned has an f that no scaling of the variables can mend.
func TestIllConditioned(t *testing.T) {
	const n = 8
	for _, specs := range []string{"l1:1e-7", "box:lower=-0.5,upper=0.5", "l2ball:1.5", "simplex:3", "tv:1e-7", "group:1e-7,size=2"} {
		t.Run(specs, func(t *testing.T) {
			// The minimiser is chosen first, as the image of a prox, and f is tilted to match.
			random := rand.New(rand.NewPCG(2, 3))
			q, p := newQuadratic(random, n, 1e8), task{x0: make([]float64, n), regs: []string{specs}}
			h, v := p.regularizer(t), normals(random, n)
			h.Prox(q.C, v, 1e6)
			tilt := floats.SubTo(make([]float64, n), q.C, v)
			p.f = func(x []float64) float64 { return q.F(x) + floats.Dot(tilt, x)/1e6 }

			res := p.solve(t, Settings{})
			t.Logf("%d evaluations: %s", res.Evaluations, res.Message)
			wantStatus(t, res, Converged, NoiseLimit)
			wantNear(t, res.X, q.C, 1e-3)
		})
	}
}

func TestPinnedVariablesAreNotProbed(t *testing.T) {
	const n = 400
	problem := newLasso(rand.New(rand.NewPCG(4, 5)), n, 160, 8)
	for _, spec := range []string{"l1:5e-3", "group:1e-2,size=4"} {
		p := task{f: problem.f, x0: make([]float64, n), regs: []string{spec}}
		res := p.solve(t, Settings{})
		wantStatus(t, res, Converged)
		if res.Evaluations > res.Iterations*n/2 || res.Evaluations > 8*n {
			t.Errorf("%s: %d evaluations in %d iterations", spec, res.Evaluations, res.Iterations)
		}
		// Optimality in every variable: x is a fixed point of the exact proximal gradient step.
		fixed := make([]float64, n)
		p.regularizer(t).Prox(fixed, floats.SubTo(make([]float64, n), res.X, problem.gradient(res.X)), 1)
		wantNear(t, res.X, fixed, 1e-6)
		for i, v := range fixed {
			if v == 0 && res.X[i] != 0 {
				t.Errorf("%s: x%d = %g, want exactly 0", spec, i+1, res.X[i])
			}
		}
	}
}

// logBarrier is h = −Σ log xᵢ, with only the two methods that a Regularizer needs.
type logBarrier struct{}

func (logBarrier) Value(x []float64) (h float64) {
	for _, v := range x {
		h -= math.Log(max(v, 0))
	}
	return h
}

func (logBarrier) Prox(dst, v []float64, step float64) {
	for i := range v {
		dst[i] = (v[i] + math.Sqrt(v[i]*v[i]+4*step)) / 2
	}
}

func TestOwnRegularizer(t *testing.T) {
	f := Func(func(x []float64) (float64, error) { return x[0]*x[0]/8 + 200*x[1]*x[1], nil })
	for _, method := range []string{"zopn", "paper"} {
		res, err := Minimize(context.Background(), Problem{F: f, H: logBarrier{}, X0: []float64{1, 1}}, Settings{Method: method})
		if err != nil {
			t.Fatal(err)
		}
		wantNear(t, res.X, []float64{2, 0.05}, 1e-5)
	}
}

// TestZeroSlopesCostLittle has most variables at their minimum from the start.
func TestZeroSlopesCostLittle(t *testing.T) {
	const n = 500
	for _, free := range []int{0, 5} {
		want := make([]float64, n)
		for i := range free {
			want[i] = 1.5
		}
		f := func(x []float64) (sum float64) {
			for i, v := range x {
				sum += square(v - want[i]/0.75)
			}
			return sum
		}
		res := task{f: f, x0: make([]float64, n), regs: []string{"l1:1"}}.solve(t, Settings{})
		wantStatus(t, res, Converged)
		wantNear(t, res.X, want, 1e-7)
		if res.Evaluations > 3*n+200 {
			t.Errorf("%d evaluations for %d free variables of %d", res.Evaluations, free, n)
		}
	}
}
