// Package parttest has what the tests of the solver's parts share: problems with
// known answers, and an oracle and a frame that need no run.
package parttest

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// At returns an oracle for f + h, where h may be nil, and the frame at x.
func At(t testing.TB, f func([]float64) float64, h penalty.Regularizer, x []float64) (*oracle.Oracle, frame.Frame) {
	t.Helper()
	return Start(t, func(x []float64) []float64 { return []float64{f(x)} }, goal.Scalar(), h, x)
}

// Start is At for a black box with several outputs, which have the goal g.
func Start(t testing.TB, m Model, g *goal.Goal, h penalty.Regularizer, x []float64) (*oracle.Oracle, frame.Frame) {
	t.Helper()
	resolved, err := penalty.New(h, penalty.Variables{Start: x})
	if err != nil {
		t.Fatal(err)
	}
	o := oracle.New(context.Background(), m.Box, g, resolved, math.MaxInt)
	p, err := o.Try(resolved.Project(x))
	if err != nil {
		t.Fatal(err)
	}
	scales := frame.Scales{Size: frame.InitialSizes(p.X, nil, resolved), AbsF: 1}
	return o, frame.Frame{H: resolved, First: p, Scales: scales}.MovedTo(p)
}

// Must returns v, from a call that only a faulty test can make fail.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Near fails the test unless got is want, to within the tolerance times the length of want, or times 1 if that is 0.
func Near(t testing.TB, what string, tolerance float64, got []float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) || !(floats.Distance(got, want, 2) <= tolerance*cmp.Or(floats.Norm(want, 2), 1)) {
		t.Errorf("%s: got %.10g, want %.10g", what, got, want)
	}
}

// Printed is v after a trip through text.
func Printed(v float64, format byte, decimals int) float64 {
	w, _ := strconv.ParseFloat(strconv.FormatFloat(v, format, decimals, 64), 64)
	return w
}

// Seeded returns a source of random numbers.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Normals returns n standard normal numbers.
func Normals(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// Quadratic is ½(x − C)ᵀA(x − C).
type Quadratic struct {
	A *mat.Dense
	C []float64
}

// NewQuadratic has random axes, and eigenvalues from 1 down to 1/condition.
func NewQuadratic(random *rand.Rand, n int, condition float64) Quadratic {
	var qr mat.QR
	var q, scaled mat.Dense
	qr.Factorize(mat.NewDense(n, n, Normals(random, n*n)))
	qr.QTo(&q)
	scaled.Apply(func(_, j int, v float64) float64 { return v * math.Pow(condition, -float64(j)/float64(max(n-1, 1))) }, &q)
	a := mat.NewDense(n, n, nil)
	a.Mul(&scaled, q.T())
	return Quadratic{a, Normals(random, n)}
}

// Mul sets dst to Av.
func (q Quadratic) Mul(dst, v []float64) { vec.Mul(dst, q.A, v) }

// Gradient returns the gradient at x.
func (q Quadratic) Gradient(x []float64) []float64 {
	g := make([]float64, len(x))
	q.Mul(g, vec.Difference(x, q.C))
	return g
}

// F returns the value at x.
func (q Quadratic) F(x []float64) float64 {
	return floats.Dot(q.Gradient(x), vec.Difference(x, q.C)) / 2
}

// Matrix multiplies out a symmetric operator of n variables.
func Matrix(mul func(dst, v []float64), n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		mul(m.RawRowView(j), unit)
	}
	return m
}
