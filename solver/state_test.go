package solver

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
)

// wantResumable takes up each state that a run saves, and expects the same end.
func wantResumable(t *testing.T, problem func() Problem, s Settings) {
	t.Helper()
	var states [][]byte
	s.Save = func(encode func() []byte) { states = append(states, encode()) }
	whole, err := Minimize(context.Background(), problem(), s)
	if err != nil || len(states) < 3 {
		t.Fatalf("%d states, error %v", len(states), err)
	}
	s.Save = nil
	for k := 0; k < len(states); k += 1 + len(states)/25 {
		s.State = states[k]
		rest, err := Minimize(context.Background(), problem(), s)
		if err != nil || !slices.Equal(rest.X, whole.X) || rest.Evaluations != whole.Evaluations || rest.Message != whole.Message {
			t.Fatalf("from state %d: %+v, error %v; want %+v", k, rest, err, whole)
		}
	}
}

func TestSavedStateGoesOnExactly(t *testing.T) {
	sixDigits := func(x []float64) float64 { return printed(1+rosenbrock(x), 'g', 6) }
	for _, method := range []string{"zopn", "paper", "paper-lazy", "dgs-proxgd"} {
		for _, p := range []task{
			{f: rosenbrock, x0: []float64{-1.2, 1, 0, 0}, regs: []string{"l1:0.1"}},
			{f: rosenbrock, x0: []float64{-1.2, 1, 0.3}, regs: []string{"tv:0.5"}},
			{f: sixDigits, x0: []float64{-1.2, 1}},
		} {
			if method != "zopn" && p.regs == nil {
				continue
			}
			wantResumable(t, func() Problem {
				return Problem{F: Func(func(x []float64) (float64, error) { return p.f(x), nil }), H: p.regularizer(t), X0: p.x0}
			}, Settings{Method: method, MaxEvals: 400})
		}
	}
	_, err := Minimize(context.Background(), Problem{F: Func(nil), X0: []float64{1}}, Settings{State: []byte("none")})
	if err == nil || !strings.Contains(err.Error(), "saved state") {
		t.Errorf("a damaged state gave the error %v", err)
	}
}

func TestFromSkipsTheWayThere(t *testing.T) {
	p := task{f: rosenbrock, x0: []float64{-1.2, 1}}
	whole, rest := p.solve(t, Settings{}), p.solve(t, Settings{From: []float64{0.99, 0.98}})
	wantStatus(t, rest, Converged)
	if wantNear(t, rest.X, ones(2), 1e-6); 3*rest.Evaluations > 2*whole.Evaluations {
		t.Errorf("%d evaluations from near the end, and %d from the start", rest.Evaluations, whole.Evaluations)
	}
}

func TestLogarithmsAndTies(t *testing.T) {
	f := OutputFunc(func(x []float64) ([]float64, error) {
		if math.Abs(x[2]/x[1]-3) > 1e-15 {
			t.Fatalf("the tie is broken at %v", x)
		}
		return []float64{math.NaN(), 5 - square(math.Log(x[0]/2e-9)) - square(x[1]+x[2]-8)}, nil
	})
	res, err := Minimize(context.Background(), Problem{
		Y: f, Roles: Roles{Objective: &Objective{Output: 1, Maximize: true}},
		X0: []float64{1, 1, 3}, Log: []bool{true, false, false}, Ties: []Tie{{Child: 2, Parent: 1}},
	}, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	wantStatus(t, res, Converged)
	wantNear(t, []float64{res.X[0] * 1e9, res.X[1], res.X[2], res.F, res.Outputs[1]}, []float64{2, 2, 6, 5, 5}, 1e-5)
}
