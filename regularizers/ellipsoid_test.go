package regularizers_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// slowProx solves the instance by the ellipsoid method, which needs only
// subgradients and is blind to scaling. It returns a feasible point.
func (in *instance) slowProx() []float64 {
	x, best, lowest := slices.Clone(in.inside), in.inside, math.Inf(1)
	axes := in.freeDirections()
	n, d := len(x), float64(len(axes))
	radius := math.Sqrt(2 * in.objective(x, make([]float64, n)))
	for _, axis := range axes {
		floats.Scale(2*radius, axis)
	}
	grow := 1.0 // in one dimension the method is bisection
	if d > 1 {
		grow = d / math.Sqrt(d*d-1)
	}
	slope, along, step := make([]float64, n), make([]float64, len(axes)), make([]float64, n)
	for range 60 * len(axes) * (len(axes) + 1) {
		if !in.violated(x, slope) {
			if value := in.objective(x, slope); value <= lowest {
				best, lowest = slices.Clone(x), value
			}
		}
		for j, axis := range axes {
			along[j] = floats.Dot(axis, slope)
		}
		width := floats.Norm(along, 2)
		if width == 0 {
			break
		}
		clear(step)
		for j, axis := range axes {
			floats.AddScaled(step, along[j]/width, axis)
		}
		floats.AddScaled(x, -1/(d+1), step)
		for j, axis := range axes {
			floats.Scale(grow, axis)
			floats.AddScaled(axis, (d/(d+1)-grow)*along[j]/width, step)
		}
	}
	return best
}

// violated sets slope to the normal of an inequality that x breaks, or else to 0.
func (in *instance) violated(x, slope []float64) bool {
	clear(slope)
	for _, m := range in.models {
		if m.excess != nil && m.call(m.excess, x, slope) > 0 {
			return true
		}
		clear(slope)
	}
	return false
}

// freeDirections returns a basis of the moves that keep the equations, which is
// orthonormal in the metric of the steps.
func (in *instance) freeDirections() (axes [][]float64) {
	n := len(in.v)
	rows := make([]float64, n) // a row of zeros, in case there is no other
	for _, m := range in.models {
		for _, a := range m.rows {
			row := make([]float64, n)
			for k, i := range m.vars {
				row[i] = a[k] * math.Sqrt(in.steps[i])
			}
			floats.Scale(1/floats.Norm(row, 2), row)
			rows = append(rows, row...)
		}
	}
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(mat.NewDense(len(rows)/n, n, rows), mat.SVDFull)
	svd.VTo(&v)
	for j := svd.Rank(1e-14); j < n; j++ {
		axis := mat.Col(nil, j, &v)
		for i := range axis {
			axis[i] *= math.Sqrt(in.steps[i])
		}
		axes = append(axes, axis)
	}
	return axes
}
