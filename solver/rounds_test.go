package solver

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/solver/internal/parttest"
)

// wideBox counts the rounds of a black box that takes so many points at once.
type wideBox struct {
	f             BlackBox
	y             Simulator
	width, rounds int
}

func (c *wideBox) Evaluate(ctx context.Context, b Batch, limit int, out []Outcome) (int, error) {
	c.rounds += lockstep.Rounds(b.Len(), c.width)
	return c.f.Evaluate(ctx, b, limit, out)
}

func (c *wideBox) Simulate(ctx context.Context, b Batch, limit int, out []Response) (int, error) {
	c.rounds += lockstep.Rounds(b.Len(), c.width)
	return c.y.Simulate(ctx, b, limit, out)
}

// inRounds solves p with so many workers, and returns the rounds that they take.
func inRounds(p Problem, s Settings, workers int) (Result, int) {
	c := &wideBox{f: p.F, y: p.Y, width: workers}
	if p.F != nil {
		p.F = c
	} else {
		p.Y = c
	}
	return parttest.Must(Minimize(context.Background(), p, s)), c.rounds
}

func numberProblem(f func([]float64) float64, x0 ...float64) Problem {
	return Problem{F: Func(func(x []float64) (float64, error) { return f(x), nil }), X0: x0}
}

// kindsOfProblem have the minima in want.
func kindsOfProblem(t *testing.T) (problems map[string]Problem, want map[string][]float64) {
	truth := []float64{3, 0.4, 1}
	disc := design(func(x []float64) []float64 { return []float64{x[0] + x[1], x[0]*x[0] + x[1]*x[1] - 2} }, []float64{0.3, 2}, AtMost)
	return map[string]Problem{
		"one number":      numberProblem(rosenbrock, -1.2, 1),
		"eight variables": numberProblem(rosenbrock, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5),
		"fit":             curve(approach, 0, 10, 20, truth, []float64{1, 2, 0.2}, 0).problem(t),
		"design":          disc.problem(t),
	}, map[string][]float64{"one number": ones(2), "eight variables": ones(8), "fit": truth, "design": {-1, -1}}
}

func TestParallelSavesRounds(t *testing.T) {
	problems, want := kindsOfProblem(t)
	for name, p := range problems {
		t.Run(name, func(t *testing.T) {
			_, serial := inRounds(p, Settings{}, 16)
			for _, width := range []int{2, 5, 16, 100} {
				res, rounds := inRounds(p, Settings{Parallel: width}, width)
				wantStatus(t, res, Converged)
				if wantNear(t, res.X, want[name], 1e-5); width >= 16 && 3*rounds > 2*serial {
					t.Errorf("%d rounds of %d, and %d without planning them", rounds, width, serial)
				}
			}
			wantResumable(t, func() Problem { return p }, Settings{Parallel: 7})
		})
	}
}

func TestParallelKeepsBoundsAndBudget(t *testing.T) {
	random := parttest.Seeded(24)
	for range 40 {
		n := 2 + random.IntN(6)
		p := task{f: rosenbrock, x0: normals(random, n), regs: [][]string{{"box:lower=-0.5,upper=0.8"}, {"l1:0.5"}, {"nonneg"}}[random.IntN(3)]}
		s := Settings{Parallel: 2 + random.IntN(40), MaxEvals: 1 + random.IntN(400), Method: []string{"zopn", "zopn", "paper", "fd-proxgd"}[random.IntN(4)]}
		if res := p.solve(t, s); res.Status == Failed { // solve checks each call
			t.Errorf("%+v: %s", s, res.Message)
		}
	}
}

func TestParallelKeepsThePapersPath(t *testing.T) {
	p, s := numberProblem(rosenbrock, -1.2, 1), Settings{Method: "paper", MaxIter: 20}
	want, serial := inRounds(p, s, 9)
	s.Parallel = 9
	got, rounds := inRounds(p, s, 9)
	if wantNear(t, got.X, want.X, 0); 3*rounds > 2*serial {
		t.Errorf("%d rounds, and %d without planning them", rounds, serial)
	}
}

func TestParallelAveragesInFewerRounds(t *testing.T) {
	var rounds [2]int
	for seed := range uint64(4) {
		for k, width := range []int{1, 32} {
			random, bowl := rand.New(rand.NewPCG(seed, 7)), bowlAt(1, -2, 0.5, 3)
			p := numberProblem(func(x []float64) float64 { return bowl(x) + 0.05*random.NormFloat64() }, 2, 2, 2, 2)
			res, took := inRounds(p, Settings{Parallel: width}, 32)
			if rounds[k] += took; bowl(res.X)-bowl([]float64{1, -2, 0.5, 3}) > 0.01 || res.Mean == nil {
				t.Errorf("in rounds of %d: %+v", width, res)
			}
		}
	}
	if 2*rounds[1] > rounds[0] {
		t.Errorf("%d rounds, and %d without planning them", rounds[1], rounds[0])
	}
}
