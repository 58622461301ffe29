package solver

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// fitTo fits the outputs of y to the observed values, in their order.
func fitTo(y func(x []float64) []float64, x0 []float64, observed ...float64) simulation {
	return simulation{y: y, x0: x0, roles: Roles{Observations: observations(observed)}}
}

// sampled is a model whose outputs are y at the given times.
func sampled(y func(x []float64, t float64) float64, times ...float64) func([]float64) []float64 {
	return func(x []float64) (out []float64) {
		for _, t := range times {
			out = append(out, y(x, t))
		}
		return out
	}
}

// wantSolvedOrNoClaim expects f within tol of the least, or else a status that claims no minimum and a message with the mention.
func wantSolvedOrNoClaim(t *testing.T, res Result, least, tol float64, mention string) {
	t.Helper()
	t.Logf("%s at f = %.10g after %d evaluations: %s", res.Status, res.F, res.Evaluations, res.Message)
	if math.Abs(res.F-least) <= tol && res.Violation == 0 {
		return
	}
	if wantStatus(t, res, Stalled, MaxEvals, Flat); !strings.Contains(res.Message, mention) {
		t.Errorf("f = %g and the least is %g, yet the message does not mention %q", res.F, least, mention)
	}
}

// The hs problems are from Hock and Schittkowski (1981), Test Examples for Nonlinear
// Programming Codes, and Schittkowski's sequel (1987). Each gives f, and then its constraints.

func hs26(x []float64) []float64 {
	return []float64{square(x[0]-x[1]) + math.Pow(x[1]-x[2], 4), (1+x[1]*x[1])*x[0] + math.Pow(x[2], 4) - 3}
}

func hs28(x []float64) []float64 {
	return []float64{square(x[0]+x[1]) + square(x[1]+x[2]), x[0] + 2*x[1] + 3*x[2] - 1}
}

func hs46(x []float64) []float64 {
	return []float64{
		square(x[0]-x[1]) + square(x[2]-1) + math.Pow(x[3]-1, 4) + math.Pow(x[4]-1, 6),
		x[0]*x[0]*x[3] + math.Sin(x[3]-x[4]) - 1, x[1] + math.Pow(x[2], 4)*x[3]*x[3] - 2,
	}
}

// hs108 is the largest hexagon of diameter 1. Its active constraints are degenerate.
func hs108(x []float64) []float64 {
	a, b, c, d, e, f, g, h, i := x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8]
	beyond := func(u, v float64) float64 { return u*u + v*v - 1 }
	return []float64{
		-(a*d - b*c + c*i - e*i + e*h - f*g) / 2,
		beyond(c, d), beyond(i, 0), beyond(e, f), beyond(a, b-i), beyond(a-e, b-f), beyond(a-g, b-h),
		beyond(c-e, d-f), beyond(c-g, d-h), beyond(g, h-i), b*c - a*d, -c * i, e * i, f*g - e*h,
	}
}

// hs268 is a convex quadratic with a condition of 1e6.
func hs268(x []float64) []float64 {
	d := mat.NewDense(5, 5, []float64{
		10197, -12454, -1013, 1948, 329,
		-12454, 20909, -1733, -4914, -186,
		-1013, -1733, 1755, 1089, -174,
		1948, -4914, 1089, 1515, -22,
		329, -186, -174, -22, 27,
	})
	v, dot := mat.NewVecDense(5, x), func(a ...float64) float64 { return floats.Dot(a, x) }
	return []float64{
		14463 + mat.Inner(v, d, v) - 2*dot(-9170, 17099, -2271, -4336, -43),
		5 - floats.Sum(x), dot(10, 10, -3, 5, 4) - 20, dot(-8, 1, -2, -5, 3) + 40, dot(8, -1, 2, 5, -3) - 11, dot(-4, -2, 3, -5, 1) + 30,
	}
}

func TestDesignsConvergeSoon(t *testing.T) {
	hexagon := design(hs108, ones(9), slices.Repeat([]Relation{AtMost}, 13)...)
	hexagon.regs = []string{"nonneg,on=9"}
	identity := design(func(x []float64) []float64 {
		return []float64{square(x[0]-1) + square(x[1]-2), x[0]/(x[0]+x[1]) + x[1]/(x[0]+x[1])}
	}, []float64{3, 0.7}, Equal)
	identity.regs, identity.roles.Constraints[0].Limit = []string{"box:lower=0.1"}, 1
	for _, c := range []struct {
		name        string
		design      simulation
		least, tol  float64
		evaluations int
	}{
		{"a constraint that is an identity", identity, 0, 1e-10, 100},
		{"hs26", design(hs26, []float64{-2.6, 2, 2}, Equal), 0, 1e-9, 250},
		{"hs28", design(hs28, []float64{-4, 1, 1}, Equal), 0, 1e-9, 120},
		{"hs46", design(hs46, []float64{math.Sqrt2 / 2, 1.75, 0.5, 2, 2}, Equal, Equal), 0, 1e-9, 350},
		{"hs108", hexagon, -math.Sqrt(3) / 2, 1e-5, 250},
		{"hs268", design(hs268, ones(5), slices.Repeat([]Relation{AtLeast}, 5)...), 0, 1e-6, 600},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := c.design.solve(t, Settings{})
			t.Logf("%d evaluations: %s", res.Evaluations, res.Message)
			wantStatus(t, res, Converged)
			if !(math.Abs(res.F-c.least) <= c.tol) || res.Violation > 1e-5 || res.Evaluations > c.evaluations {
				t.Errorf("f = %.10g with a violation of %g after %d evaluations, want %.10g within %d", res.F, res.Violation, res.Evaluations, c.least, c.evaluations)
			}
		})
	}
}

