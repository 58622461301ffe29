package vec

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Matrix is stored by rows, and may be empty. All its work is done by products with a vector,
// for which gonum has blocked kernels that are twice as fast as its products of matrices.
type Matrix blas64.General

// NewMatrix returns zeros.
func NewMatrix(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
}

// Upper returns the storage of h, of which the upper triangle counts.
func Upper(h *mat.SymDense) Matrix {
	raw := h.RawSymmetric()
	return Matrix{Rows: raw.N, Cols: raw.N, Stride: raw.Stride, Data: raw.Data}
}

// Row returns row i, which is no copy.
func (a Matrix) Row(i int) []float64 { return a.Data[i*a.Stride:][:a.Cols:a.Cols] }

// Part returns the rows from i up to k, and the columns from j up to l. It is no copy.
func (a Matrix) Part(i, k, j, l int) Matrix {
	return Matrix{Rows: k - i, Cols: l - j, Stride: a.Stride, Data: a.Data[min(i*a.Stride+j, len(a.Data)):]}
}

// AddProduct adds cAx to y.
func (a Matrix) AddProduct(y []float64, c float64, x []float64) {
	blas64.Gemv(blas.NoTrans, c, blas64.General(a), vector(x), 1, vector(y))
}

// AddRows adds cAᵀx to y.
func (a Matrix) AddRows(y []float64, c float64, x []float64) {
	blas64.Gemv(blas.Trans, c, blas64.General(a), vector(x), 1, vector(y))
}

// Column copies the beginning of column j to dst, and returns that.
func (a Matrix) Column(dst []float64, j int) []float64 {
	for i := range dst {
		dst[i] = a.Data[i*a.Stride+j]
	}
	return dst
}

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }

// Cholesky returns the upper triangular U with UᵀU = A, from the upper triangle of A.
func (a Matrix) Cholesky() (u Matrix, definite bool) {
	u, above := NewMatrix(a.Rows, a.Cols), make([]float64, a.Rows)
	for j := range a.Rows {
		row := u.Row(j)[j:]
		copy(row, a.Row(j)[j:])
		if u.Part(0, j, j, a.Cols).AddRows(row, -1, u.Column(above[:j], j)); !(row[0] > 0 && Finite(row[0])) {
			return u, false
		}
		floats.Scale(1/math.Sqrt(row[0]), row)
	}
	return u, true
}

// SolveTransposed replaces B by U⁻ᵀB, for the upper triangular U.
func (a Matrix) SolveTransposed(b Matrix) {
	above := make([]float64, a.Rows)
	for j := range a.Rows {
		b.Part(0, j, 0, b.Cols).AddRows(b.Row(j), -1, a.Column(above[:j], j))
		floats.Scale(1/a.Row(j)[j], b.Row(j))
	}
}

// Solve replaces B by U⁻¹B, for the upper triangular U.
func (a Matrix) Solve(b Matrix) {
	for j := a.Rows - 1; j >= 0; j-- {
		b.Part(j+1, b.Rows, 0, b.Cols).AddRows(b.Row(j), -1, a.Row(j)[j+1:])
		floats.Scale(1/a.Row(j)[j], b.Row(j))
	}
}

// Chunk is how many rows Merge should be given at once, so that they stay in the cache.
const Chunk = 64

// Merge replaces the upper triangular U, whose diagonal is not negative, by the R of the
// QR factorisation of U on top of B. Columns beyond the triangle are carried along. It uses up B.
func (a Matrix) Merge(b Matrix) {
	column, room := make([]float64, b.Rows), make([]float64, a.Cols)
	for j := range a.Rows {
		// A Householder reflection clears column j. Rows that begin later take no part.
		v := b.Column(column, j)
		for len(v) > 0 && v[len(v)-1] == 0 {
			v = v[:len(v)-1]
		}
		if len(v) == 0 {
			continue
		}
		top, later := a.Row(j), b.Part(0, len(v), j+1, b.Cols)
		pivot, rest, sum := top[j], top[j+1:], room[j+1:]
		top[j] = math.Hypot(pivot, floats.Norm(v, 2))
		for i := range v {
			v[i] /= top[j]
		}
		copy(sum, rest)
		floats.Scale(pivot/top[j], rest)
		later.AddRows(rest, 1, v)
		floats.Add(sum, rest)
		blas64.Ger(-top[j]/(top[j]+pivot), vector(v), vector(sum), blas64.General(later))
	}
}

// Slices returns the rows.
func (a Matrix) Slices() [][]float64 {
	rows := make([][]float64, a.Rows)
	for i := range rows {
		rows[i] = a.Row(i)
	}
	return rows
}
