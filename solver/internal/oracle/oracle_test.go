package oracle_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/parttest"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/stop"
)

func identity(x []float64) []float64 { return slices.Clone(x) }

// batch returns the points at which variable 0 of base has the given values.
func batch(base []float64, values ...float64) oracle.Batch {
	b := oracle.Batch{Base: base}
	for _, v := range values {
		b.Set(0, v)
		b.EndPoint()
	}
	return b
}

func TestEveryFailureIsNaN(t *testing.T) {
	o, _ := parttest.Start(t, func(x []float64) []float64 {
		return [][]float64{{5}, {math.NaN()}, {math.Inf(-1)}, nil, {7}}[int(x[0])]
	}, goal.Scalar(), nil, []float64{0})
	values := parttest.Must(o.Evaluate(batch([]float64{0}, 1, 4, 2, 3)))
	if got := fmt.Sprint(oracle.Numbers(values), o.Calls, o.Failures, o.FailedRun, o.Lowest, o.Highest, o.Constant()); got != "[NaN 7 NaN NaN] 5 3 2 5 7 false" {
		t.Error(got)
	}
	if p := parttest.Must(o.Try([]float64{math.NaN()})); !math.IsNaN(p.F) || o.Calls != 5 || o.Result().F != 5 {
		t.Errorf("a point that cannot be sent has f = %g, after %d calls, and the result is %v", p.F, o.Calls, o.Result())
	}
}

func TestStops(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	expired, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	for _, c := range []struct {
		name     string
		ctx      context.Context
		call     func(*oracle.Oracle, oracle.Batch) ([]oracle.Value, error)
		reserved int
		want     stop.Status // none if all three points are evaluated
	}{
		{"the whole budget", t.Context(), (*oracle.Oracle).Evaluate, 0, ""},
		{"probes that no trial could follow", t.Context(), (*oracle.Oracle).Probe, 0, stop.MaxEvals},
		{"a reserve", t.Context(), (*oracle.Oracle).Evaluate, 1, stop.MaxEvals},
		{"an interruption", cancelled, (*oracle.Oracle).Evaluate, 0, stop.Interrupted},
		{"a deadline", expired, (*oracle.Oracle).Evaluate, 0, stop.MaxTime},
	} {
		x := []float64{0}
		o := oracle.New(c.ctx, parttest.Model(identity).Box, goal.Scalar(), parttest.Must(penalty.New(nil, penalty.Variables{Start: x})), 3)
		o.Reserved = c.reserved
		if _, err := c.call(o, batch(x, 1, 2, 3)); c.want == "" && (err != nil || o.Left() != 0) || c.want != "" && (stop.StatusOf(err) != c.want || o.Calls != 0) {
			t.Errorf("%s: %v, after %d calls", c.name, err, o.Calls)
		}
	}
}

// TestResult minimises x₀ where x₁ ≤ 1, from the infeasible (0, 3).
func TestResult(t *testing.T) {
	o, _ := parttest.Start(t, identity, parttest.Design(parttest.AtMost(1)), nil, []float64{0, 3})
	for _, c := range []struct {
		name    string
		call    func([]float64) (oracle.Point, error)
		x, want []float64
	}{
		{"lower, but further out", o.Try, []float64{-9, 4}, []float64{0, 3}},
		{"higher, but further in", o.Try, []float64{9, 2}, []float64{9, 2}},
		{"a probe, while nothing else is feasible", o.Look, []float64{20, 0}, []float64{20, 0}},
		{"a feasible trial", o.Try, []float64{30, 1}, []float64{30, 1}},
		{"a lower probe", o.Look, []float64{1, 0}, []float64{30, 1}},
		{"within the tolerance", o.Try, []float64{5, 1 + 5e-7}, []float64{5, 1 + 5e-7}},
		{"beyond it", o.Try, []float64{4, 1 + 2e-6}, []float64{5, 1 + 5e-7}},
		{"the later of two equals", o.Try, []float64{5, 0}, []float64{5, 0}},
	} {
		parttest.Must(c.call(c.x))
		parttest.Near(t, c.name, 0, o.Result().X, c.want...)
	}
}

func TestAViewChangesValuesAndNotTheResult(t *testing.T) {
	o, _ := parttest.Start(t, identity, parttest.Design(parttest.AtMost(1)), nil, []float64{0, 9})
	o.View = &goal.Merit{Factor: 1, Weights: []float64{10}}
	p := parttest.Must(o.Try([]float64{2, 4}))
	parttest.Near(t, "f", 0, []float64{p.F, o.Natural(p).F, o.Result().F, o.Viewed(o.Result()).F}, 32, 2, 2, 32)
}
