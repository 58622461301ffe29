package solver

import (
	"context"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
)

// TestGuard holds every evaluated point and every result, bit for bit, while the
// solver's code is moved. Other processors round otherwise, so it runs only on
// request: ZOPN_GUARD=check, or ZOPN_GUARD=record.
func TestGuard(t *testing.T) {
	const file = "testdata/guard.txt"
	mode := os.Getenv("ZOPN_GUARD")
	if mode == "" {
		t.Skip("ZOPN_GUARD is not set")
	}
	var got strings.Builder
	run := func(name string, p Problem, s Settings) {
		sum := fnv.New64a()
		if f, ok := p.F.(Func); ok {
			p.F = Func(func(x []float64) (float64, error) { fmt.Fprint(sum, x); return f(x) })
		} else {
			y := p.Y.(OutputFunc)
			p.Y = OutputFunc(func(x []float64) ([]float64, error) { fmt.Fprint(sum, x); return y(x) })
		}
		s.Observe = func(it Iteration) { fmt.Fprint(sum, it) }
		r, err := Minimize(context.Background(), p, s)
		fmt.Fprint(sum, err, r.X, r.F, r.H, r.Rank, r.Mean, r.Constraints)
		if f := r.Fit; f != nil {
			fmt.Fprint(sum, f.StandardErrors, f.Sensitivities, f.Undetermined, f.DegreesOfFreedom, f.RegFactor)
		}
		fmt.Fprintf(&got, "%s %s %d %x\n", name, r.Status, r.Evaluations, sum.Sum64())
	}
	plain := func(name string, p task, s Settings) {
		run(name, Problem{F: Func(func(x []float64) (float64, error) { return p.f(x), nil }), H: p.regularizer(t), X0: p.x0, Round: p.round}, s)
	}
	for _, method := range []string{"zopn", "paper", "paper-lazy", "fd-proxgd", "gs-proxgd", "ss-proxgd", "dgs-proxgd"} {
		for _, reg := range []string{"l1:0.1", "tv:0.5"} {
			plain(method+"/"+reg, task{f: rosenbrock, x0: []float64{-1.2, 1, 0.3}, regs: []string{reg}}, Settings{Method: method, MaxEvals: 900})
		}
	}
	dips := lotkaVolterra([]float64{1.5, 1, 3, 1}, 1e-9)
	for k, f := range []func(x []float64) float64{
		func(x []float64) float64 { return printed(1+rosenbrock(x), 'g', 6) },
		func(x []float64) float64 { return square(x[0]*x[1]-1) + square(x[0]*x[0]-x[2]*x[3]) },
		func(x []float64) float64 { return 10*math.Abs(x[1]-x[0]*x[0]) + square(1-x[0]) },
		func(x []float64) float64 { return rosenbrock(x) + 0*math.Sqrt(x[0]-1.1) },
		func([]float64) float64 { return 7 },
		func(x []float64) float64 { return -x[0] },
		func(x []float64) float64 { f := 1 + bowlAt(1, 2, 3, 4)(x); return f + 1e-6*math.Sin(1e7*f) },
		func(x []float64) (f float64) {
			for k, y := range lotkaVolterra(x, 1e-3) {
				f += square(y - dips[k])
			}
			return f
		},
	} {
		for j, s := range []Settings{{}, {Target: new(1.5)}, {MaxIter: 7}, {Hessian: "bfgs"}, {Radius: SuperlinearRadius}, {Gradient: "central", From: ones(4)}} {
			plain(fmt.Sprint("number/", k, "/", j), task{f: f, x0: []float64{1.2, 0.8, 2.5, 1.2}}, s)
		}
	}
	plain("valley", task{f: func(x []float64) float64 { return 1 + 1e6*square(x[1]-x[0]*x[0]) + square(1-x[0]) }, x0: []float64{-1.2, 1}}, Settings{})
	for k, deviation := range []float64{1e-9, 1e-5, 1e-3, 0.05} {
		for j, s := range []Settings{{}, {Target: new(1 - deviation)}, {Target: new(1.1)}, {MaxEvals: 90}, {MaxIter: 5}, {Target: new(99.)}} {
			random := rand.New(rand.NewPCG(1, uint64(k)))
			plain(fmt.Sprint("random/", k, "/", j), task{f: func(x []float64) float64 { return bowlAt(1, 2, 3)(x) + deviation*random.NormFloat64() }, x0: ones(3)}, s)
		}
	}
	for k, deviation := range []float64{0, 1e-5, 0.01, 0.7} {
		for j, s := range []Settings{{}, {Target: new(7 * deviation * deviation)}, {MaxEvals: 30}, {Method: "paper"}} {
			for _, repeat := range []bool{false, true} {
				run(fmt.Sprint("noisy-fit/", k, "/", j, "/", repeat), decayCurve(5, 1).shaken(deviation, 1, repeat).problem(t), s)
			}
		}
	}
	for k, specs := range termSums {
		fit, _, _ := linear(rand.New(rand.NewPCG(uint64(k), 2)), 8+22*(k%2), 12)
		if fit.regs = strings.Fields(specs); k < 3 {
			fit.roles.Misfit = 25
		}
		run(fmt.Sprint("fit/", k), fit.problem(t), Settings{})
	}
	run("saddle", curve(approach, 0, 5, 30, []float64{4, 0.8, 1}, []float64{0, 0, 0}, 0.05).problem(t), Settings{})
	for seed := range uint64(12) {
		c := newConvex(rand.New(rand.NewPCG(seed, 7)), 4, 3)
		c.regs = []string{[]string{"l2:0", "l1:0.1", "tv:0.05"}[seed%3]}
		if seed > 9 {
			c.roles.Constraints[0].Limit = -1
		}
		run(fmt.Sprint("design/", seed), c.shaken(1e-5*float64(seed%2), seed, true).problem(t), Settings{})
	}
	if mode == "record" {
		if err := os.WriteFile(file, []byte(got.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(got.String()) {
		if !strings.Contains(string(want), line) {
			t.Errorf("has changed: %s", line)
		}
	}
}
