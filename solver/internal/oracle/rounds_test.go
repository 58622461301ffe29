package oracle_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/penalty"
)

// wide returns an oracle for f(x) = x₀, which fails below 0, and the x₀ of its rounds.
func wide(t *testing.T, width, budget int) (*oracle.Oracle, *[][]float64) {
	var rounds [][]float64
	model := parttest.Model(func(x []float64) []float64 { return []float64{math.Sqrt(x[0]) * math.Sqrt(x[0])} })
	box := func(ctx context.Context, b oracle.Batch, limit int, out []oracle.Response) (int, error) {
		var round []float64
		for k := range b.Len() {
			round = append(round, b.At(k)[0])
		}
		rounds = append(rounds, round)
		return model.Box(ctx, b, limit, out)
	}
	o := oracle.New(t.Context(), box, goal.Scalar(), parttest.Must(penalty.New(nil, penalty.Variables{Start: []float64{0}})), budget)
	o.Parallel = width
	return o, &rounds
}

func TestExpectedPointsFillRounds(t *testing.T) {
	for _, c := range []struct {
		width, budget int
		want          string
	}{
		{1, 99, "[[1 4] [9 -1 25] [9]] 6 1"},
		{4, 99, "[[1 4 9 -1] [25] [9]] 6 1"},
		{8, 99, "[[1 4 9 -1 16 25] [9]] 7 1"},
		{8, 7, "[[1 4 9] [-1 25] [9]] 6 1"},
	} {
		o, rounds := wide(t, c.width, c.budget)
		o.Expect(batch([]float64{7}, 4, 9, 9, -1, 16, 25))
		parttest.Must(o.Evaluate(batch([]float64{0}, 1, 4)))
		if o.FailedRun != 0 {
			t.Errorf("a failure that nobody has asked for counts against the black box")
		}
		values, err := o.Evaluate(batch([]float64{9}, 9, -1, 25))
		if got := fmt.Sprint(oracle.Numbers(values)); err != nil || got != "[9 NaN 25]" {
			t.Errorf("%+v: the values are %s, and the error is %v", c, got, err)
		}
		_, _ = o.Look([]float64{9}) // an early value answers once
		if got := fmt.Sprint(*rounds, o.Calls, o.Failures); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestRehearsalFollowsTheValues(t *testing.T) {
	// It doubles x while f stays below 20, and then goes up from 100.
	task := func(o *oracle.Oracle) {
		for x := 1.0; ; x *= 2 {
			if p, err := o.Look([]float64{x}); err != nil || p.F > 20 {
				break
			}
		}
		for x := 100.0; x < 103; x++ {
			_, _ = o.Look([]float64{x})
		}
	}
	o, rounds := wide(t, 4, 99)
	done := o.Rehearse(func([]float64) []float64 { return []float64{0} }, task)
	task(o)
	done()
	if got := fmt.Sprint(*rounds); got != "[[1 2 4 8] [16 32 64 128] [100 101 102]]" {
		t.Error(got)
	}
}
