package solver

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// TestPromisesHold throws rough, failing functions and tight budgets at every
// method. task.solve checks the bounds, the count and the reported values.
func TestPromisesHold(t *testing.T) {
	names := []string{"zopn", "zopn", "zopn", "paper", "paper-lazy", "fd-proxgd", "dgs-proxgd"}
	regs := []string{"l1:0.1", "box:lower=-0.3,upper=0.2", "nonneg", "simplex", "l2ball:1", "l2:0"}
	problems := rapid.Custom(func(t *rapid.T) func(*testing.T) {
		n := rapid.IntRange(1, 7).Draw(t, "n")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		digits := rapid.SampledFrom([]int{2, 6, 10, -1}).Draw(t, "digits")
		failing := rapid.SampledFrom([]float64{0, 0.05, 0.5}).Draw(t, "failing")
		s := Settings{Method: rapid.SampledFrom(names).Draw(t, "method"), MaxEvals: 1 + random.IntN(400), MaxIter: random.IntN(40)}
		q := newQuadratic(random, n, 100)
		p := task{x0: normals(random, n), regs: []string{rapid.SampledFrom(regs).Draw(t, "reg")}}
		p.f = func(x []float64) float64 {
			if math.Mod(math.Abs(floats.Sum(x))*1e13, 1) < failing {
				return math.NaN()
			}
			return printed(q.F(x), 'g', digits)
		}
		return func(t *testing.T) {
			var lowest float64
			s.Observe = func(it Iteration) {
				if it.K == 0 || it.F+it.H < lowest {
					lowest = it.F + it.H
				}
			}
			first := p.solve(t, s)
			if s.MaxIter > 0 && first.Iterations > s.MaxIter {
				t.Errorf("%d iterations, of %d allowed", first.Iterations, s.MaxIter)
			}
			if first.F+first.H > lowest {
				t.Errorf("F = %v is reported, but an iterate had %v", first.F+first.H, lowest)
			}
			if again := p.solve(t, s); !slices.Equal(again.X, first.X) || again.Evaluations != first.Evaluations {
				t.Errorf("two runs differ: %+v and %+v", first, again)
			}
		}
	})
	for seed := range 300 {
		problems.Example(seed)(t)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	plain := task{f: rosenbrock, x0: []float64{-1.2, 1, 0.5}}.solve(t, Settings{})
	// Powers of two change no rounding, so the runs must agree exactly.
	units := []float64{0x1p-20, 1, 0x1p30}
	scaled := task{
		f:  func(x []float64) float64 { return 0x1p-40 * rosenbrock(floats.DivTo(make([]float64, 3), x, units)) },
		x0: floats.MulTo(make([]float64, 3), []float64{-1.2, 1, 0.5}, units),
	}.solve(t, Settings{})
	wantStatus(t, scaled, Converged)
	wantNear(t, floats.DivTo(make([]float64, 3), scaled.X, units), ones(3), 1e-8)
	if x := floats.DivTo(make([]float64, 3), scaled.X, units); scaled.Evaluations != plain.Evaluations || !slices.Equal(x, plain.X) {
		t.Errorf("%v after %d evaluations in other units, against %v after %d", x, scaled.Evaluations, plain.X, plain.Evaluations)
	}
}

func TestRandomFailuresLeaveTheMinimum(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		calls := 0
		f := Func(func(x []float64) (float64, error) {
			if calls++; calls > 1 && random.Float64() < 0.1 {
				return 0, errors.New("no mesh")
			}
			return 1 + rosenbrock(x), nil
		})
		res, err := Minimize(context.Background(), Problem{F: f, X0: []float64{-1.2, 1}}, Settings{})
		if err != nil || res.Failures == 0 {
			t.Fatalf("%d failures, error %v", res.Failures, err)
		}
		wantStatus(t, res, Converged)
		wantNear(t, res.X, ones(2), 1e-5)
	}
}

// TestCurvedValley fits a·exp(b/(t + c)), whose valley a plain quasi-Newton
// method needs several hundred iterations to follow.
func TestCurvedValley(t *testing.T) {
	want := []float64{0.005, 6000, 350}
	model := func(x []float64, t float64) float64 { return x[0] * math.Exp(x[1]/(t+x[2])) }
	f := func(x []float64) (sum float64) {
		for t := 50.0; t <= 125; t += 5 {
			sum += square(model(x, t) - model(want, t))
		}
		return 1 + sum
	}
	res := task{f: f, x0: []float64{0.03, 4000, 250}}.solve(t, Settings{MaxEvals: 800})
	wantNear(t, res.X, want, 1e-5)
}

