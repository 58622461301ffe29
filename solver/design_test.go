package solver

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/parttest"
)

// design minimises the first output. The next have the given relations to 0.
func design(y func(x []float64) []float64, x0 []float64, relations ...Relation) simulation {
	m := simulation{y: y, x0: x0, roles: Roles{Objective: &Objective{}}}
	for k, r := range relations {
		m.roles.Constraints = append(m.roles.Constraints, Constraint{Name: fmt.Sprint("c", k+1), Output: k + 1, Relation: r})
	}
	return m
}

// convex is a quadratic objective within ellipsoids and on a plane, which all hold a common point.
type convex struct {
	parts []parttest.Quadratic
	plane []float64
	simulation
}

func newConvex(random *rand.Rand, n, ellipsoids int) convex {
	c, inside := convex{plane: normals(random, n)}, normals(random, n)
	floats.Scale(0.1, inside)
	c.roles.Objective = &Objective{}
	for k := range 1 + ellipsoids {
		q := newQuadratic(random, n, 10)
		if c.parts = append(c.parts, q); k > 0 {
			c.roles.Constraints = append(c.roles.Constraints, Constraint{Output: k, Relation: AtMost, Limit: q.F(inside) + 0.1})
		}
	}
	c.roles.Constraints = append(c.roles.Constraints, Constraint{Output: len(c.parts), Limit: floats.Dot(c.plane, inside)})
	c.x0, c.y = normals(random, n), func(x []float64) (y []float64) {
		for _, q := range c.parts {
			y = append(y, q.F(x))
		}
		return append(y, floats.Dot(c.plane, x))
	}
	return c
}

// TestKKT checks the optimality conditions with exact gradients, and the sensitivities against a second solve.
func TestKKT(t *testing.T) {
	regs := []string{"l2:0", "l1:0.1", "box:lower=-0.4,upper=0.5", "tv:0.05", "group:0.1,size=2", "l2ball:1"}
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 7))
		n := 2 + 2*random.IntN(3)
		c := newConvex(random, n, 1+random.IntN(4))
		c.regs = []string{regs[seed%6]}
		res := c.solve(t, Settings{})
		if res.Status != Converged || res.Violation > 1e-5 {
			t.Errorf("seed %d: %s with a violation of %g: %s", seed, res.Status, res.Violation, res.Message)
			continue
		}
		lagrangian := c.parts[0].Gradient(res.X)
		for k, state := range res.Constraints {
			normal, limit := c.plane, c.roles.Constraints[k]
			if limit.Relation == AtMost {
				normal = c.parts[k+1].Gradient(res.X)
				if slack := limit.Limit - state.Value; state.Sensitivity > 0 || -state.Sensitivity*slack > 1e-6 || !state.Active && state.Sensitivity != 0 {
					t.Errorf("seed %d: %+v at the limit %g", seed, state, limit.Limit)
				}
			}
			floats.AddScaled(lagrangian, -state.Sensitivity, normal)
		}
		fixed := make([]float64, n)
		c.problem(t).H.Prox(fixed, floats.SubTo(make([]float64, n), res.X, lagrangian), 1)
		for i, v := range fixed {
			if math.Abs(v-res.X[i]) > 1e-3 || v == 0 && res.X[i] != 0 {
				t.Errorf("seed %d: a proximal gradient step of the Lagrangian moves %v to %v", seed, res.X, fixed)
				break
			}
		}

		const rise = 1e-3
		k := int(seed) % len(res.Constraints)
		c.roles.Constraints[k].Limit += rise
		again := c.solve(t, Settings{})
		got, want := (res.Constraints[k].Sensitivity+again.Constraints[k].Sensitivity)/2, (again.F+again.H-res.F-res.H)/rise
		if math.Abs(got-want) > 0.01*math.Abs(want)+1e-3 {
			t.Errorf("seed %d: the sensitivity of constraint %d is %g, and a second solve gives %g", seed, k, got, want)
		}
	}
}

