package jacobian

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/regularizers"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// session is an Estimator at one point.
type session struct {
	*Estimator
	o *oracle.Oracle
	f frame.Frame
	e Estimate
}

// begin takes the first Jacobian of a fit of m at x.
func begin(t *testing.T, m parttest.Model, x []float64, stencil gradient.Stencil, specs ...string) *session {
	g, s := parttest.Fit(vec.Scaled(0.9, m(x)), 1), &session{}
	s.o, s.f = parttest.Start(t, m, g, parttest.Must(regularizers.Parse(regularizers.Space{N: len(x)}, specs...)), x)
	s.Estimator, s.e.Estimate = New(g, stencil, gradient.NewWorkingSet(s.f.H, false), nil), gradient.None(len(x), s.f.H.Movable)
	s.estimate(t, false)
	return s
}

func (s *session) estimate(t *testing.T, renew bool) {
	var err error
	if s.e, s.f.Scales, err = s.Estimate(s.o, s.f, s.e, Advice{Merit: goal.Plain(), Renew: renew}); err != nil {
		t.Fatal(err)
	}
}

// check compares the columns with the true ones, and their errors with those that they own to.
func (s *session) check(t *testing.T, name string, want [][]float64, tolerance float64) {
	t.Helper()
	for i, column := range want {
		parttest.Near(t, fmt.Sprintf("%s: column %d, of error %.2g", name, i, s.Latest.Errors[i]), min(tolerance, 10*s.Latest.Errors[i]), s.Latest.Columns[i], column...)
	}
}

func TestColumnsAreTheSlopes(t *testing.T) {
	random := parttest.Seeded(1)
	for _, c := range []struct {
		name                    string
		blur                    func(y float64) float64
		noise, forward, central float64 // of an output; and the tolerances at first and at best
	}{
		{"exact", func(y float64) float64 { return y }, 0, 1e-4, 1e-7},
		{"six decimals", func(y float64) float64 { return parttest.Printed(y, 'f', 6) }, 1e-6 / math.Sqrt(12), 5e-3, 3e-4},
		{"three decimals", func(y float64) float64 { return parttest.Printed(y, 'f', 3) }, 1e-3 / math.Sqrt(12), 0.1, 0.02},
		{"noisy", func(y float64) float64 { return y + 1e-5*random.NormFloat64() }, 1e-5, 0.03, 3e-3},
	} {
		for range 10 {
			x := []float64{2 + random.Float64(), 0.5 + random.Float64(), 1 + random.Float64()}
			s, want := begin(t, parttest.Model(parttest.Decay).Blurred(c.blur), x, gradient.Forward), parttest.DecayColumns(x)
			s.check(t, c.name, want, c.forward)
			if got := floats.Norm(s.e.Outputs.Noise, 2) / math.Sqrt(12); got < c.noise/3 || got > 3*c.noise+1e-14 {
				t.Errorf("%s: a noise of %.2g, want %.2g", c.name, got, c.noise)
			}
			for k := 0; s.Refine(s.f, s.e, true); k++ {
				if s.estimate(t, false); k == 5 {
					t.Fatalf("%s: the refinements do not end", c.name)
				}
			}
			s.check(t, c.name+", refined", want, c.central)
			// The residuals are a tenth of the outputs.
			parttest.Near(t, c.name+", the gradient", c.central, s.e.G, parttest.Linear(mat.NewDense(3, 12, slices.Concat(want...)))(vec.Scaled(0.2, parttest.Decay(x)))...)
		}
	}
}

// TestStartsThatHideTheSize has a decay whose variables are origin + size·(2, 0.7, 1), or start elsewhere.
func TestStartsThatHideTheSize(t *testing.T) {
	for _, c := range []struct {
		name         string
		i            int
		origin, size float64
		start        float64 // in sizes
		digits       []int   // of the outputs
	}{
		{"a tiny offset", 2, 0, 1, 1e-12, []int{17, 7}},
		{"a tiny rate", 1, 0, 1, 1e-9, []int{17, 7}},
		{"a small variable", 1, 0, 1e-9, 0.7, []int{17, 7}},
		{"a large one", 1, 0, 1e9, 0.7, []int{17, 7}},
		{"a small one from 0", 1, 0, 1e-7, 0, []int{17, 7}},
		{"a large one from 0", 2, 0, 1e8, 0, []int{17, 7}},
		{"a date", 1, 2e6, 1, 0.7, []int{17}},
	} {
		for _, digits := range c.digits {
			name, z := fmt.Sprintf("%s, %d digits", c.name, digits), []float64{2.1, 0.7, 1.3}
			z[c.i] = c.start
			x, want := slices.Clone(z), parttest.DecayColumns(z)
			x[c.i], want[c.i] = c.origin+c.size*c.start, vec.Scaled(1/c.size, want[c.i])
			s := begin(t, parttest.Model(func(x []float64) []float64 {
				z := slices.Clone(x)
				z[c.i] = (x[c.i] - c.origin) / c.size
				return parttest.Decay(z)
			}).Blurred(func(y float64) float64 { return parttest.Printed(y, 'g', digits) }), x, gradient.Forward)
			parttest.Near(t, name, 0.05, s.Latest.Columns[c.i], want[c.i]...)
			if unit := s.e.Outputs.Units[c.i] / c.size; unit < 1e-3 || unit > 100 {
				t.Errorf("%s: the unit is %.2g sizes", name, unit)
			}
		}
	}
}

func TestProbesKeepToWhereThereAreValues(t *testing.T) {
	x := []float64{2.1, 0.7, 1.3}
	for _, stencil := range []gradient.Stencil{gradient.Forward, gradient.Central} {
		s := begin(t, func(y []float64) []float64 {
			if y[0] > x[0] {
				t.Errorf("%v is beyond the bound", y)
			}
			if y[1] > x[1] {
				return nil
			}
			return parttest.Decay(y)
		}, x, stencil, "box:lower=0,upper=2.1")
		if s.check(t, "one-sided", parttest.DecayColumns(x)[:1], 1e-4); stencil == gradient.Central && !slices.Equal(s.e.Blocked, []int8{0, 1, 0}) {
			t.Errorf("blocked: %v", s.e.Blocked)
		}
		parttest.Near(t, "beside failures", 1e-4, s.Latest.Columns[1], parttest.DecayColumns(x)[1]...)
	}
}

func TestAMoveCostsNothingUntilAJacobianIsAskedFor(t *testing.T) {
	s, x := begin(t, parttest.Decay, []float64{2.1, 0.7, 1.3}, gradient.Forward), []float64{3, 0.5, 1}
	s.f, s.e.Estimate = s.f.MovedTo(parttest.Must(s.o.Try(x))), s.e.Stale(gradient.Continuous)
	before := s.o.Calls
	if s.estimate(t, false); s.o.Calls != before || s.e.Outputs.Fresh {
		t.Errorf("%d calls, and fresh is %v", s.o.Calls-before, s.e.Outputs.Fresh)
	}
	s.estimate(t, true)
	s.check(t, "renewed", parttest.DecayColumns(x), 1e-4)
}