func TestOutsideStops(t *testing.T) {
	cancelled, cancel := context.WithCancel(context.Background())
	defer cancel()
	expired, release := context.WithDeadline(context.Background(), time.Now())
	defer release()
	target := 0.5
	for _, c := range []struct {
		ctx      context.Context
		after    func() error // runs from the 40th call on
		settings Settings
		want     Status
	}{
		{cancelled, func() error { cancel(); return nil }, Settings{}, Interrupted},
		{expired, nil, Settings{}, MaxTime},
		{context.Background(), func() error { return errors.New("licence lost") }, Settings{}, Failed},
		{context.Background(), func() error { return nil }, Settings{Target: &target}, Target},
	} {
		calls := 0
		f := Func(func(x []float64) (_ float64, err error) {
			if calls++; calls >= 40 {
				err = c.after()
			}
			return rosenbrock(x), err
		})
		res, err := Minimize(c.ctx, Problem{F: f, X0: []float64{-1.2, 1}}, c.settings)
		if err != nil {
			t.Fatal(err)
		}
		wantStatus(t, res, c.want)
		if c.want != MaxTime && (res.F != rosenbrock(res.X) || res.F > 5) {
			t.Errorf("%s: the best point is lost: %+v", c.want, res)
		}
		if c.want == Failed && !strings.Contains(res.Message, "licence lost") || c.want == Target && res.F > target {
			t.Errorf("%s: f = %g, with the message %q", c.want, res.F, res.Message)
		}
	}
}

func TestMeasureNoise(t *testing.T) {
	for want, f := range map[float64]Func{
		1e-5 / math.Sqrt(12): func(x []float64) (float64, error) { return printed(2+math.Sin(x[0]), 'g', 6), nil },
		0:                    func([]float64) (float64, error) { return 7, nil },
	} {
		got, err := MeasureNoise(context.Background(), Problem{F: f, X0: []float64{0.3}}, Settings{MaxEvals: 30})
		if err != nil || got < want/2 || got > 2*want {
			t.Errorf("noise %.2g, want about %.2g; error %v", got, want, err)
		}
	}
}

func TestNoisyFunctionIsNeverConverged(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		q := newQuadratic(random, 5, 10)
		f := Func(func(x []float64) (float64, error) { return 1 + q.F(x) + 1e-5*random.NormFloat64(), nil })
		res, err := Minimize(context.Background(), Problem{F: f, X0: make([]float64, 5)}, Settings{})
		if err != nil {
			t.Fatal(err)
		}
		wantStatus(t, res, NoiseLimit)
		if gap := q.F(res.X); gap > 1e-4 {
			t.Errorf("seed %d: %.2g above the minimum, with a noise of 1e-5", seed, gap)
		}
	}
}

func TestUnusableSettings(t *testing.T) {
	nan := math.NaN()
	for want, s := range map[string]Settings{
		`method "newton"`: {Method: "newton"},
		`gradient "back"`: {Gradient: "back"},
		`hessian "sr1"`:   {Hessian: "sr1"},
		"c1 is 0.5":       {C1: 0.5},
		"beta is 1":       {Beta: 1},
		"gamma is 2":      {Gamma: 2},
		"step is -1":      {Step: -1},
		"tol is NaN":      {Tol: &nan},
		"scale has 1":     {Scale: []float64{1}},
		"radius is 0":     {Radius: func(int) float64 { return 0 }},
		"at most 10000":   {Method: "paper"},
	} {
		n := 2
		if s.Method == "paper" {
			n = 100000
		}
		if err := s.Validate(n); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a message with %q", err, want)
		}
	}
}

func TestRandomStartIsNotTakenForSizes(t *testing.T) {
	const n = 30
	random := rand.New(rand.NewPCG(6, 0))
	q := newQuadratic(random, n, 20)
	f := func(x []float64) float64 { return 1 + q.F(x) }
	x0 := normals(random, n)
	floats.Scale(0.1, x0)
	told := task{f: f, x0: x0}.solve(t, Settings{Scale: ones(n)})
	if guessed := (task{f: f, x0: x0}).solve(t, Settings{}); 4*guessed.Evaluations > 5*told.Evaluations {
		t.Errorf("%d evaluations, against %d with the true sizes", guessed.Evaluations, told.Evaluations)
	}
}
