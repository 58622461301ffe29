package bfgs

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// TestFactorIsBFGS compares both forms of the factor with the textbook update.
func TestFactorIsBFGS(t *testing.T) {
	const n = 6
	for _, updates := range []int{0, n} {
		random := rand.New(rand.NewPCG(9, 0))
		q, f, textbook := parttest.NewQuadratic(random, n, 100), newFactor(vec.Filled(n, 1), updates), mat.DenseCopyOf(mat.NewDiagDense(n, vec.Filled(n, 1)))
		for range 10 {
			s, y := parttest.Normals(random, n), make([]float64, n)
			q.Mul(y, s)
			f.update(s, y)
			hs := make([]float64, n)
			vec.Mul(hs, textbook, s)
			textbook.RankOne(textbook, 1/floats.Dot(s, y), mat.NewVecDense(n, y), mat.NewVecDense(n, y))
			textbook.RankOne(textbook, -1/floats.Dot(s, hs), mat.NewVecDense(n, hs), mat.NewVecDense(n, hs))
		}
		if got := parttest.Matrix(f.Mul, n); !mat.EqualApprox(got, textbook, 1e-12) {
			t.Errorf("the factor gives\n%.4g\nwant\n%.4g", mat.Formatted(got), mat.Formatted(textbook))
		}
	}
}
