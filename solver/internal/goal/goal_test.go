package goal_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/parttest"
)

// mixed has a term of each kind, and outputs at which they are known.
func mixed() (*goal.Goal, []float64) {
	return &goal.Goal{
		Huber: 2,
		Observations: []goal.Observation{
			{Output: 1, Interval: parttest.Exactly(1), Sigma: 2},                // 1.5²
			{Output: 0, Interval: parttest.Exactly(8), Sigma: 1},                // 2·2·5 − 2²
			{Output: 0, Interval: parttest.AtMost(4), Sigma: 1},                 // met
			{Output: 0, Interval: parttest.AtLeast(3.5), Sigma: 0.5},            // 1²
			{Output: 2, Interval: parttest.Exactly(0), Sigma: 1, Penalty: true}, // 6², since a prior is no outlier
		},
		Constraints: []goal.Constraint{{Output: 1, Interval: parttest.AtMost(1)}, {Output: 2, Interval: parttest.AtLeast(0)}},
	}, []float64{3, 4, 6}
}

func TestMerits(t *testing.T) {
	const f, prior, h = 2.25 + 16 + 1, 36, 0.5
	g, y := mixed()
	rows := g.Rows(y)
	if parttest.Near(t, "f and the prior", 0, []float64{parttest.Must(g.F(y)), g.Prior(y)}, f, prior); !slices.Equal(g.Counted(rows), []int{0, 1, 3}) {
		t.Errorf("counted: %v", g.Counted(rows))
	}
	for _, c := range []struct {
		name        string
		m           goal.Merit
		multipliers []float64 // with which the Lagrangian has its slopes
		want        float64
	}{
		{"plain", goal.Plain(), nil, f + prior + h},
		{"a factor", goal.Merit{Factor: 4}, nil, f/4 + prior + h},
		{"l1", goal.Merit{Factor: 1, Weights: []float64{7, 9}}, []float64{7, 0}, f + prior + h + 7*3},
		{"restoring", goal.Merit{Restoring: true, Units: []float64{2, 5}}, nil, 1.5 * 1.5},
		// λc + ρc²/2 for the broken one, and −λ²/2ρ for the other.
		{"augmented", goal.Merit{Factor: 1, Multipliers: []float64{2, -1}, Penalties: []float64{4, 2}}, []float64{2 + 4*3, 0}, f + prior + h + 6 + 18 - 0.25},
	} {
		merit := func(rows []float64) float64 { return g.Merit(c.m, rows, h) }
		parttest.Near(t, c.name, 1e-15, []float64{merit(rows)}, c.want)
		parttest.Near(t, c.name+", slopes", 1e-7, g.Slopes(c.m, rows, c.multipliers), fd.Gradient(nil, merit, rows, &fd.Settings{Formula: fd.Central})...)
	}
}

func TestF(t *testing.T) {
	g := parttest.Design(parttest.AtMost(0))
	g.Sign = -1
	for want, y := range map[string][]float64{
		"-3 <nil>":          {3, 1, math.NaN()},
		"0 output 2 is NaN": {3, math.NaN()},
		"0 f is +Inf":       {math.Inf(1), 1},
		"0 there are 1 outputs, but output 2 has a role": {3},
	} {
		if got := fmt.Sprint(g.F(y)); got != want {
			t.Errorf("%v: got %q, want %q", y, got, want)
		}
	}
}

// ½‖Rd − c‖² differs from the sum of the squares by a constant, for few rows as for many.
func TestLeastSquares(t *testing.T) {
	random := parttest.Seeded(1)
	for _, m := range []int{1, 3, 4, 20} {
		a, squares := mat.NewDense(m, 3, parttest.Normals(random, 3*m)), make([]goal.Square, m)
		for k, row := range random.Perm(m) {
			squares[k] = goal.Square{Row: row, Weight: random.Float64(), Residual: random.NormFloat64()}
		}
		r, c := goal.LeastSquares(squares, parttest.Columns(a))
		gap := func(d []float64) (sum float64) {
			for _, s := range squares {
				sum += math.Pow(s.Weight*floats.Dot(a.RawRowView(s.Row), d)+s.Residual, 2)
			}
			for k, row := range r {
				sum -= math.Pow(floats.Dot(row, d)-c[k], 2)
			}
			return sum
		}
		if change := gap(parttest.Normals(random, 3)) - gap(make([]float64, 3)); math.Abs(change) > 1e-12 || len(r) != min(m, 3) {
			t.Errorf("%d squares: %d rows, which are off by %g", m, len(r), change)
		}
	}
}

// With a target misfit of 10, the constraint comes first, then that target, and then h.
func TestRanks(t *testing.T) {
	g := parttest.Design(parttest.AtMost(0))
	g.Misfit = 10
	rank := func(violation, f, h float64) goal.Rank {
		return g.Rank([]float64{f, violation}, f, h, []goal.Allowance{{Unit: 1, Tolerance: 0.01}})
	}
	order := []goal.Rank{rank(0.01, 10, 1), rank(-1, 2, 2), rank(0, 11, 0), rank(0, 1e9, 0), rank(0.02, 1, 0), rank(3, 1, 0), rank(0, 1, math.NaN())}
	for a := range order {
		for b := range order {
			if order[a].Better(order[b]) != (a < b) {
				t.Errorf("%d is better than %d: %v", a, b, a >= b)
			}
		}
	}
}
