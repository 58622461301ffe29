// Package vec has the operations on vectors that the solver's parts share and gonum lacks.
package vec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Epsilon is the spacing of float64 numbers near 1.
const Epsilon = 0x1p-52

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// AllFinite reports whether every entry of x is finite.
func AllFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !Finite(v) })
}

// Filled returns n copies of v.
func Filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// Indices returns 0, ..., n − 1.
func Indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// Gather returns the entries of v at the given indices.
func Gather[T any](v []T, indices []int) []T {
	part := make([]T, len(indices))
	for j, i := range indices {
		part[j] = v[i]
	}
	return part
}

// Select returns the indices that keep holds for, in a new slice.
func Select(indices []int, keep func(i int) bool) []int {
	return slices.DeleteFunc(slices.Clone(indices), func(i int) bool { return !keep(i) })
}

// Scaled returns cv.
func Scaled(c float64, v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), c, v) }

// Sum returns u + v.
func Sum(u, v []float64) []float64 { return floats.AddTo(make([]float64, len(u)), u, v) }

// Difference returns u − v.
func Difference(u, v []float64) []float64 { return floats.SubTo(make([]float64, len(u)), u, v) }

// Product returns the products of the entries of u and v.
func Product(u, v []float64) []float64 { return floats.MulTo(make([]float64, len(u)), u, v) }

// Along returns x + td.
func Along(x []float64, t float64, d []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, d)
}

// Mul sets dst to av.
func Mul(dst []float64, a *mat.Dense, v []float64) {
	for j := range dst {
		dst[j] = floats.Dot(a.RawRowView(j), v)
	}
}

// Generic returns a vector that no structure in a problem is likely to be
// orthogonal to. Its entries have sizes from 0.5 to 1.
func Generic(n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = 0.5 + math.Mod(float64(j+1)*math.Phi, 1)/2
		if math.Mod(float64(j)*math.Sqrt2, 1) > 0.5 {
			v[j] = -v[j]
		}
	}
	return v
}

// Combine returns a linear combination of the vectors.
func Combine(vectors [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for k, v := range vectors {
		if weights[k] != 0 {
			floats.AddScaled(sum, weights[k], v)
		}
	}
	return sum
}

// Eigen returns the eigenvalues of h in ascending order and their vectors, or nil if h is not finite.
func Eigen(h *mat.SymDense) (values []float64, vectors [][]float64) {
	var e mat.EigenSym
	if !AllFinite(h.RawSymmetric().Data) || !e.Factorize(h, true) {
		return nil, nil
	}
	var columns mat.Dense
	e.VectorsTo(&columns)
	for k := range h.SymmetricDim() {
		vectors = append(vectors, mat.Col(nil, k, &columns))
	}
	return e.Values(nil), vectors
}

// Row returns row k of the matrix with the given columns.
func Row(columns [][]float64, k int) []float64 {
	row := make([]float64, len(columns))
	for j, column := range columns {
		row[j] = column[k]
	}
	return row
}