// TestQuadraticEndsSoonAtZero has no size of f left for a relative tolerance to go by.
func TestQuadraticEndsSoonAtZero(t *testing.T) {
	res := task{f: func(x []float64) float64 { return square(x[0]-3) + x[1]*x[1] }, x0: ones(2)}.solve(t, Settings{})
	if wantStatus(t, res, Converged); res.F > 1e-12 || res.Evaluations > 48 {
		t.Errorf("f = %g after %d evaluations", res.F, res.Evaluations)
	}
}

func TestSolvedOrNoClaim(t *testing.T) {
	flagged := func(x []float64) []float64 {
		y := []float64{square(x[0]-2) + square(x[1]-1), 0}
		if x[0]+x[1] > 2 {
			y[1] = 1
		}
		return y
	}
	kinked := func(x []float64) []float64 {
		return []float64{1 + 10*math.Abs(x[1]-x[0]*x[0]) + square(1-x[0]), x[0] + x[1] - 1000}
	}
	growth := sampled(func(x []float64, t float64) float64 { return x[0]*math.Exp(-x[1]*t) + x[2] }, 30, 40, 50, 60)
	for _, c := range []struct {
		name       string
		problem    simulation
		least, tol float64
		mention    string
	}{
		{"a kinked valley and an idle constraint", design(kinked, []float64{-1.2, 1}, AtMost), 1, 0.01, "kink"},
		{"a flag that must be 0", design(flagged, []float64{0.2, 0.5}, Equal), 0.5, 1e-4, "c1"},
		{"a flag that must be at most 0", design(flagged, []float64{0.2, 0.5}, AtMost), 0.5, 1e-4, "c1"},
		{"a start on a plateau", fitTo(growth, ones(3), 10, 120, 450, 1430), 0.284, 1e-3, "plateau"},
	} {
		t.Run(c.name, func(t *testing.T) {
			wantSolvedOrNoClaim(t, c.problem.solve(t, Settings{}), c.least, c.tol, c.mention)
		})
	}
}

// TestPeakFarFromTheStart has the model, the answer and the first start of NIST's
// Eckerle4, as one number. Flattening the peak leads onto a plateau.
func TestPeakFarFromTheStart(t *testing.T) {
	peak := func(x []float64, t float64) float64 { return x[0] / x[1] * math.Exp(-square((t-x[2])/x[1])/2) }
	for _, count := range []int{21, 35, 68} {
		f := plus(1.46e-3, misfit(peak, []float64{1.554, 4.089, 451.54}, 400, 100/float64(count-1), count))
		wantSolvedOrNoClaim(t, task{f: f, x0: []float64{1, 10, 500}}.solve(t, Settings{}), 1.46e-3, 1e-9, "")
	}
}

// TestFitFollowsAnEdgeOfFailures should end at the projection of (2, 1) onto a + b ≤ 2.
func TestFitFollowsAnEdgeOfFailures(t *testing.T) {
	res := fitTo(func(x []float64) []float64 {
		return []float64{x[0] + 0*math.Sqrt(2-x[0]-x[1]), x[1]}
	}, []float64{0.2, 0.5}, 2, 1).solve(t, Settings{})
	wantNear(t, []float64{res.F}, []float64{0.5}, 1e-4)
	wantNear(t, res.X, []float64{1.5, 0.5}, 1e-2)
}

// TestMoreEqualitiesThanVariables is CUTEst's LEWISPOL. All nine hold at (−1, 1, 1, 0, −1, −1).
func TestMoreEqualitiesThanVariables(t *testing.T) {
	m := design(func(x []float64) []float64 {
		y := []float64{floats.Dot(x, x), floats.Sum(x) + 1, floats.Dot(x, []float64{0, 1, 2, 3, 4, 5}) + 6, floats.Dot(x, []float64{0, 0, 2, 6, 12, 20}) + 30}
		for _, v := range x {
			y = append(y, 1e-4*(v*v*v-v))
		}
		return y
	}, []float64{-1, 1, 1, 0, 1, -1}, slices.Repeat([]Relation{Equal}, 9)...)
	m.regs = []string{"box:lower=-10,upper=10"}
	if res := m.solve(t, Settings{}); res.Status == Infeasible || res.Violation > 1e-4 {
		t.Errorf("%s with a violation of %g: %s", res.Status, res.Violation, res.Message)
	}
}

