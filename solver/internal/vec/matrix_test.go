package vec

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// random returns a matrix of which a third is zeros.
func random(r *rand.Rand, rows, cols int) Matrix {
	a := NewMatrix(rows, cols)
	for i := range a.Data {
		a.Data[i] = r.NormFloat64() * float64(r.IntN(3))
	}
	return a
}

func dense(a Matrix) *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General(a))
	return mat.DenseCopyOf(&d)
}

func gram(a mat.Matrix) *mat.SymDense {
	var g mat.SymDense
	g.SymOuterK(1, a.T())
	return &g
}

func TestMergeKeepsTheGramMatrix(t *testing.T) {
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 0))
		m, n, size := 2+r.IntN(30), 1+r.IntN(12), []float64{1, 1e200, 1e-200}[seed%3]
		a, u := random(r, m, n), NewMatrix(n, n)
		want := gram(dense(a))
		a.Data = Scaled(size, a.Data)
		u.Merge(a.Part(0, m/2, 0, n))
		u.Merge(a.Part(m/2, m, 0, n))
		if u.Data = Scaled(1/size, u.Data); !mat.EqualApprox(gram(mat.NewTriDense(n, mat.Upper, u.Data)), want, 1e-12) {
			t.Errorf("seed %d: got %v", seed, u.Slices())
		}
	}
}

func TestCholeskySolves(t *testing.T) {
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := 1 + r.IntN(12)
		a, x := gram(dense(random(r, n+20, n))), random(r, n, 1+r.IntN(5))
		b := dense(x)
		u, ok := Upper(a).Cholesky()
		u.SolveTransposed(x)
		u.Solve(x)
		var product mat.Dense
		if product.Mul(a, dense(x)); !ok || !mat.EqualApprox(&product, b, 1e-12) {
			t.Errorf("seed %d: definite %v, solution %v", seed, ok, x.Slices())
		}
	}
	for _, corner := range []float64{3.9, 4} {
		if u, ok := Upper(mat.NewSymDense(2, []float64{1, 2, 2, corner})).Cholesky(); ok {
			t.Errorf("a matrix that is not definite has the factor %v", u.Slices())
		}
	}
}
