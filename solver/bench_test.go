package solver

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"
)

// timed counts the time that a black box takes.
type timed struct {
	BlackBox
	spent time.Duration
}

func (t *timed) Evaluate(ctx context.Context, b Batch, limit int, out []Outcome) (int, error) {
	defer func(start time.Time) { t.spent += time.Since(start) }(time.Now())
	return t.BlackBox.Evaluate(ctx, b, limit, out)
}

// benchmarkSolver reports the solver's own time, without that of f.
func benchmarkSolver(b *testing.B, f BlackBox, n int, spec string) {
	p := task{x0: make([]float64, n), regs: []string{spec}}
	box, h := &timed{BlackBox: f}, p.regularizer(b)
	var res Result
	for b.Loop() {
		var err error
		if res, err = Minimize(context.Background(), Problem{F: box, H: h, X0: p.x0}, Settings{}); err != nil || res.Status != Converged {
			b.Fatalf("%s: %s; error %v", res.Status, res.Message, err)
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	own := (b.Elapsed() - box.spent).Seconds() / float64(b.N)
	b.ReportMetric(own, "solver-s")
	b.ReportMetric(1e3*own/float64(res.Iterations), "solver-ms/iteration")
	b.ReportMetric(float64(res.Evaluations), "evaluations")
	b.ReportMetric(float64(memory.Sys>>20), "process-MiB")
}

func BenchmarkLasso(b *testing.B) {
	const n = 4000
	benchmarkSolver(b, newLasso(rand.New(rand.NewPCG(1, 0)), n, n*2/5, n/100), n, "l1:5e-3")
}

// chain is Σ wᵢ(xᵢ − cᵢ)²/2 + Σ (xᵢ − xᵢ₋₁)²/20, in which a probe costs O(1).
type chain struct{ weight, center []float64 }

func (c chain) local(x []float64, i int, v float64) float64 {
	f := c.weight[i] * square(v-c.center[i]) / 2
	if i > 0 {
		f += square(v-x[i-1]) / 20
	}
	return f
}

func (c chain) total(x []float64) (f float64) {
	var lost float64 // compensation keeps the sum's noise at the last bit
	for i, v := range x {
		term := c.local(x, i, v) - lost
		next := f + term
		f, lost = next, (next-f)-term
	}
	return f
}

func (c chain) Evaluate(_ context.Context, b Batch, _ int, out []Outcome) (int, error) {
	x, base := b.Base, c.total(b.Base)
	for k := range out {
		j := b.Offsets[k]
		if b.Offsets[k+1] != j+1 {
			point := make([]float64, len(x))
			b.Point(point, k)
			out[k].F = c.total(point)
			continue
		}
		i, v := b.Index[j], b.Value[j]
		change := c.local(x, i, v) - c.local(x, i, x[i])
		if i+1 < len(x) {
			change += (square(x[i+1]-v) - square(x[i+1]-x[i])) / 20
		}
		out[k].F = base + change
	}
	return len(out), nil
}

// BenchmarkLarge has 1% of its variables free at the minimiser.
func BenchmarkLarge(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 0))
			c := chain{make([]float64, n), make([]float64, n)}
			for i := range n {
				c.weight[i], c.center[i] = math.Pow(10, random.Float64()), 0.02*(random.Float64()-0.5)
				if i%100 == 0 {
					c.center[i] = 1 + random.Float64()
				}
			}
			benchmarkSolver(b, c, n, "l1:0.5")
		})
	}
}
