package solver

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// bent gives the outputs u + u²/20 for u = Ax. A probe costs it one column of A.
type bent struct {
	columns [][]float64
	spent   time.Duration
}

func newBent(random *rand.Rand, m, n int) *bent {
	b := &bent{}
	for range n {
		b.columns = append(b.columns, floats.ScaleTo(make([]float64, m), 1/math.Sqrt(float64(n)), normals(random, m)))
	}
	return b
}

func (s *bent) Simulate(_ context.Context, b Batch, _ int, out []Response) (int, error) {
	defer func(start time.Time) { s.spent += time.Since(start) }(time.Now())
	base := make([]float64, len(s.columns[0]))
	for i, v := range b.Base {
		floats.AddScaled(base, v, s.columns[i])
	}
	for k := range out {
		y := append([]float64(nil), base...)
		for j := b.Offsets[k]; j < b.Offsets[k+1]; j++ {
			floats.AddScaled(y, b.Value[j]-b.Base[b.Index[j]], s.columns[b.Index[j]])
		}
		for l, u := range y {
			y[l] += u * u / 20
		}
		out[k].Y = y
	}
	return len(out), nil
}

// benchmarkSteps reports the solver's own time for each of its first steps, and its memory.
func benchmarkSteps(b *testing.B, box *bent, p Problem, steps int) {
	var worst, total time.Duration
	var count int
	var most uint64
	for b.Loop() {
		ctx, cancel := context.WithCancel(context.Background())
		last, taken := time.Now(), -1
		// Save is called between steps, also after a trial that was rejected.
		save := func(func() []byte) {
			own := time.Since(last) - box.spent
			sample := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
			metrics.Read(sample)
			most = max(most, sample[0].Value.Uint64()-sample[1].Value.Uint64())
			if taken++; taken > 0 {
				worst, total, count = max(worst, own), total+own, count+1
			}
			if box.spent, last = 0, time.Now(); taken == steps {
				cancel()
			}
		}
		runtime.GC()
		_, err := Minimize(ctx, p, Settings{Save: save})
		if cancel(); err != nil || taken < 2 {
			b.Fatalf("%d steps, error %v", taken, err)
		}
	}
	b.ReportMetric(total.Seconds()/float64(count), "s/step")
	b.ReportMetric(worst.Seconds(), "s/slowest-step")
	b.ReportMetric(float64(most>>20), "process-MiB")
}

// BenchmarkFit has 1,000 variables. Its qr is gonum's factorisation of a matrix as large as the Jacobian.
func BenchmarkFit(b *testing.B) {
	const n = 1000
	for _, m := range []int{1000, 10_000} {
		random := rand.New(rand.NewPCG(1, 0))
		b.Run(fmt.Sprint(m, "/steps"), func(b *testing.B) {
			box := newBent(random, m, n)
			benchmarkSteps(b, box, Problem{Y: box, X0: make([]float64, n), Roles: Roles{Observations: observations(normals(random, m))}}, 4)
		})
		b.Run(fmt.Sprint(m, "/qr"), func(b *testing.B) {
			data, tau, work := normals(random, m*n), make([]float64, n), make([]float64, 64*n)
			for b.Loop() {
				lapack64.Geqrf(blas64.General{Rows: m, Cols: n, Stride: n, Data: append([]float64(nil), data...)}, tau, work, len(work))
			}
		})
	}
}

// BenchmarkDesign has 200 variables and 2,000 constraints.
func BenchmarkDesign(b *testing.B) {
	const n, m = 200, 2000
	for name, start := range map[string]float64{"feasible": 0.01, "infeasible": 1} {
		b.Run(name, func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 0))
			box := newBent(random, m+1, n)
			p := Problem{Y: box, X0: floats.ScaleTo(make([]float64, n), start, ones(n)), Roles: Roles{Objective: &Objective{}}}
			for k := range m {
				p.Roles.Constraints = append(p.Roles.Constraints, Constraint{Output: k + 1, Relation: AtMost, Limit: 1})
			}
			benchmarkSteps(b, box, p, 30)
		})
	}
}
