package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch/hessian"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// audited is a model whose every step is checked by code that shares nothing with it.
type audited struct {
	hessian.Model
	check func(p *subproblem.Problem, d subproblem.Step)
}

func (a audited) Solve(p *subproblem.Problem, t float64) subproblem.Step {
	d := a.Model.Solve(p, t)
	a.check(p, d)
	return d
}

// leastResidual returns the smallest ‖r‖² in the norm of H⁻¹ among all r in
// q + λ∂‖y‖₁, by coordinate descent over the subgradients of the zeros.
func leastResidual(inverse *mat.Dense, q, y []float64, lambda float64) float64 {
	res := slices.Clone(q)
	for j, v := range y {
		if v != 0 {
			res[j] += math.Copysign(lambda, v)
		}
	}
	for range 3000 {
		for j, v := range y {
			if v == 0 {
				free := res[j] - floats.Dot(inverse.RawRowView(j), res)/inverse.At(j, j)
				res[j] = min(max(free, q[j]-lambda), q[j]+lambda)
			}
		}
	}
	r := mat.NewVecDense(len(res), res)
	return mat.Inner(r, inverse, r)
}

// TestStepsAreInexactSolutions checks the inexactness test at each step, and its
// consequence Φ ≤ −γdᵀHd.
func TestStepsAreInexactSolutions(t *testing.T) {
	const n, lambda = 10, 0.05
	for _, name := range []string{"paper", "paper-lazy", "zopn"} {
		for seed := range uint64(3) {
			q := newQuadratic(rand.New(rand.NewPCG(seed, 0)), n, 100)
			p := task{x0: make([]float64, n), regs: []string{"l1:0.05"}}
			f := Func(func(x []float64) (float64, error) { return q.F(x) + math.Log(math.Cosh(x[0]+x[1])), nil })
			r, err := newRun(context.Background(), Problem{F: f, H: p.regularizer(t), X0: p.x0}, Settings{Method: name})
			if err != nil {
				t.Fatal(err)
			}
			checked := 0
			parts := &r.strategy.(*linesearch.Strategy).Parts
			operator := parts.Hessian.(subproblem.Operator)
			parts.Hessian = audited{parts.Hessian, func(p *subproblem.Problem, s subproblem.Step) {
				y := vec.Gather(s.X, p.Vars)
				d := floats.SubTo(make([]float64, len(y)), y, vec.Gather(p.At.X, p.Vars))
				if floats.Norm(d, 2) < 1e-6 {
					return // rounding in h(x + d) − h(x) would decide the outcome
				}
				var inverse mat.Dense
				h := parttest.Matrix(operator.Mul, len(y))
				h.Scale(1/s.T, h)
				if err := inverse.Inverse(h); err != nil {
					t.Fatal(err)
				}
				hd := make([]float64, len(y))
				vec.Mul(hd, h, d)
				energy := floats.Dot(d, hd)
				floats.Add(hd, vec.Gather(p.G, p.Vars))
				if res := leastResidual(&inverse, hd, y, lambda); res > square(1-p.Accuracy)*energy*1.001 {
					t.Errorf("%s, iteration %d: ‖r‖² = %g against ‖d‖² = %g", name, r.K, res, energy)
				}
				phi := floats.Dot(vec.Gather(p.G, p.Vars), d) + lambda*(floats.Norm(s.X, 1)-floats.Norm(p.At.X, 1))
				if phi > -p.Accuracy*energy {
					t.Errorf("%s, iteration %d: Φ = %g against dᵀHd = %g", name, r.K, phi, energy)
				}
				checked++
			}}
			if err := r.start(); err != nil {
				t.Fatal(err)
			}
			if end := r.loop(); checked < 3 {
				t.Errorf("%s: only %d steps were checked before: %v", name, checked, end)
			}
		}
	}
}

// TestEvaluationsPerIteration compares with the paper's table: n + 1 for a
// unit step, and (n + 1)(n + 2)/2 when the lazy Hessian is renewed.
func TestEvaluationsPerIteration(t *testing.T) {
	for _, n := range []int{10, 20, 50} {
		q := newQuadratic(rand.New(rand.NewPCG(1, 0)), n, 300)
		for _, name := range []string{"paper", "paper-lazy"} {
			last, seen := 1, 0
			observe := func(it Iteration) {
				want := n + 1
				if name == "paper-lazy" && it.K%n == 1 {
					want = (n + 1) * (n + 2) / 2
				}
				if got := it.Evaluations - last; it.Step == 1 && got != want {
					t.Errorf("%s, n = %d: iteration %d took %d evaluations, want %d", name, n, it.K, got, want)
				} else if it.Step == 1 {
					seen++
				}
				last = it.Evaluations
			}
			// The quartic term keeps Newton's method from finishing in one step.
			f := func(x []float64) float64 { return q.F(x) + square(square(x[0]-3))/100 }
			task{f: f, x0: make([]float64, n)}.solve(t, Settings{Method: name, MaxIter: 11, Observe: observe})
			if seen < 10 {
				t.Errorf("%s, n = %d: only %d unit steps", name, n, seen)
			}
		}
	}
}

