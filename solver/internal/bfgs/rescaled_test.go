package bfgs

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// learner is a Rescaled on a quadratic.
type learner struct {
	*Rescaled
	parttest.Quadratic
	o *oracle.Oracle
	f frame.Frame
}

func newLearner(t *testing.T, seed uint64, n int) *learner {
	l := &learner{Rescaled: NewRescaled(n), Quadratic: parttest.NewQuadratic(parttest.Seeded(seed), n, 100)}
	l.o, l.f = parttest.At(t, l.F, nil, vec.Generic(n))
	return l
}

// visit shows the model the true gradient at x, after any change to the estimate.
func (l *learner) visit(x []float64, change func(e *gradient.Estimate)) gradient.Estimate {
	l.f = l.f.MovedTo(parttest.Must(l.o.Try(x)))
	e := gradient.None(len(x), l.f.H.Movable)
	if e.G, e.Measured = l.Gradient(x), slices.Repeat([]bool{true}, len(x)); change != nil {
		change(&e)
	}
	_ = l.Update(l.o, l.f, e) // it never fails
	return e
}

func (l *learner) times(v []float64) []float64 {
	product := make([]float64, len(v))
	l.Rescaled.Mul(product, v)
	return product
}

func TestRescaledKeepsTheSecantEquationAndConverges(t *testing.T) {
	for seed := range uint64(10) {
		n := 2 + int(seed)
		l := newLearner(t, seed, n)
		e := l.visit(l.f.At.X, nil)
		for k := 0; k < 6*n && l.f.At.F > 1e-14; k++ {
			d := vec.Difference(l.Solve(&subproblem.Problem{H: l.f.H, At: l.f.At, G: e.G, Vars: e.Vars, Blocked: e.Blocked}, 1).X, l.f.At.X)
			floats.Scale(-floats.Dot(e.G, d)/floats.Dot(d, parttest.Linear(l.A)(d)), d) // an exact line search
			e = l.visit(vec.Sum(l.f.At.X, d), nil)
			parttest.Near(t, "Hs = y", 1e-6, l.times(d), parttest.Linear(l.A)(d)...)
		}
		parttest.Near(t, "the minimum", 1e-5, l.f.At.X, l.C...)
	}
}

func TestWhatRescaledLearnsFrom(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(e *gradient.Estimate)
		pairs  int
	}{
		{"a second step", nil, 2},
		{"a jump", func(e *gradient.Estimate) { e.Continuity = gradient.Displaced }, 1},
		{"a refutation", func(e *gradient.Estimate) { e.Continuity = gradient.Refuted }, 0},
		{"a change within the noise", func(e *gradient.Estimate) { e.Error = vec.Filled(3, 10) }, 1},
		{"a concave f", func(e *gradient.Estimate) { e.G[0] -= 100 }, 1},
	} {
		l := newLearner(t, 1, 3)
		l.visit([]float64{1, 1, 1}, nil)
		l.visit([]float64{1, 2, 1}, nil)
		if l.visit([]float64{2, 2, 1}, c.change); len(l.Pairs) != c.pairs {
			t.Errorf("%s: %d pairs, want %d", c.name, len(l.Pairs), c.pairs)
		}
	}
}

func TestAdoptedEigenvectorsGiveTheHessian(t *testing.T) {
	l := newLearner(t, 1, 4)
	l.visit(l.f.At.X, func(e *gradient.Estimate) { e.Vars = []int{1, 3} }) // so that slots and variables differ
	values, vectors := vec.Eigen(mat.NewSymDense(4, l.A.RawMatrix().Data))
	var pairs []Pair
	for k, v := range vectors {
		pairs = append(pairs, Pair{v, vec.Scaled(values[k], v)})
	}
	l.Adopt(l.f, l.visit(l.f.At.X, nil), pairs)
	parttest.Near(t, "H", 1e-10, parttest.Matrix(l.Rescaled.Mul, 4).RawMatrix().Data, l.A.RawMatrix().Data...)
}