func TestAwkwardDesigns(t *testing.T) {
	norm := func(x []float64) float64 { return floats.Dot(x, x) }
	with := func(m simulation, change func(m *simulation)) simulation {
		change(&m)
		return m
	}
	product := design(func(x []float64) []float64 { return []float64{x[0] * x[1], x[0] + 2*x[1] - 4} }, []float64{0, 0}, AtMost)
	disc := func(blur func(float64) float64) simulation {
		return design(func(x []float64) []float64 { return []float64{blur(5 + x[0] + x[1]), blur(norm(x)) - 2} }, []float64{3, 0.5}, AtMost)
	}
	for _, c := range []struct {
		name      string
		design    simulation
		want, tol float64 // f
	}{
		{"no slope in the constraint", design(func(x []float64) []float64 { return []float64{x[0]*x[0] + 2*x[1]*x[1], norm(x) - 1} }, []float64{0, 0}, AtLeast), 1, 1e-5},
		{"a symmetric maximum on a circle", design(func(x []float64) []float64 { return []float64{x[0] * x[1], norm(x) - 2} }, []float64{1, 1}, Equal), -1, 1e-5},
		{"a maximum, from a saddle at the bounds", with(product, func(m *simulation) { m.regs, m.roles.Objective = []string{"nonneg"}, &Objective{Maximize: true} }), 2, 1e-5},
		{"the same constraint twice", design(func(x []float64) []float64 { return []float64{norm(x), x[0] + x[1] - 2, 3*x[0] + 3*x[1] - 6} }, []float64{5, 0}, Equal, Equal), 2, 1e-5},
		{"none is active", design(func(x []float64) []float64 { return []float64{rosenbrock(x), norm(x) - 9} }, []float64{-1.2, 1}, AtMost), 0, 1e-8},
		{"an offset", design(func(x []float64) []float64 { return []float64{1e6 + x[0] + x[1], norm(x) - 2} }, []float64{3, 0.5}, AtMost), 1e6 - 2, 1e-4},
		{"far from feasible", design(func(x []float64) []float64 { return []float64{norm(x), x[0]*x[1] - 1e8} }, []float64{1, 2}, AtLeast), 2e8, 1e3},
		{"a date", design(func(x []float64) []float64 {
			t := (x[0] - 1.7e9) / 60
			return []float64{t*t + x[1]*x[1], t + x[1] - 1}
		}, []float64{1.7e9 + 100, 3}, AtLeast), 0.5, 1e-4},
		{"feasible only within the tolerance", with(design(func(x []float64) []float64 { return []float64{square(x[0] - 2), norm(x) + 0.01} }, []float64{1, 1}, AtMost), func(m *simulation) {
			m.roles.Constraints[0].Tolerance = 0.1
		}), 3.45, 0.57},
		{"a rough constraint that costs nothing", design(func(x []float64) []float64 {
			return []float64{square(x[0]-x[1]) + square(square(x[1]-x[2])), printed((1+x[1]*x[1])*x[0]+square(x[2]*x[2]), 'g', 6) - 3}
		}, []float64{-2.6, 2, 2}, Equal), 0, 1e-6},
		{"six digits", disc(func(v float64) float64 { return printed(v, 'g', 6) }), 3, 1e-4},
		{"three decimals", disc(func(v float64) float64 { return printed(v, 'f', 3) }), 3, 5e-3},
		{"jitter", disc(func(v float64) float64 { return v * (1 + 1e-6*math.Sin(1e13*v)) }), 3, 1e-4},
		{"failures outside", disc(func(v float64) float64 { return v + 0*math.Sqrt(10-v) + 0*math.Sqrt(v) }), 3, 1e-5},
		{"h is the objective", with(design(func(x []float64) []float64 { return []float64{0, x[0] + 3*x[1] - 6} }, []float64{1, 1}, Equal), func(m *simulation) {
			m.regs, m.roles.Objective = []string{"l1:1"}, nil
		}), 2, 1e-5},
		{"only a feasible point is wanted", with(design(func(x []float64) []float64 { return []float64{0, norm(x) - 1, x[0] - 0.9} }, []float64{-4, 4}, AtMost, AtLeast), func(m *simulation) {
			m.roles.Objective = nil
		}), 0, 0},
		{"a fit", with(design(func(x []float64) []float64 { return []float64{x[0], norm(x) - 1, x[1]} }, []float64{0, 0}, AtMost), func(m *simulation) {
			m.roles.Objective, m.roles.Observations = nil, []Observation{{Output: 0, Value: 3}, {Output: 2, Value: 4}}
		}), 16, 1e-4},
	} {
		t.Run(c.name, func(t *testing.T) {
			res := c.design.solve(t, Settings{})
			t.Logf("%d evaluations: %s", res.Evaluations, res.Message)
			wantStatus(t, res, Converged, NoiseLimit)
			if got := res.F + res.H; !(math.Abs(got-c.want) <= c.tol) || res.Rank.Infeasibility > 0 {
				t.Errorf("F = %.10g at %v with a violation of %g, want %.10g", got, res.X, res.Violation, c.want)
			}
		})
	}
}

