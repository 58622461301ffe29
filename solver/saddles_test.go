package solver

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// saddles generate functions of about n variables, with a start that is a saddle or leads to one.
var saddles = map[string]func(random *rand.Rand, n int) task{
	// One curvature is negative, along a random direction. The start is the saddle, or on its ridge.
	"rotated": func(random *rand.Rand, n int) task {
		q, x0 := newQuadratic(random, n, 30), make([]float64, n)
		u := normals(random, n)
		floats.Scale(1/floats.Norm(u, 2), u)
		if clear(q.C); random.IntN(2) == 0 {
			q.C = normals(random, n)
		}
		depth := math.Pow(10, -1.5*random.Float64())
		return task{x0: x0, f: func(x []float64) float64 {
			t := floats.Dot(u, x)
			return 1 + q.F(floats.AddScaledTo(make([]float64, n), x, -t, u)) + depth*square(t*t-1)
		}}
	},
	// Some variables act only through their product, and the rest are a bowl.
	"product": func(random *rand.Rand, n int) task {
		factors := random.Perm(n)[:min(n, 2+random.IntN(3))]
		q, want := newQuadratic(random, n, 30), 3*random.NormFloat64()
		return task{x0: make([]float64, n), f: func(x []float64) float64 {
			rest, product := slices.Clone(x), 1.0
			for _, i := range factors {
				rest[i], product = 0, product*x[i]
			}
			return 1 + q.F(rest) + square(product-want)
		}}
	},
	// A matrix is factored with rank 2, from 0 or from equal entries.
	"factors": func(random *rand.Rand, n int) task {
		side := max(n/4, 2)
		a := mat.NewDense(side, side, normals(random, side*side))
		return task{x0: slices.Repeat([]float64{float64(random.IntN(2))}, 4*side), f: func(x []float64) float64 {
			var r mat.Dense
			r.Mul(mat.NewDense(side, 2, x[:2*side]), mat.NewDense(2, side, x[2*side:]))
			r.Sub(&r, a)
			return 1 + square(mat.Norm(&r, 2)) + 0.01*floats.Dot(x, x)
		}}
	},
	// Two halves of x enter alike and start alike, but repel each other along one direction.
	"twins": func(random *rand.Rand, n int) task {
		half := max(n/2, 1)
		q, u, x0 := newQuadratic(random, half, 30), normals(random, half), normals(random, half)
		floats.Scale(1/floats.Norm(u, 2), u)
		return task{x0: slices.Concat(x0, x0), f: func(x []float64) float64 {
			a, b := x[:half], x[half:]
			return 1 + q.F(a) + q.F(b) + square(square(floats.Dot(u, a)-floats.Dot(u, b))-1)
		}}
	},
}

// fall returns how much F falls from near x by plain proximal gradient steps. It
// starts from random points so close that they lie in the basin of any true minimum.
func fall(t *testing.T, p task, x []float64, random *rand.Rand) (most float64) {
	h, n := p.regularizer(t), len(x)
	objective := func(x []float64) float64 { return p.f(x) + h.Value(x) }
	y, g, z := make([]float64, n), make([]float64, n), make([]float64, n)
	h.Prox(y, floats.AddScaledTo(y, x, 1e-3, normals(random, n)), 1e-3)
	step := 0.1
	for range 150 {
		here := p.f(y)
		for i, v := range y {
			y[i] = v + 1e-7
			g[i], y[i] = (p.f(y)-here)/1e-7, v
		}
		for step = min(2*step, 10); step > 1e-9; step /= 2 {
			if h.Prox(z, floats.AddScaledTo(z, y, -step, g), step); objective(z) < here+h.Value(y) {
				copy(y, z)
				break
			}
		}
	}
	return objective(x) - objective(y)
}

func TestSaddlesAreNeverConverged(t *testing.T) {
	regs := [][]string{nil, {"box:lower=-4,upper=4"}, {"nonneg"}, {"l1:1e-3"}, {"box:upper=0"}}
	for name, generate := range saddles {
		t.Run(name, func(t *testing.T) {
			const runs = 30
			converged := 0
			for seed := range runs {
				random := rand.New(rand.NewPCG(uint64(seed), 11))
				p := generate(random, 2+random.IntN(31))
				p.regs = regs[seed%len(regs)]
				res := p.solve(t, Settings{})
				if res.Status != Converged {
					continue
				}
				converged++
				if gain := fall(t, p, res.X, random); gain > 1e-6 {
					t.Errorf("seed %d, n = %d, %v: converged at F = %g, which can fall by %.2g", seed, len(p.x0), p.regs, res.F+res.H, gain)
				}
			}
			if 10*converged < 9*runs {
				t.Errorf("only %d of %d runs converged", converged, runs)
			}
		})
	}
}
