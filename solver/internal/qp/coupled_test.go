package qp_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/qp"
)

var coupled = []string{
	"tv:0.1", "tv:0.01 l1:0.05 box:upper=1", "group:0.2,size=2", "simplex", "l1ball:1", "l2ball:1 nonneg", "linf:0.5",
	"nuclear:0.1,rows=2", "halfspace:a=1,b=0 l1:0.1", "tv:0.1 group:0.1,size=2",
}

func TestCoupledMeetsKKT(t *testing.T) {
	for seed := range 300 {
		r := seeded(seed)
		n, specs := pick(r, 2, 4, 4, 8, 20), pick(r, coupled...)
		p := r.generate(t, n, specs, []float64{1, 1e3, 1e9}, []float64{1, 1e-3, 1e-10, 1e-20})
		decades := pick(r, 0.0, 6)
		for j := range n {
			weak := math.Pow(10, -decades*r.Float64())
			for _, row := range p.R {
				row[j] *= weak
			}
		}
		if specs == "l2ball:1 nonneg" { // where a box only touches a ball, there are no multipliers
			floats.AddConst(-0.01, p.Lower)
			floats.AddConst(0.01, p.Upper)
		}
		if prox := p.H.Prox; r.IntN(4) == 0 {
			p.H.EqualSteps, p.H.Prox = true, func(y, steps []float64) {
				if slices.Min(steps) != slices.Max(steps) {
					t.Fatalf("seed %d: the steps are %v", seed, steps)
				}
				prox(y, steps)
			}
		}
		var s qp.Solution
		for round := range 2 { // cold, then warm after a change
			s = qp.Solve(p, s)
			if err := check(p, s, 1e-7); err != nil {
				t.Errorf("seed %d, %s, round %d: %v", seed, specs, round, err)
			}
			floats.Scale(4, p.Damping)
			floats.AddScaled(p.C, 0.1, r.vector(len(p.C)))
		}
	}
}

// In the differences of y, tv is l1, which the other method solves directly.
func TestSingularFitWithTVAgreesWithL1(t *testing.T) {
	const n = 100
	for _, lambda := range []string{"0.1", "0.003", "1e-4"} {
		p := fit(t, n, 40, 3, "tv:"+lambda)
		p.Lower, p.Upper = nil, nil
		q := p
		q.H, q.R = penalty(parse(t, n, "l1:"+lambda+",on=2-100")), nil
		for _, row := range p.R {
			row = slices.Clone(row)
			slices.Reverse(row)
			slices.Reverse(floats.CumSum(row, row))
			q.R = append(q.R, row)
		}
		got, jumps := qp.Solve(p, qp.Solution{}), qp.Solve(q, qp.Solution{}).Y
		if want := floats.CumSum(all(n, 0), jumps); !got.Solved || floats.Distance(got.Y, want, inf) > 1e-8 {
			t.Errorf("λ = %s: solved is %v, and the error %g", lambda, got.Solved, floats.Distance(got.Y, want, inf))
		}
		for j := 1; j < n; j++ {
			if (jumps[j] == 0) != (got.Y[j] == got.Y[j-1]) {
				t.Errorf("λ = %s: the jump at %d is %g, not %g", lambda, j, got.Y[j]-got.Y[j-1], jumps[j])
			}
		}
	}
}

func TestPlateauStaysExactAtTheBox(t *testing.T) {
	p := qp.Problem{X: all(3, 0), G: all(3, -5), Damping: all(3, 1), Upper: []float64{9, 0.37, 9}, H: penalty(parse(t, 3, "tv:100"))}
	if s := qp.Solve(p, qp.Solution{}); !s.Solved || !slices.Equal(s.Y, all(3, 0.37)) {
		t.Errorf("got %+v", s)
	}
}

// The row asks for y₁ ≥ 2.5, of which the simplex allows a quarter of the way.
func TestThetaKnowsTheDomain(t *testing.T) {
	p := qp.Problem{X: all(2, 0.5), Damping: all(2, 1), A: [][]float64{{1, 0}}, Lo: []float64{2}, H: penalty(parse(t, 2, "simplex"))}
	if s := qp.Solve(p, qp.Solution{}); !s.Solved || math.Abs(s.Theta-0.7525) > 1e-8 || math.Abs(s.Y[0]-0.995) > 1e-8 {
		t.Errorf("got %+v", s)
	}
}

func TestNoisyProxIsNotSolved(t *testing.T) {
	r, p := seeded(1), fit(t, 6, 6, 1, "simplex")
	p.Lower, p.Upper = all(6, 0.1), all(6, 0.2)
	prox := p.H.Prox
	p.H.Prox = func(y, steps []float64) {
		floats.AddScaled(y, 1e-3, r.vector(6))
		prox(y, steps)
	}
	if s := qp.Solve(p, qp.Solution{}); s.Solved || p.H.Value(s.Y) != 0 || slices.Min(s.Y) < 0.1 || slices.Max(s.Y) > 0.2 {
		t.Errorf("got %+v", s)
	}
}
