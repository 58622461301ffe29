package trustregion

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// convexRoot returns R such that RᵀR is h without its negative curvature, in
// variables that are unit times as large as those of h.
func convexRoot(h *mat.SymDense, unit []float64) (r [][]float64) {
	if u, definite := vec.Upper(h).Cholesky(); definite {
		r = u.Slices()
	} else {
		values, vectors := vec.Eigen(h)
		for k, value := range values {
			if value > 0 {
				r = append(r, vec.Scaled(math.Sqrt(value), vectors[k]))
			}
		}
	}
	for _, row := range r {
		floats.Div(row, unit)
	}
	return r
}
