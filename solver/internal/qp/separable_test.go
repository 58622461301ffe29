package qp_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/zopn/zopn-host/solver/internal/qp"
)

var separable = []string{
	"", "", "nonneg", "l1:0.3", "l1:0.01 box:lower=-1,upper=0.7", "elasticnet:l1=0.2,l2=0.1", "huber:1,delta=0.3",
	"l1:0.1 l1:0.2,center=0.37 huber:0.5,delta=0.5,center=-0.2 l2:0.01,center=1 box:upper=1", "l1:0.2 box:lower=0.1,upper=0.1,on=1",
}

func TestSeparableMeetsKKT(t *testing.T) {
	for seed := range 1500 {
		r := seeded(seed)
		n := pick(r, 1, 2, 3, 5, 8, 8, 16, 40)
		p := r.generate(t, n, pick(r, separable...), []float64{1, 1e3, 1e9}, []float64{1, 1e-3, 1e-10, 1e-20, 1e-300})
		units := make([]float64, n)
		for j := range units {
			units[j] = math.Ldexp(1, r.IntN(80)-40)
		}
		var warm qp.Solution
		for round := range 3 { // cold, then warm after changes
			warm = qp.Solve(inUnits(p, units), warm)
			s := warm
			s.Y = floats.DivTo(make([]float64, n), s.Y, units)
			if err := check(p, s, 1e-10); err != nil {
				t.Errorf("seed %d, round %d: %v", seed, round, err)
				break
			}
			floats.Scale(4, p.Damping)
			floats.AddScaled(p.C, 0.1, r.vector(len(p.C)))
			for _, row := range p.A[:len(p.A)/2] {
				floats.AddScaled(row, 0.01, r.vector(n))
			}
		}
	}
}

// The normal equations would leave no digit of this solution.
func TestIllConditionedFitIsRecovered(t *testing.T) {
	for seed := range 50 {
		r, n := seeded(seed), 12
		want := r.vector(n)
		for j := range want {
			want[j] = max(want[j], 0)
		}
		p := qp.Problem{X: all(n, 1), R: r.factor(n, n, 1e9), Damping: all(n, 1e-40), Lower: all(n, 0)}
		d := floats.SubTo(make([]float64, n), want, p.X)
		p.C = times(p.R, d)
		if seed%2 == 1 {
			p.A = r.matrix(2, n)
			p.Lo, p.Hi = times(p.A, d), times(p.A, d)
		}
		if s := qp.Solve(p, qp.Solution{}); !s.Solved || floats.Distance(s.Y, want, inf) > 1e-5 {
			t.Errorf("seed %d: solved is %v, and the error %g", seed, s.Solved, floats.Distance(s.Y, want, inf))
		}
	}
}

// leastTheta is the simplex method's answer, for rows with lower limits only.
func leastTheta(t *testing.T, p qp.Problem) float64 {
	n := len(p.X)
	var g, h []float64
	add := func(row []float64, sign, theta, limit float64) {
		g, h = append(append(g, floats.ScaleTo(make([]float64, n), sign, row)...), theta), append(h, limit)
	}
	for i, row := range p.A {
		add(row, -1, -max(p.Lo[i], 0), -p.Lo[i])
	}
	for j, x := range p.X {
		unit := all(n, 0)
		unit[j] = 1
		add(unit, 1, 0, p.Upper[j]-x)
		add(unit, -1, 0, x-p.Lower[j])
	}
	add(all(n, 0), 1, -1, 0)
	c, a, b := lp.Convert(append(all(n, 0), 1), mat.NewDense(len(h), n+1, g), h, nil, nil)
	theta, _, err := lp.Simplex(c, a, b, 1e-10, nil)
	if err != nil {
		t.Fatal(err)
	}
	return theta
}

