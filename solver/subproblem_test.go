package solver

import (
	"context"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// TestActiveSetIsExact checks the optimality condition of the subproblem: its
// solution is a fixed point of the proximal gradient step.
func TestActiveSetIsExact(t *testing.T) {
	specs := [][]string{
		nil, {"l1:0.3"}, {"l1:1e-4", "box:lower=-1,upper=2"}, {"huber:0.5,delta=0.2", "l1:0.1,center=0.5", "nonneg"},
	}
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := 1 + random.IntN(20)
		q := newQuadratic(random, n, []float64{10, 1e4, 1e9}[seed%3])
		p := task{x0: normals(random, n), regs: specs[seed%4]}
		r, err := newRun(context.Background(), Problem{F: Func(nil), H: p.regularizer(t), X0: p.x0}, Settings{})
		if err != nil {
			t.Fatal(err)
		}
		r.g = q.gradient(r.at.x)
		d := solveSeparable(r, q, ones(n), 1)
		fixed := make([]float64, n)
		r.h.Prox(fixed, floats.SubTo(make([]float64, n), d.x, q.gradient(d.x)), 1)
		if miss := floats.Distance(fixed, d.x, 2); !d.solved || miss > 1e-7 {
			t.Errorf("seed %d: solved = %v, and a proximal gradient step moves by %g", seed, d.solved, miss)
		}
	}
}

// TestFactorIsBFGS compares both forms of the factor with the textbook update.
func TestFactorIsBFGS(t *testing.T) {
	const n = 6
	for _, updates := range []int{0, n} {
		random := rand.New(rand.NewPCG(9, 0))
		q, f := newQuadratic(random, n, 100), newFactor(ones(n), updates)
		r := &run{at: point{x: make([]float64, n)}, g: make([]float64, n), vars: indices(n), h: &penalty{movable: indices(n)}}
		textbook := newBFGS(r)
		for k := range 10 {
			x := normals(random, n)
			g := q.gradient(x)
			if k > 0 {
				f.update(floats.SubTo(make([]float64, n), x, r.at.x), floats.SubTo(make([]float64, n), g, r.g))
			}
			r.at.x, r.g = x, g
			if err := textbook.update(r); err != nil {
				t.Fatal(err)
			}
		}
		wantNear(t, matrixOf(f, n).RawMatrix().Data, matrixOf(textbook.(operator), n).RawMatrix().Data, 1e-12)
	}
}