// TestSuperlinearConvergence checks that the error falls ever faster, where a
// proximal gradient method keeps one rate.
func TestSuperlinearConvergence(t *testing.T) {
	const n = 8
	q := newQuadratic(rand.New(rand.NewPCG(7, 0)), n, 50)
	p := task{x0: make([]float64, n), regs: []string{"l1:0.01"}}
	p.f = func(x []float64) float64 { return q.F(x) + math.Log(math.Cosh(x[0]))/10 }
	star := reference(func(x []float64) []float64 {
		g := q.Gradient(x)
		g[0] += math.Tanh(x[0]) / 10
		return g
	}, p.regularizer(t), slices.Repeat([]float64{0.9}, n), 5000)

	// rates returns the mean contraction of an iteration, early and late in the run.
	rates := func(s Settings) (early, late float64) {
		var errs []float64
		s.Tol, s.Gradient, s.Radius, s.MaxEvals = new(float64), "central", func(int) float64 { return 1e-5 }, 20000
		s.Observe = func(it Iteration) {
			if len(errs) == 0 || errs[len(errs)-1] > 1e-7 {
				errs = append(errs, floats.Distance(it.X, star, 2))
			}
		}
		p.solve(t, s)
		k := len(errs) - 1
		if errs[k] > 1e-7 {
			t.Fatalf("%s ended %g from the minimiser", s.Method, errs[k])
		}
		return math.Pow(errs[k/2]/errs[0], 1/float64(k/2)), math.Cbrt(errs[k] / errs[k-3])
	}
	for _, name := range []string{"paper", "zopn"} {
		if early, late := rates(Settings{Method: name, Gamma: 0.999}); late > 0.15 || late > early/3 {
			t.Errorf("%s contracts by %.2g early and %.2g late", name, early, late)
		}
	}
	if _, late := rates(Settings{Method: "fd-proxgd"}); late < 0.9 {
		t.Errorf("the problem is too easy to tell: proximal gradient steps contract by %.2g", late)
	}
}

func TestRandomGradientsAreUnbiased(t *testing.T) {
	want := []float64{1, -2, 0.5}
	for _, name := range []string{"gaussian", "spherical", "double-gaussian"} {
		var got []float64
		p := task{f: func(x []float64) float64 { return floats.Dot(want, x) }, x0: make([]float64, 3)}
		p.solve(t, Settings{
			Method: "paper", Gradient: name, Samples: 20000, MaxEvals: 50000, MaxIter: 1,
			Observe: func(it Iteration) { got = slices.Clone(it.Gradient) },
		})
		wantNear(t, got, want, 0.06)
	}
}

func TestEveryChoiceOfParts(t *testing.T) {
	const n = 4
	q := newQuadratic(rand.New(rand.NewPCG(3, 0)), n, 5)
	p := task{f: q.F, x0: make([]float64, n), regs: []string{"l2:0.1", "box:lower=-3,upper=0.4"}}
	h := p.regularizer(t)
	x := reference(q.Gradient, h, ones(n), 500)
	optimum, start := q.F(x)+h.Value(x), q.F(p.x0)
	for _, name := range []string{"zopn", "paper", "paper-lazy", "fd-proxgd"} {
		for _, gradient := range []string{"forward", "central"} {
			for hessian := range models {
				res := p.solve(t, Settings{Method: name, Gradient: gradient, Hessian: hessian})
				if gap := res.F + res.H - optimum; gap > 1e-7*(start-optimum) {
					t.Errorf("%s with %s and %s: %s, %.2g above the minimum", name, gradient, hessian, res.Status, gap)
				}
			}
		}
	}
	for _, s := range []Settings{
		{Method: "gs-proxgd"}, {Method: "ss-proxgd"}, {Method: "dgs-proxgd"},
		{Method: "paper", Gradient: "spherical"}, {Gradient: "gaussian", Samples: 8},
	} {
		// A random estimate neither vanishes at a constrained minimiser nor proves one.
		res := p.solve(t, s)
		wantStatus(t, res, MaxEvals)
		if gap := res.F + res.H - optimum; gap > 0.1*(start-optimum) {
			t.Errorf("%s with %q: %.2g above the minimum", s.Method, s.Gradient, gap)
		}
	}
}
