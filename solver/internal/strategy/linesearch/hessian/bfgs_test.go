package hessian

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/bfgs"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// TestBFGSLearnsAQuadratic uses the classical result that n conjugate steps give the Hessian.
func TestBFGSLearnsAQuadratic(t *testing.T) {
	const n = 6
	random := rand.New(rand.NewPCG(1, 0))
	q, b := parttest.NewQuadratic(random, n, 100), NewBFGS(n)
	var pairs []bfgs.Pair
	for range n {
		p := bfgs.Pair{S: parttest.Normals(random, n), Y: make([]float64, n)}
		for _, old := range pairs {
			floats.AddScaled(p.S, -floats.Dot(p.S, old.Y)/floats.Dot(old.S, old.Y), old.S)
		}
		q.Mul(p.Y, p.S)
		b.learn(p.S, p.Y)
		pairs = append(pairs, p)
	}
	b.learn(pairs[0].S, floats.ScaleTo(make([]float64, n), -1, pairs[0].Y)) // concave, and so to be skipped
	var product mat.Dense
	product.Mul(b.H, b.Inverse)
	if !mat.EqualApprox(b.H, q.A, 1e-10) || !mat.EqualApprox(&product, mat.NewDiagDense(n, vec.Filled(n, 1)), 1e-9) {
		t.Errorf("H is\n%.4g\nwant\n%.4g\nand its product with the inverse\n%.4g", mat.Formatted(b.H), mat.Formatted(q.A), mat.Formatted(&product))
	}
}