// TestInfeasibleEndsRankByViolation has a violation with two minima, near ±1, which starts of different sizes reach.
func TestInfeasibleEndsRankByViolation(t *testing.T) {
	var ends []Result
	for _, x0 := range []float64{-30, -3, -1.1, 0.9, 1.2, 4, 50} {
		ends = append(ends, design(func(x []float64) []float64 {
			return []float64{-x[0], square(x[0]*x[0]-1) + 0.2*x[0] + 1}
		}, []float64{x0}, AtMost).solve(t, Settings{}))
	}
	compared := 0
	for _, a := range ends {
		for _, b := range ends {
			if a.Violation < 0.9*b.Violation {
				if compared++; !a.Rank.Better(b.Rank) {
					t.Errorf("a violation of %g ranks %v, and one of %g ranks %v", a.Violation, a.Rank, b.Violation, b.Rank)
				}
			}
		}
	}
	if compared == 0 {
		t.Error("all starts ended alike")
	}
}

// TestToleranceOfAConstraint minimises a + b in a disc of radius √2, whose rim is reached from outside.
func TestToleranceOfAConstraint(t *testing.T) {
	for name, c := range map[string]struct {
		constraint Constraint
		tolerance  float64
	}{
		"by default":      {Constraint{Output: 1, Relation: AtMost, Limit: 2}, 2e-6},
		"as given":        {Constraint{Output: 1, Relation: AtMost, Limit: 2, Tolerance: 1e-5}, 1e-5},
		"strict":          {Constraint{Output: 1, Relation: AtMost, Limit: 2, Strict: true}, 0},
		"strict at least": {Constraint{Output: 2, Relation: AtLeast, Limit: -2, Strict: true}, 0},
		"strict equality": {Constraint{Output: 1, Limit: 2, Strict: true}, 2e-6},
	} {
		t.Run(name, func(t *testing.T) {
			for _, x0 := range [][]float64{{3, 0.5}, {0.1, 0.2}, {-2, -5}} {
				m := design(func(x []float64) []float64 { return []float64{x[0] + x[1], floats.Dot(x, x), -floats.Dot(x, x)} }, x0)
				m.roles.Constraints = []Constraint{c.constraint}
				res := m.solve(t, Settings{})
				wantStatus(t, res, Converged)
				wantNear(t, []float64{res.F}, []float64{-2}, 1e-5)
				if s, excess := res.Constraints[0], floats.Dot(res.X, res.X)-2; s.Tolerance != c.tolerance || !s.Met || !s.Active || excess > c.tolerance {
					t.Errorf("from %v: %+v with an excess of %g, want the tolerance %g", x0, s, excess, c.tolerance)
				}
			}
		})
	}
}

// kinkedFit fits a line through exact data, with a last residual of 10 + 10|a − c| for its slope a.
// While the data pull with less than that residual's 200, the least f lies on the kink.
func kinkedFit(c float64) (fit simulation, least float64) {
	line := sampled(func(x []float64, t float64) float64 { return x[0]*t + x[1] }, -2, -1, 0, 1, 2)
	y := func(x []float64) []float64 { return append(line(x), 10+10*math.Abs(x[0]-c)) }
	return fitTo(y, []float64{5, 5}, append(line([]float64{2, 1}), 0)...), 100 + 10*square(c-2)
}

func TestFitWithAKink(t *testing.T) {
	for _, c := range []float64{-1, 0.7, 2.3, 4} {
		fit, least := kinkedFit(c)
		wantSolvedOrNoClaim(t, fit.solve(t, Settings{}), least, 1e-6*least, "kink")
	}
}

// TestFitWithAKinkRepeats passes from the trust region to the line search and back.
// A journal can answer a resumed run only if that asks for the same points.
func TestFitWithAKinkRepeats(t *testing.T) {
	fit, _ := kinkedFit(0.7)
	var points [2][][]float64
	for k := range points {
		p := fit.problem(t)
		p.Y = OutputFunc(func(x []float64) ([]float64, error) {
			points[k] = append(points[k], slices.Clone(x))
			return fit.y(x), nil
		})
		if _, err := Minimize(context.Background(), p, Settings{}); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(points[0], points[1]) {
		t.Errorf("two runs evaluated different points, %d and %d of them", len(points[0]), len(points[1]))
	}
	wantResumable(t, func() Problem { return fit.problem(t) }, Settings{})
}

// TestBudgetWithoutRoomForAJacobian leaves fewer evaluations after the first Jacobian than a second would take.
func TestBudgetWithoutRoomForAJacobian(t *testing.T) {
	const n = 12
	fit := fitTo(func(x []float64) (y []float64) {
		for _, v := range x {
			y = append(y, math.Exp(v))
		}
		return y
	}, ones(n), floats.Span(make([]float64, n), 4, 9)...)
	last := fit.solve(t, Settings{MaxEvals: 1}).F
	for budget := n + 4; budget <= 2*n; budget += 4 {
		res := fit.solve(t, Settings{MaxEvals: budget})
		if wantStatus(t, res, MaxEvals); res.Evaluations != budget || !(res.F < last/2) {
			t.Errorf("%d of %d evaluations gave f = %g, and a smaller budget %g", res.Evaluations, budget, res.F, last)
		}
		last = res.F
	}
}
