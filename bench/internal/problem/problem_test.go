package problem

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver"
)

// each runs a test for every loss, on dense and on sparse data.
func each(t *testing.T, test func(t *testing.T, p Problem)) {
	for _, loss := range []Loss{Squares, Logistic, Sigmoid, Tanh} {
		for kind, density := range map[string]float64{"dense": 1, "sparse": 0.2} {
			t.Run(loss.Name+"/"+kind, func(t *testing.T) {
				test(t, Problem{Data: Generate(300, 40, density, 7), Loss: loss})
			})
		}
	}
}

func somewhere(n int) []float64 {
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64() / 4
	}
	return x
}

func shifted(x []float64, i int, step float64) []float64 {
	y := slices.Clone(x)
	y[i] += step
	return y
}

func mustRead(t *testing.T, text string) *Data {
	t.Helper()
	d, err := Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestObjectiveFollowsThePaper(t *testing.T) {
	d := mustRead(t, "1 1:2 2:1\n-1 2:3\n")
	x := []float64{1, -0.5} // the predictions are ±1.5, and both margins 1.5
	const h = 0.1*1.5 + 0.2/2*1.25
	for _, c := range []struct {
		loss Loss
		f    float64
	}{
		{Squares, 0.25},
		{Logistic, math.Log(1 + math.Exp(-1.5))},
		{Sigmoid, 1 / (1 + math.Exp(1.5))},
		{Tanh, 2 / (1 + math.Exp(3))},
	} {
		if got := (Problem{d, c.loss, 0.1, 0.2}).Objective(x); math.Abs(got-c.f-h) > 1e-15 {
			t.Errorf("%s: F = %v, want %v", c.loss.Name, got, c.f+h)
		}
	}
}

func TestBatchMatchesPlainEvaluation(t *testing.T) {
	each(t, func(t *testing.T, p Problem) {
		// Probes alternate with points that change no variable, or two.
		batch := solver.Batch{
			Base:    somewhere(p.N()),
			Offsets: []int{0, 1, 2, 4, 5, 5, 6},
			Index:   []int{0, 39, 3, 4, 0, 17},
			Value:   []float64{1, -2, 0.5, 0, 0, 3},
		}
		out, x := make([]solver.Outcome, batch.Len()), make([]float64, p.N())
		if calls, err := p.NewBox().Evaluate(t.Context(), batch, len(out), out); calls != len(out) || err != nil {
			t.Fatalf("%d calls, error %v", calls, err)
		}
		for k, got := range out {
			batch.Point(x, k)
			if want := p.NewBox().Value(x); math.Abs(got.F-want) > 1e-14*want {
				t.Errorf("point %d: f = %v, want %v", k, got.F, want)
			}
		}
	})
}

// At the paper's radius a difference is mostly as wrong as its rounding, and the
// shortcut must neither help nor harm the methods.
func TestProbesRoundLikePlainEvaluations(t *testing.T) {
	each(t, func(t *testing.T, p Problem) {
		x, box := somewhere(p.N()), p.NewBox()
		f, exact := box.gradient(x)
		probed, plain := make([]float64, p.N()), make([]float64, p.N())
		for i := range x {
			step := (x[i] + 5e-10) - x[i]
			probed[i] = (box.Probe(i, step) - f) / step
			plain[i] = (p.NewBox().Value(shifted(x, i, step)) - f) / step
		}
		ours, theirs := floats.Distance(probed, exact, 2), floats.Distance(plain, exact, 2)
		if !(ours > theirs/1.5 && ours < 1.5*theirs && theirs < 1e-3*floats.Norm(exact, 2)) {
			t.Errorf("the gradient's error is %.2g from probes, and %.2g from plain evaluations", ours, theirs)
		}
	})
}

func TestDescendFindsTheClosedForm(t *testing.T) {
	// With a diagonal A each variable is on its own: x = shrink(ab, L1)/(a² + L2).
	p := Problem{mustRead(t, "3 1:2\n-4 2:0.1\n0.2 3:1\n"), Squares, 0.3, 0.01}
	want := []float64{5.7 / 4.01, -0.1 / 0.02, 0}
	if got := p.Descend(make([]float64, 3), 10_000); !floats.EqualApprox(got.X, want, 1e-9) || got.X[2] != 0 {
		t.Errorf("x = %v, want %v", got.X, want)
	}
}

// The slopes here come from values alone, so this also checks the exact gradients.
func TestDescendMeetsTheOptimalityConditions(t *testing.T) {
	each(t, func(t *testing.T, p Problem) {
		p.L1, p.L2 = 3/p.Loss.divisor(p.Data.Rows()), 1e-3
		box := p.NewBox()
		m := p.Descend(make([]float64, p.N()), 20_000)
		if m.Residual > Stationary || m.F != p.Objective(m.X) {
			t.Fatalf("residual %g, F = %v at a point with F = %v", m.Residual, m.F, p.Objective(m.X))
		}
		zeros := 0
		for i, v := range m.X {
			slope := (box.Value(shifted(m.X, i, 1e-5))-box.Value(shifted(m.X, i, -1e-5)))/2e-5 + p.L2*v
			violation := math.Abs(slope + math.Copysign(p.L1, v))
			if v == 0 {
				zeros++
				violation = math.Abs(slope) - p.L1
			}
			if violation > 1e-6*p.L1 {
				t.Errorf("x%d = %g has the slope %g against the weight %g", i+1, v, slope, p.L1)
			}
		}
		if zeros == 0 || zeros == p.N() {
			t.Errorf("%d of %d variables are zero, so one condition went untested", zeros, p.N())
		}
	})
}
