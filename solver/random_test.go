package solver

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// noisy is a task whose f is the mean of what draw gives.
type noisy struct {
	task
	draw func(mean float64, x []float64, random *rand.Rand) float64
}

func normal(absolute, relative float64) func(float64, []float64, *rand.Rand) float64 {
	return func(f float64, _ []float64, r *rand.Rand) float64 { return f + (absolute+relative*f)*r.NormFloat64() }
}

// solve runs p, checks what every run on a random f promises, and returns the true F at its result too.
func (p noisy) solve(t *testing.T, seed int, s Settings) (Result, float64) {
	t.Helper()
	random, h, seen := rand.New(rand.NewPCG(uint64(seed), 7)), p.regularizer(t), map[float64][][]float64{}
	lower, upper := h.Bounds()
	box := Func(func(x []float64) (float64, error) {
		for i, v := range x {
			if !(lower[i] <= v && v <= upper[i]) || p.round != nil && v != p.round(i, v) {
				t.Fatalf("f was given x%d = %v", i+1, v)
			}
		}
		f := p.draw(p.f(x), x, random)
		seen[f] = append(seen[f], slices.Clone(x))
		return f, nil
	})
	res, err := Minimize(context.Background(), Problem{F: box, H: h, X0: p.x0, Round: p.round}, s)
	switch {
	case err != nil || res.Mean == nil:
		t.Fatalf("seed %d: no mean in %+v, error %v", seed, res, err)
	case res.Evaluations > s.withDefaults(len(p.x0)).MaxEvals || res.Rank.Merit != res.Mean.Value+res.H:
		t.Errorf("seed %d: %+v", seed, res)
	case !slices.ContainsFunc(seen[res.F], func(x []float64) bool { return slices.Equal(x, res.X) }):
		t.Errorf("seed %d: f never gave %v at %v", seed, res.F, res.X)
	}
	return res, p.f(res.X) + res.H
}

// bowlAt has its minimum of 1 at c, and couples neighbouring variables.
func bowlAt(c ...float64) func([]float64) float64 {
	return func(x []float64) float64 {
		f, last := 1.0, 0.0
		for i, v := range x {
			f, last = f+square(v-c[i])+square(v-c[i]-last), v-c[i]
		}
		return f
	}
}

func TestRandomDecayIsFitted(t *testing.T) {
	misfit := func(x []float64, z func() float64) (f, variance float64) {
		for k := 1.0; k <= 10; k++ {
			m := x[0] * math.Exp(-x[1]*k)
			f, variance = f+square(m+math.Sqrt(m/10)*z()-200*math.Exp(-0.3*k)), variance+m/10
		}
		return f, variance
	}
	p := noisy{task{x0: []float64{100, 0.1}, regs: []string{"box:lower=1,upper=1000,on=1", "box:lower=0.001,upper=5,on=2"}, f: func(x []float64) float64 {
		f, variance := misfit(x, func() float64 { return 0 })
		return f + variance
	}}, func(_ float64, x []float64, r *rand.Rand) float64 { f, _ := misfit(x, r.NormFloat64); return f }}
	for seed := range 20 {
		res, f := p.solve(t, seed, Settings{})
		// The least mean is 54.3, and one draw there has a deviation of about 35.
		if f > 54.3+35./10 || math.Abs(res.X[0]-200) > 4 || math.Abs(res.X[1]-0.3) > 0.01 || res.Status == Converged {
			t.Errorf("seed %d: %s at %v, where the mean is %g", seed, res.Status, res.X, f)
		}
	}
}

