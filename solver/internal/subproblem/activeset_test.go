package subproblem

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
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
		q := parttest.NewQuadratic(random, n, []float64{10, 1e4, 1e9}[seed%3])
		h, err := regularizers.Parse(regularizers.Space{N: n}, specs[seed%4]...)
		if err != nil {
			t.Fatal(err)
		}
		_, f := parttest.At(t, q.F, h, parttest.Normals(random, n))
		p := &Problem{H: f.H, At: f.At, G: q.Gradient(f.At.X), Vars: f.H.Movable, Blocked: make([]int8, n)}
		d := ActiveSet(p, q, vec.Filled(n, 1), 1)
		fixed := make([]float64, n)
		h.Prox(fixed, floats.SubTo(make([]float64, n), d.X, q.Gradient(d.X)), 1)
		if miss := floats.Distance(fixed, d.X, 2); !d.Solved || miss > 1e-7 {
			t.Errorf("seed %d: solved = %v, and a proximal gradient step moves by %g", seed, d.Solved, miss)
		}
	}
}
