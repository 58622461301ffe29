package trustregion

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// leastSquares returns R and c such that the squares are ½‖Rd − c‖² plus a
// constant, where the rows change by columns times d. R has no more rows than columns.
func leastSquares(squares []goal.Square, columns [][]float64) (r [][]float64, c []float64) {
	m, n := len(squares), len(columns)
	a := blas64.General{Rows: m, Cols: n + 1, Stride: n + 1, Data: make([]float64, m*(n+1))}
	for k, s := range squares {
		row := a.Data[k*a.Stride:]
		for j, column := range columns {
			row[j] = s.Weight * column[s.Row]
		}
		row[n] = -s.Residual
	}
	if m > n {
		// mat.QR would also form Q, which has m² entries.
		tau, work := make([]float64, n+1), []float64{0}
		lapack64.Geqrf(a, tau, work, -1)
		work = make([]float64, int(work[0]))
		lapack64.Geqrf(a, tau, work, len(work))
	}
	for k := range min(m, n) {
		row := append([]float64(nil), a.Data[k*a.Stride:k*a.Stride+n]...)
		if m > n {
			clear(row[:k])
		}
		r, c = append(r, row), append(c, a.Data[k*a.Stride+n])
	}
	return r, c
}

// convexRoot returns R such that RᵀR is h without its negative curvature, in
// variables that are unit times as large as those of h.
func convexRoot(h *mat.SymDense, unit []float64) (r [][]float64) {
	values, vectors := vec.Eigen(h)
	for k, value := range values {
		if value > 0 {
			floats.Scale(math.Sqrt(value), vectors[k])
			floats.Div(vectors[k], unit)
			r = append(r, vectors[k])
		}
	}
	return r
}

// rowOf returns row k of the matrix with the given columns.
func rowOf(columns [][]float64, k int) []float64 {
	row := make([]float64, len(columns))
	for j, column := range columns {
		row[j] = column[k]
	}
	return row
}