func TestKindsOfRandomness(t *testing.T) {
	type source = *rand.Rand
	for name, c := range map[string]struct {
		draw   func(float64, []float64, source) float64
		within float64
	}{
		"absolute":     {normal(0.3, 0), 0.06},
		"proportional": {normal(0, 0.2), 0.04},
		"tiny":         {normal(0, 1e-5), 1e-4},
		"far":          {func(f float64, _ []float64, r source) float64 { return f + 0.05*f*f*r.NormFloat64() }, 0.02},
		"counts": {func(f float64, _ []float64, r source) float64 {
			return math.Floor(f + r.Float64() + float64(r.IntN(3)-1))
		}, 0.2},
		"heavy tails": {func(f float64, _ []float64, r source) float64 { return f + 0.1*r.NormFloat64()/math.Cbrt(r.Float64()) }, 0.05},
		"exact start": {func(f float64, x []float64, r source) float64 { return f + 0.1*x[0]*r.NormFloat64() }, 0.03},
		"later":       {func(f float64, x []float64, r source) float64 { return f + 0.2*max(x[0]-0.5, 0)*r.NormFloat64() }, 0.03},
		"failing": {func(f float64, x []float64, r source) float64 {
			if x[0] != 0 && r.IntN(5) == 0 || x[1] > 2.2 {
				return math.NaN()
			}
			return f + 0.1*r.NormFloat64()
		}, 0.03},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range 10 {
				if res, f := (noisy{task{f: bowlAt(1, 2, -1), x0: make([]float64, 3)}, c.draw}).solve(t, seed, Settings{}); f > 1+c.within || res.Status == Converged {
					t.Errorf("seed %d: %s after %d evaluations, %g above the minimum", seed, res.Status, res.Evaluations, f-1)
				}
			}
		})
	}
}

func TestTinyRandomnessCostsOnlyItsMean(t *testing.T) {
	p := task{f: bowlAt(1, 2, -1), x0: []float64{3, 3, 3}}
	res, _ := noisy{p, normal(0, 1e-6)}.solve(t, 0, Settings{})
	p.f = func(x []float64) float64 { return printed(bowlAt(1, 2, -1)(x), 'g', 6) }
	if rough := p.solve(t, Settings{}); res.Evaluations > rough.Evaluations*3/2 {
		t.Errorf("%d evaluations, and %d with as much rounding", res.Evaluations, rough.Evaluations)
	}
}

func TestDeterministicRepeatsOnePointAtMost(t *testing.T) {
	for digits, most := range map[int]int{17: 0, 6: 1, 2: 1} {
		p := Problem{X0: []float64{3, 3}, F: Func(func(x []float64) (float64, error) { return printed(bowlAt(1.1, 2.3)(x), 'g', digits), nil })}
		res, _ := Minimize(context.Background(), p, Settings{})
		blind, _ := newRun(context.Background(), p, Settings{})
		blind.ending.MayAverage = false
		_, _ = blind.start(), blind.loop()
		if extra := res.Evaluations - blind.oracle.Calls; res.Mean != nil || extra != most {
			t.Errorf("%d digits: %d evaluations more, want %d; mean %v", digits, extra, most, res.Mean)
		}
	}
}

func TestMeanIsUnbiasedAndCovered(t *testing.T) {
	const runs = 100
	for name, c := range map[string]struct {
		sigma float64
		s     Settings
		want  Status
	}{
		"max-evals":      {0.3, Settings{MaxEvals: 130}, MaxEvals},
		"max-iter":       {0.3, Settings{MaxIter: 3}, MaxIter},
		"target":         {0.3, Settings{Target: new(1.5)}, Target},
		"tiny":           {1e-6, Settings{}, NoiseLimit},
		"tiny max-evals": {1e-6, Settings{MaxEvals: 40}, MaxEvals},
	} {
		var covered, bias float64
		for seed := range runs {
			res, f := noisy{task{f: bowlAt(1, 2), x0: []float64{3, 1}}, normal(c.sigma, 0)}.solve(t, seed, c.s)
			z := (res.Mean.Value - f) / res.Mean.Error
			if bias += z / runs; math.Abs(z) < 2 {
				covered++
			}
			if wantStatus(t, res, c.want); c.want == Target && res.Mean.Value > 1.5 {
				t.Errorf("the mean %g misses the target", res.Mean.Value)
			}
		}
		// Student's t with 7 degrees of freedom covers 91%; both limits are three errors off.
		if covered < 0.83*runs || math.Abs(bias) > 0.36 {
			t.Errorf("%s: %g of %d within two errors, with a bias of %.2g errors", name, covered, runs, bias)
		}
	}
}

