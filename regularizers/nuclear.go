package regularizers

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/regularizers/internal/prox"
)

// A nuclear is λ times the sum of the singular values of x − center, read as a
// matrix row by row.
type nuclear struct {
	prox.Site
	lambda float64

	matrix, u, vt blas64.General
	sigma, work   []float64
}

func addNuclear(s *Sum, a *arguments) {
	lambda, rows, n := a.number(mainValue, nonNegative), int(a.number("rows", counting)), len(a.Vars)
	switch {
	case n%rows != 0:
		a.fail("%d variables do not fill %d rows; change rows, or select variables with on=", n, rows)
	case rows == 1 || rows == n:
		s.addGroup(a.Site, lambda) // a vector's one singular value is its length
	case lambda > 0:
		s.terms = append(s.terms, newNuclear(a.Site, lambda, rows, n/rows))
	}
}

func newNuclear(at prox.Site, lambda float64, rows, cols int) *nuclear {
	general := func(r, c int) blas64.General {
		return blas64.General{Rows: r, Cols: c, Stride: c, Data: make([]float64, r*c)}
	}
	rank := min(rows, cols)
	m := &nuclear{
		Site: at, lambda: lambda,
		matrix: general(rows, cols), u: general(rows, rank), vt: general(rank, cols),
		sigma: make([]float64, rank), work: make([]float64, 1),
	}
	lapack64.Gesvd(lapack.SVDStore, lapack.SVDStore, m.matrix, m.u, m.vt, m.sigma, m.work, -1)
	m.work = make([]float64, int(m.work[0]))
	return m
}

// decompose finds the singular values at x, with or without their vectors.
func (m *nuclear) decompose(x []float64, vectors lapack.SVDJob) (ok bool) {
	for k := range m.Vars {
		if m.matrix.Data[k] = m.Offset(x, k); !number.Finite(m.matrix.Data[k]) {
			return false
		}
	}
	return lapack64.Gesvd(vectors, vectors, m.matrix, m.u, m.vt, m.sigma, m.work, len(m.work))
}

func (m *nuclear) Value(x []float64) float64 {
	if !m.decompose(x, lapack.SVDNone) {
		return math.Inf(1)
	}
	return m.lambda * floats.Sum(m.sigma)
}

// UniformProx shrinks the singular values.
func (m *nuclear) UniformProx(p *prox.Problem) {
	ok := m.decompose(p.V, lapack.SVDStore)
	reach, cols := p.T[m.Vars[0]]*m.lambda, m.matrix.Cols
	clear(m.matrix.Data)
	for j, sigma := range m.sigma {
		if !ok || sigma <= reach {
			break
		}
		for r := range m.matrix.Rows {
			floats.AddScaled(m.matrix.Data[r*cols:][:cols], (sigma-reach)*m.u.Data[r*m.u.Stride+j], m.vt.Data[j*cols:][:cols])
		}
	}
	for k, i := range m.Vars {
		p.Y[i] = m.Center.At(k) + m.matrix.Data[k]
	}
}
