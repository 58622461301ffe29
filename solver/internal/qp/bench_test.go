package qp_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/qp"
)

// fit returns the step from 0 for k noisy observations of a signal with jumps,
// through a Gaussian blur of the given width or else through a random matrix.
func fit(t testing.TB, n, k int, width float64, specs string) qp.Problem {
	r, truth := seeded(1), make([]float64, n)
	for j := range truth {
		truth[j] = []float64{0, 1, 0, 0.4, -0.5, 0}[6*j/n]
	}
	rows := r.matrix(k, n)
	for i, row := range rows {
		if width > 0 {
			for j := range row {
				row[j] = math.Exp(-math.Pow((float64(j)-float64(i*n)/float64(k))/width, 2) / 2)
			}
		}
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	h := parse(t, n, specs)
	p := qp.Problem{
		X: all(n, 0), G: all(n, 0), R: rows, C: times(rows, truth), Damping: all(n, 1e-14), H: penalty(h),
		Lower: all(n, -inf), Upper: all(n, inf),
	}
	h.Prox(p.X, p.X, 0)
	floats.Sub(p.C, times(rows, p.X))
	floats.AddScaled(p.C, 0.01, r.vector(k))
	if k > n {
		both := mat.NewDense(k, n+1, nil)
		for i, row := range rows {
			both.SetRow(i, append(row, p.C[i]))
		}
		var qr mat.QR
		var upper mat.Dense
		qr.Factorize(both)
		qr.RTo(&upper)
		p.R, p.C = p.R[:n], p.C[:n]
		for i := range n {
			p.R[i], p.C[i] = upper.RawRowView(i)[:n], upper.At(i, n)
		}
	}
	return p
}

// design returns a step with m random rows, of which about n end up active. d = 0
// violates some, and if tight they cannot all be met.
func design(t testing.TB, n, m int, tight bool) qp.Problem {
	r, p := seeded(2), fit(t, n, 2*n, 0, "")
	p.G, p.Lower, p.Upper, p.A, p.Lo = r.vector(n), all(n, -1), all(n, 1), r.matrix(m, n), all(m, -inf)
	p.Hi = times(p.A, floats.ScaleTo(all(n, 0), 0.1, r.vector(n)))
	for i := range p.Hi {
		if p.Hi[i] += r.Float64(); tight {
			p.Hi[i] = max(p.Hi[i], 0.5)
		}
	}
	if tight {
		p.Hi[0], p.Hi[1] = -1e3, -1e3
	}
	return p
}

func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct {
		name    string
		problem func() qp.Problem
	}{
		{"n=3", func() qp.Problem { return fit(b, 3, 10, 0, "") }},
		{"n=10,l1", func() qp.Problem { return fit(b, 10, 20, 0, "l1:0.01") }},
		{"n=10,rows=20", func() qp.Problem { return design(b, 10, 20, false) }},
		{"n=200,rows=2000", func() qp.Problem { return design(b, 200, 2000, false) }},
		{"n=200,rows=2000,infeasible", func() qp.Problem { return design(b, 200, 2000, true) }},
		{"n=1000,free", func() qp.Problem { return fit(b, 1000, 1200, 0, "") }},
		{"n=1000,nonneg", func() qp.Problem { return fit(b, 1000, 1200, 0, "nonneg") }},
		{"n=1000,l1", func() qp.Problem { return fit(b, 1000, 1200, 0, "l1:0.01") }},
		{"n=1000,l1,blur", func() qp.Problem { return fit(b, 1000, 1200, 3, "l1:0.01") }},
		{"n=1000,nonneg,blur", func() qp.Problem { return fit(b, 1000, 1200, 3, "nonneg") }},
		{"n=1000,l1,singular", func() qp.Problem { return fit(b, 1000, 400, 0, "l1:0.01") }},
		{"n=10,tv", func() qp.Problem { return fit(b, 10, 20, 1, "tv:0.01") }},
		{"n=100,tv,singular", func() qp.Problem { return fit(b, 100, 40, 3, "tv:0.003") }},
		{"n=100,tv,weak", func() qp.Problem { return fit(b, 100, 40, 0, "tv:1e-5") }},
		{"n=100,simplex", func() qp.Problem { return fit(b, 100, 120, 3, "simplex:20") }},
		{"n=1000,tv", func() qp.Problem { return fit(b, 1000, 400, 3, "tv:0.003") }},
		{"n=100,huber", func() qp.Problem { return fit(b, 100, 50, 0, "huber:0.1,delta=0.1") }},
	} {
		b.Run(c.name, func(b *testing.B) {
			p, warm := c.problem(), qp.Solution{}
			for _, start := range []string{"cold", "warm"} {
				var s qp.Solution
				b.Run(start, func(b *testing.B) {
					for b.Loop() {
						s = qp.Solve(p, warm)
					}
					if err := check(p, s, 1e-8); err != nil {
						b.Error(err)
					}
				})
				warm = s
				floats.AddConst(1e-4, p.Damping)
			}
		})
	}
}
