package goal

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// LeastSquares returns R and c such that the squares are ½‖Rd − c‖² plus a
// constant, where the rows change by columns times d. R has no more rows than columns.
func LeastSquares(squares []Square, columns [][]float64) (r [][]float64, c []float64) {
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