func TestRandomKeepsZerosAndBounds(t *testing.T) {
	for _, n := range []int{4, 40} {
		for _, reg := range []string{"l1:3", "box:lower=0,upper=1", "tv:3", "group:4,size=2", "simplex"} {
			t.Run(fmt.Sprint(n, reg), func(t *testing.T) {
				p := task{f: bowlAt(slices.Repeat([]float64{3, 3, -0.6, -0.6}, n/4)...), x0: slices.Repeat([]float64{0.5}, n), regs: []string{reg}}
				exact := p.solve(t, Settings{})
				res, f := noisy{p, normal(0.02, 0)}.solve(t, 1, Settings{})
				if f > exact.F+exact.H+0.02 {
					t.Errorf("F is %g after %d evaluations (%s), want %g", f, res.Evaluations, res.Message, exact.F+exact.H)
				}
				for i, v := range exact.X {
					if (v == 0 || v == 1) && res.X[i] != v {
						t.Fatalf("x = %v, want %v", res.X, exact.X)
					}
				}
			})
		}
	}
}

func TestRandomWithCoarseVariables(t *testing.T) {
	p := task{f: bowlAt(1, 2), x0: []float64{3, 3}, round: func(_ int, v float64) float64 { return printed(v, 'f', 1) }}
	if _, f := (noisy{p, normal(0.02, 0)}).solve(t, 0, Settings{}); f > 1.011 {
		t.Errorf("the mean is %g, want 1", f)
	}
}

func TestRandomRunResumes(t *testing.T) {
	for _, n := range []int{2, 32} {
		// The noise goes by the number of the call, as a journal would give it back.
		var calls int
		var states [][]byte
		var counts []int
		p := Problem{X0: make([]float64, n), F: Func(func(x []float64) (float64, error) {
			calls++
			return bowlAt(ones(n)...)(x) + 0.1*rand.New(rand.NewPCG(uint64(calls), 1)).NormFloat64(), nil
		})}
		s := Settings{MaxEvals: 60 * n, Save: func(encode func() []byte) { states, counts = append(states, encode()), append(counts, calls) }}
		whole, _ := Minimize(context.Background(), p, s)
		for k, state := range states {
			s.Save, s.State, calls = nil, state, counts[k]
			if rest, err := Minimize(context.Background(), p, s); err != nil || !slices.Equal(rest.X, whole.X) || *rest.Mean != *whole.Mean {
				t.Fatalf("n = %d, from state %d: %+v, error %v; want %+v", n, k, rest, err, whole)
			}
		}
	}
}

func TestInterruptedRandomRunCallsNoMore(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	random, last := rand.New(rand.NewPCG(1, 1)), Iteration{}
	res, _ := Minimize(ctx, Problem{
		X0: []float64{3, 3}, Log: []bool{true, false}, Roles: Roles{Objective: &Objective{Maximize: true}},
		Y: OutputFunc(func(x []float64) ([]float64, error) {
			return []float64{0.1*random.NormFloat64() - bowlAt(1, 2)(x)}, nil
		}),
	}, Settings{Observe: func(it Iteration) {
		if last = it; it.K == 20 {
			cancel()
		}
	}})
	if m := res.Mean; res.Status != Interrupted || res.Evaluations != last.Evaluations || m == nil || math.Abs(m.Value+1) > 3*m.Error || m.Error > 0.2 {
		t.Errorf("%+v, with the mean %+v", res, m)
	}
}
