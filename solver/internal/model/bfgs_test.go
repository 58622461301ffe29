package model

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// TestBFGSLearnsAQuadratic uses the classical result that n conjugate steps give the Hessian.
func TestBFGSLearnsAQuadratic(t *testing.T) {
	const n = 6
	random := rand.New(rand.NewPCG(1, 0))
	q, b := parttest.NewQuadratic(random, n, 100), NewBFGS(n)
	var pairs []Pair
	for range n {
		p := Pair{parttest.Normals(random, n), make([]float64, n)}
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

// TestFactorIsBFGS compares both forms of the factor with the textbook update.
func TestFactorIsBFGS(t *testing.T) {
	const n = 6
	for _, updates := range []int{0, n} {
		random := rand.New(rand.NewPCG(9, 0))
		q, f, textbook := parttest.NewQuadratic(random, n, 100), newFactor(vec.Filled(n, 1), updates), NewBFGS(n)
		for range 10 {
			s, y := parttest.Normals(random, n), make([]float64, n)
			q.Mul(y, s)
			f.update(s, y)
			textbook.learn(s, y)
		}
		if got := parttest.Matrix(f.Mul, n); !mat.EqualApprox(got, textbook.H, 1e-12) {
			t.Errorf("the factor gives\n%.4g\nwant\n%.4g", mat.Formatted(got), mat.Formatted(textbook.H))
		}
	}
}
