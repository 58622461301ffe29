package trustregion

import (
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
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// begin returns a strategy that has measured its first Jacobian at x.
func begin(t *testing.T, m parttest.Model, g *goal.Goal, x []float64, specs ...string) (*Strategy, *oracle.Oracle, frame.Frame) {
	t.Helper()
	o, f := parttest.Start(t, m, g, parttest.Must(regularizers.Parse(regularizers.Space{N: len(x)}, specs...)), x)
	s := New(f.H, g, Options{Stencil: gradient.Forward, C1: 1e-4, Gamma: 0.99, InnerIterations: 1000})
	f.Tol, f.Scales = 1e-10, parttest.Must(s.Estimate(o, f))
	return s, o, f
}

// stepWithin returns the first step for the given radius, in x itself and not its logarithms.
func stepWithin(s *Strategy, o *oracle.Oracle, f frame.Frame, radius float64) step {
	s.update(o, &f)
	s.Radius, s.local = radius, s.fitIn(s.goal, &f, &s.Slopes, make([]bool, len(f.At.X)))
	return s.solve(s.subproblem(&f), s.Radius)
}

// slopes returns aᵀw.
func slopes(a *mat.Dense, w []float64) []float64 {
	return parttest.Linear(mat.DenseCopyOf(a.T()))(w)
}

// With room enough, the step of a linear fit ends at a fixed point of the proximal gradient step.
func TestMarquardtSolvesALinearFit(t *testing.T) {
	specs := [][]string{nil, {"l1:3"}, {"box:lower=-0.3,upper=1.2"}, {"tv:2"}, {"l2:1", "nonneg"}}
	for seed := range uint64(30) {
		random := parttest.Seeded(seed)
		n := 2 + random.IntN(4)
		a, y := mat.NewDense(12, n, parttest.Normals(random, 12*n)), parttest.Normals(random, 12)
		s, o, f := begin(t, parttest.Linear(a), parttest.Fit(y, 1), vec.Filled(n, 1), specs[seed%5]...)
		d := stepWithin(s, o, f, mostRadius)
		end, fixed := parttest.Must(o.Look(d.x)), make([]float64, n)
		f.H.Prox(fixed, vec.Along(d.x, -0.2, slopes(a, vec.Difference(end.Y, y))), 0.1)
		if miss := floats.Distance(fixed, d.x, 2); !(miss < 1e-5) || !d.solved || d.limited {
			t.Errorf("seed %d: a proximal step moves by %g; solved %v, limited %v", seed, miss, d.solved, d.limited)
		}
		parttest.Near(t, "the gain", 1e-6, []float64{d.gain}, f.At.Objective()-end.Objective())
	}
}

// A step that the radius limits has that length, and the gradient at its end is −μ·step/width² for one μ > 0.
func TestMarquardtStepIsDampedToTheRadius(t *testing.T) {
	for seed := range uint64(30) {
		random, radius := parttest.Seeded(seed), []float64{1e-3, 0.05, 0.5}[seed%3]
		a := mat.NewDense(8, 3, parttest.Normals(random, 24))
		y := parttest.Linear(a)([]float64{-9, 20, 4})
		s, o, f := begin(t, parttest.Linear(a), parttest.Fit(y, 1), []float64{1, 2, -3})
		d := stepWithin(s, o, f, radius)
		move, pull := vec.Difference(d.x, f.At.X), vec.Product(slopes(a, vec.Difference(y, parttest.Linear(a)(d.x))), s.local.width)
		floats.Div(move, s.local.width)
		parttest.Near(t, "the length", 0.15, []float64{floats.Norm(move, math.Inf(1))}, radius)
		parttest.Near(t, "the direction", 1e-5, vec.Scaled(1/floats.Norm(move, 2), move), vec.Scaled(1/floats.Norm(pull, 2), pull)...)
		if !d.limited {
			t.Errorf("seed %d: the step does not count as limited", seed)
		}
	}
}

// TestRadiusFollowsTheTrial fits x to 10 from 1, with another output beyond 1.1.
func TestRadiusFollowsTheTrial(t *testing.T) {
	for _, c := range []struct {
		name         string
		beyond       func(x float64) []float64
		moves, grows bool
	}{
		{"as promised", func(x float64) []float64 { return []float64{x} }, true, true},
		{"a slight gain", func(float64) []float64 { return []float64{1.01} }, true, false},
		{"a loss", func(float64) []float64 { return []float64{0} }, false, false},
		{"a failure", func(float64) []float64 { return nil }, false, false},
	} {
		s, o, f := begin(t, func(x []float64) []float64 {
			if x[0] > 1.1 {
				return c.beyond(x[0])
			}
			return []float64{x[0]}
		}, parttest.Fit([]float64{10}, 1), []float64{1})
		before := s.Radius
		if move := parttest.Must(s.Step(o, f)); move.Found() != c.moves || (s.Radius > before) != c.grows || s.Radius == before {
			t.Errorf("%s: a move to %v, and the radius goes from %g to %g", c.name, move.To.X, before, s.Radius)
		}
	}
}

// The step for a linear fit within linear constraints meets the conditions of Karush, Kuhn and Tucker.
func TestSQPStepMeetsKKT(t *testing.T) {
	const n, m = 4, 8
	active := 0
	for seed := range uint64(40) {
		random := parttest.Seeded(seed)
		a, y := mat.NewDense(m+3, n, parttest.Normals(random, (m+3)*n)), parttest.Normals(random, m)
		g, inside := parttest.Fit(y, 1), parttest.Linear(a)(parttest.Normals(random, n))[m:]
		for k, v := range []goal.Interval{parttest.Exactly(inside[0]), parttest.AtMost(inside[1]), parttest.AtLeast(inside[2])} {
			g.Constraints = append(g.Constraints, goal.Constraint{Output: m + k, Interval: v})
		}
		s, o, f := begin(t, parttest.Linear(a), g, vec.Filled(n, 2))
		d := stepWithin(s, o, f, mostRadius)
		end := parttest.Linear(a)(d.x)
		stationary := floats.Norm(slopes(a, slices.Concat(vec.Scaled(2, vec.Difference(end[:m], y)), d.multipliers)), 2) < 1e-3
		gaps := vec.Difference(end[m:], inside)
		complementary := floats.Norm(vec.Product(gaps, d.multipliers), 1) < 1e-6 && d.multipliers[1] >= 0 && d.multipliers[2] <= 0
		if !stationary || !complementary || g.Violation(end) > 1e-7 || !(d.gain > 0) {
			t.Errorf("seed %d: stationary %v, gaps %v, multipliers %v, gain %g", seed, stationary, gaps, d.multipliers, d.gain)
		}
		if d.multipliers[1] != 0 {
			active++
		}
	}
	if active == 0 || active == 40 {
		t.Errorf("an inequality was active in %d of 40 problems", active)
	}
}

// TestDesigns runs to the first halt. The objective is x₀ + x₁, and the first constraint is on x₀² + x₁².
func TestDesigns(t *testing.T) {
	disc, circle := parttest.AtMost(2), parttest.Exactly(2)
	for _, c := range []struct {
		name          string
		first, second goal.Interval
		output        func(a, b float64) float64
		x, lambda     []float64 // the multipliers are nil if they are not unique
	}{
		{"an idle limit", disc, parttest.AtMost(5), func(a, _ float64) float64 { return a }, []float64{-1, -1}, []float64{0.5, 0}},
		{"one without a slope", disc, parttest.Exactly(7), func(_, _ float64) float64 { return 7 }, []float64{-1, -1}, []float64{0.5, 0}},
		{"a corner", disc, parttest.AtLeast(-0.2), func(a, _ float64) float64 { return a }, []float64{-0.2, -1.4}, []float64{1 / 2.8, -6. / 7}},
		{"an equality twice", circle, parttest.Exactly(math.E), func(a, b float64) float64 { return math.Exp((a*a + b*b) / 2) }, []float64{-1, -1}, nil},
		{"an identity", circle, parttest.Exactly(1), func(a, _ float64) float64 { s, c := math.Sincos(a); return s*s + c*c }, []float64{-1, -1}, []float64{0.5, 0}},
		{"a conflict", disc, parttest.AtLeast(3), func(a, _ float64) float64 { return a }, nil, nil},
	} {
		for _, start := range [][]float64{{-0.4, -0.9}, {1.5, -2}} {
			g := parttest.Design(c.first, c.second)
			s, o, f := begin(t, func(x []float64) []float64 { return []float64{x[0] + x[1], floats.Dot(x, x), c.output(x[0], x[1])} }, g, start)
			var halt *strategy.Halt
			for k := 0; halt == nil && k < 300; k++ {
				if move := parttest.Must(s.Step(o, f)); move.Found() {
					f = f.MovedTo(move.To)
					s.Accepted(move)
				}
				if _, halt, _ = s.Review(o, f); halt == nil {
					f.Scales = parttest.Must(s.Estimate(o, f))
				}
			}
			if halt == nil || !halt.Cause.Claims() || (halt.Cause == strategy.LeastViolation) != (c.x == nil) {
				t.Errorf("%s from %v: %+v at %v", c.name, start, halt, f.At.X)
			}
			if c.x != nil {
				parttest.Near(t, c.name, 1e-3, f.At.X, c.x...)
			}
			if c.lambda != nil {
				parttest.Near(t, c.name+", multipliers", 1e-3, s.Local().Outputs.Multipliers, c.lambda...)
			}
		}
	}
}

// A limit that is out of reach is approached as far as the radius allows, against the objective.
func TestSQPRelaxesWhatItCannotReach(t *testing.T) {
	for _, limit := range []float64{4, 1e4} {
		s, o, f := begin(t, func(x []float64) []float64 { return []float64{x[0], x[0]} }, parttest.Design(parttest.AtLeast(limit)), []float64{1})
		d := stepWithin(s, o, f, 0.5)
		if parttest.Near(t, "the step", 0.15, []float64{(d.x[0] - 1) / s.local.width[0]}, 0.5); !(d.gain > 0) {
			t.Errorf("limit %g: the gain is %g", limit, d.gain)
		}
	}
}
