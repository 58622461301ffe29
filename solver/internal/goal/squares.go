package goal

import (
	"slices"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// LeastSquares returns R and c such that the squares are ½‖Rd − c‖² plus a
// constant, where the rows change by columns times d. R has no more rows than columns.
func LeastSquares(squares []Square, columns [][]float64) (r [][]float64, c []float64) {
	m, n := len(squares), len(columns)
	a := vec.NewMatrix(min(m, n), n+1)
	fill := func(b vec.Matrix, squares []Square) vec.Matrix {
		for j, column := range columns {
			for k, s := range squares {
				b.Data[k*b.Stride+j] = s.Weight * column[s.Row]
			}
		}
		for k, s := range squares {
			b.Row(k)[n] = -s.Residual
		}
		return b.Part(0, len(squares), 0, n+1)
	}
	if m <= n {
		fill(a, squares)
	} else {
		b := vec.NewMatrix(min(m, vec.Chunk), n+1)
		for chunk := range slices.Chunk(squares, vec.Chunk) {
			a.Merge(fill(b, chunk))
		}
	}
	return a.Part(0, a.Rows, 0, n).Slices(), a.Column(make([]float64, a.Rows), n)
}