func TestThetaIsNearlyTheLeast(t *testing.T) {
	relaxed := 0
	for seed := range 200 {
		r := seeded(seed)
		n, m := 1+r.IntN(5), 1+r.IntN(6)
		p := qp.Problem{
			X: all(n, 0), G: r.vector(n), Damping: all(n, 0.1), Lower: all(n, -0.7), Upper: all(n, 0.5), A: r.matrix(m, n), Lo: r.vector(m),
		}
		warm := qp.Solution{Y: p.X, Multipliers: r.vector(m), Theta: pick(r, 0, r.Float64(), 1)}
		least, s := leastTheta(t, p), qp.Solve(p, warm)
		if !s.Solved || s.Theta < least-1e-12 || s.Theta > least+0.01*min(least, 1-least)+1e-8 || least == 0 && s.Theta != 0 {
			t.Errorf("seed %d: θ is %v, the least is %v, and solved is %v", seed, s.Theta, least, s.Solved)
		}
		if s.Theta > 0 {
			relaxed++
		}
	}
	if relaxed < 50 {
		t.Errorf("only %d problems were infeasible", relaxed)
	}
}

// In min t subject to |dⱼ − bⱼ| ≤ t and Σ dⱼ = 0, the variable t has no curvature.
func TestMinimax(t *testing.T) {
	for _, damping := range []float64{1e-8, 1e-16, 1e-30} {
		p := qp.Problem{
			X: all(3, 0), G: []float64{0, 0, 1}, R: [][]float64{{0.03, 0.01, 0}, {0, 0.03, 0}}, Damping: all(3, damping),
			A:  [][]float64{{1, 0, 1}, {-1, 0, 1}, {0, 1, 1}, {0, -1, 1}, {1, 1, 0}},
			Lo: []float64{1, -1, 3, -3, 0}, Hi: []float64{inf, inf, inf, inf, 0},
		}
		if s := qp.Solve(p, qp.Solution{}); !s.Solved || s.Theta != 0 || !floats.EqualApprox(s.Y, []float64{-1, 1, 2}, 1e-12) {
			t.Errorf("damping %g: got %+v", damping, s)
		}
	}
}

func TestRowOnAVariableThatTheDataIgnore(t *testing.T) {
	p := qp.Problem{
		X: all(2, 0), R: [][]float64{{1, 0}}, C: []float64{3}, Damping: all(2, 1e-300), A: [][]float64{{0, 1}}, Lo: []float64{0.5},
	}
	if s := qp.Solve(p, qp.Solution{}); !s.Solved || !floats.EqualApprox(s.Y, []float64{3, 0.5}, 1e-14) {
		t.Errorf("got %+v", s)
	}
}

func TestBadDataAreNotSolved(t *testing.T) {
	x, one := []float64{-1}, []float64{1}
	for name, p := range map[string]qp.Problem{
		"NaN":                {X: x, Damping: one, G: []float64{math.NaN()}},
		"infinite row":       {X: x, Damping: one, A: [][]float64{{inf}}},
		"overflow":           {X: x, Damping: []float64{1e-300}, G: []float64{1e300}},
		"outside the domain": {X: x, Damping: one, H: penalty(parse(t, 1, "nonneg"))},
	} {
		if s := qp.Solve(p, qp.Solution{}); s.Solved || !slices.Equal(s.Y, x) {
			t.Errorf("%s: got %+v", name, s)
		}
	}
}

func TestSolveRepeatsAndChangesNothing(t *testing.T) {
	for seed := range 100 {
		problem := func() qp.Problem {
			r := seeded(seed)
			return r.generate(t, 6, pick(r, "huber:1,delta=0.3 l1:0.1", "tv:0.1", "simplex"), []float64{10}, []float64{0.1})
		}
		p, q := problem(), problem()
		first, second := qp.Solve(p, qp.Solution{}), qp.Solve(q, qp.Solution{})
		qp.Solve(p, first)
		q, p.H = problem(), qp.Penalty{}
		if q.H = p.H; !reflect.DeepEqual(p, q) || !reflect.DeepEqual(first, second) {
			t.Errorf("seed %d: the problem or the warm start has changed", seed)
		}
	}
}
