package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// task is a test problem.
type task struct {
	f     func(x []float64) float64
	x0    []float64
	regs  []string
	round func(i int, v float64) float64
}

func (p task) regularizer(t testing.TB) *regularizers.Sum {
	t.Helper()
	h, err := regularizers.Parse(regularizers.Space{N: len(p.x0), X0: p.x0}, p.regs...)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// solve runs p, and checks what every run promises, whatever its status.
func (p task) solve(t testing.TB, s Settings) Result {
	t.Helper()
	h := p.regularizer(t)
	lower, upper := h.Bounds()
	calls := 0
	box := Func(func(x []float64) (float64, error) {
		calls++
		for i, v := range x {
			if !finite(v) || v < lower[i] || v > upper[i] || p.round != nil && v != p.round(i, v) {
				t.Fatalf("call %d was given x%d = %v", calls, i+1, v)
			}
		}
		return p.f(x), nil
	})
	res, err := Minimize(context.Background(), Problem{F: box, H: h, X0: p.x0, Round: p.round}, s)
	if err != nil {
		t.Fatal(err)
	}
	if budget := s.withDefaults(len(p.x0)).MaxEvals; res.Evaluations != calls || calls > budget {
		t.Errorf("%d calls were made, %d reported, and %d allowed", calls, res.Evaluations, budget)
	}
	if res.H != h.Value(res.X) || !finite(res.H) {
		t.Errorf("h is reported as %v, and is %v", res.H, h.Value(res.X))
	}
	if f := p.f(res.X); res.Status != Failed && p.round == nil && finite(f) && f != res.F {
		t.Errorf("f is reported as %v, and is %v", res.F, f)
	}
	return res
}

func wantStatus(t *testing.T, res Result, allowed ...Status) {
	t.Helper()
	if !slices.Contains(allowed, res.Status) {
		t.Errorf("status %s after %d evaluations (%s), want %v", res.Status, res.Evaluations, res.Message, allowed)
	}
}

func wantNear(t *testing.T, got, want []float64, tol float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tol*max(math.Abs(want[i]), 1)) {
			t.Errorf("x%d = %v, want %v within %g", i+1, got[i], want[i], tol)
			return
		}
	}
}

var (
	printed      = parttest.Printed
	normals      = parttest.Normals
	newQuadratic = parttest.NewQuadratic
	finite       = vec.Finite
)

func square(v float64) float64 { return v * v }

func rosenbrock(x []float64) (f float64) {
	for i := 1; i < len(x); i++ {
		f += 100*square(x[i]-x[i-1]*x[i-1]) + square(1-x[i-1])
	}
	return f
}

// reference minimises f + h by plain proximal gradient steps with the exact gradient.
func reference(gradient func([]float64) []float64, h *regularizers.Sum, steps []float64, iterations int) []float64 {
	x, v := make([]float64, len(steps)), make([]float64, len(steps))
	for range iterations {
		for i, g := range gradient(x) {
			v[i] = x[i] - steps[i]*g
		}
		h.ScaledProx(x, v, steps)
	}
	return x
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// lasso is the paper's problem ½‖Ax − b‖². As a BlackBox it charges a probe one
// column of A, so that large instances run quickly.
type lasso struct {
	columns [][]float64
	b       []float64
}

func newLasso(random *rand.Rand, n, rows, nonzeros int) lasso {
	p := lasso{b: normals(random, rows)}
	floats.Scale(1e-4, p.b)
	for j := range n {
		column := normals(random, rows)
		floats.Scale(1/floats.Norm(column, 2), column)
		if p.columns = append(p.columns, column); j < nonzeros {
			floats.AddScaled(p.b, random.NormFloat64(), column)
		}
	}
	return p
}

func (p lasso) residual(x []float64) []float64 {
	res := floats.ScaleTo(make([]float64, len(p.b)), -1, p.b)
	for j, v := range x {
		if v != 0 {
			floats.AddScaled(res, v, p.columns[j])
		}
	}
	return res
}

func (p lasso) f(x []float64) float64 {
	res := p.residual(x)
	return floats.Dot(res, res) / 2
}

func (p lasso) gradient(x []float64) []float64 {
	res, g := p.residual(x), make([]float64, len(x))
	for j := range g {
		g[j] = floats.Dot(p.columns[j], res)
	}
	return g
}

func (p lasso) Evaluate(_ context.Context, b Batch, _ int, out []Outcome) (int, error) {
	base, res := p.residual(b.Base), make([]float64, len(p.b))
	for k := range out {
		copy(res, base)
		for j := b.Offsets[k]; j < b.Offsets[k+1]; j++ {
			floats.AddScaled(res, b.Value[j]-b.Base[b.Index[j]], p.columns[b.Index[j]])
		}
		out[k].F = floats.Dot(res, res) / 2
	}
	return len(out), nil
}