func TestUnitsOfADesignDoNotMatter(t *testing.T) {
	c := newConvex(rand.New(rand.NewPCG(1, 1)), 4, 2)
	plain := c.solve(t, Settings{})
	inX, inY := []float64{1e-9, 1, 1e7, 30}, []float64{1e-8, 1e9, 1e-6, 1e3}
	scaled := simulation{x0: floats.MulTo(make([]float64, 4), c.x0, inX), roles: c.roles, y: func(x []float64) []float64 {
		return floats.MulTo(make([]float64, 4), c.y(floats.DivTo(make([]float64, 4), x, inX)), inY)
	}}
	scaled.roles.Constraints = slices.Clone(c.roles.Constraints)
	for k := range scaled.roles.Constraints {
		scaled.roles.Constraints[k].Limit *= inY[k+1]
	}
	res := scaled.solve(t, Settings{})
	wantStatus(t, res, Converged)
	// These units change the last bits, and so may change a trial or two.
	if wantNear(t, floats.DivTo(make([]float64, 4), res.X, inX), plain.X, 1e-4); math.Abs(float64(res.Evaluations-plain.Evaluations)) > 2 {
		t.Errorf("%d evaluations in other units, against %d", res.Evaluations, plain.Evaluations)
	}
}

func TestInfeasible(t *testing.T) {
	for _, c := range []struct {
		design    simulation
		violation float64
		mention   []string
	}{
		{design(func(x []float64) []float64 { return []float64{x[1] * x[1], x[0] - 2, x[1] - 9, x[0] - 1} }, []float64{5, 1}, AtLeast, AtMost, AtMost), 0.5, []string{"c1 is 0.5 below", "c3 is 0.5 above"}},
		{design(func(x []float64) []float64 { return []float64{x[0], floats.Dot(x, x) + 1} }, []float64{5, 1}, AtMost), 1, []string{"c1 is 1 above"}},
		{design(func(x []float64) []float64 { return []float64{x[0] + x[1], square(x[0]*x[0]-1) + x[1]*x[1] + 0.7} }, []float64{1.9, -0.1}, AtMost), 0.7, []string{"c1 is 0.7 above"}},
		{simulation{y: slices.Clone[[]float64], x0: []float64{0.3, 0.3}, regs: []string{"simplex", "l2:5"}, roles: design(nil, nil, AtLeast).roles}, 0, nil},
	} {
		if c.mention == nil {
			c.design.roles.Constraints[0].Limit, c.violation, c.mention = 3, 2, []string{"c1 is 2 below"}
		}
		res := c.design.solve(t, Settings{})
		wantStatus(t, res, Infeasible)
		wantNear(t, []float64{res.Violation}, []float64{c.violation}, 1e-4)
		for _, m := range c.mention {
			if !strings.Contains(res.Message, m) || strings.Contains(res.Message, "c2") {
				t.Errorf("the message %q does not mention just %q", res.Message, c.mention)
			}
		}
	}
}

// TestCutShort expects a feasible result from every run that has evaluated a feasible point.
func TestCutShort(t *testing.T) {
	for _, x0 := range [][]float64{{0.1, 0.2}, {3, 0.5}, {1, 1 + 1e-5}} {
		for budget := 1; budget < 20; budget++ {
			seen := false
			res := design(func(x []float64) []float64 {
				seen = seen || floats.Dot(x, x) <= 2
				return []float64{x[0] + x[1], floats.Dot(x, x) - 2}
			}, x0, AtMost).solve(t, Settings{MaxEvals: budget})
			if feasible := res.Constraints[0].Met; seen && !feasible || !feasible && !strings.Contains(res.Message, "no feasible point") {
				t.Errorf("from %v with %d evaluations: a violation of %g; %s", x0, budget, res.Violation, res.Message)
			}
		}
	}
}

func TestDesignIsResumable(t *testing.T) {
	c := newConvex(rand.New(rand.NewPCG(2, 1)), 4, 3)
	c.regs = []string{"l1:0.1"}
	wantResumable(t, func() Problem { return c.problem(t) }, Settings{})
}
