package qp

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// columnSquares returns the diagonal of RᵀR.
func columnSquares(p Problem) []float64 {
	squares := make([]float64, len(p.X))
	for _, row := range p.R {
		for j, r := range row {
			squares[j] += r * r
		}
	}
	return squares
}

// findScales returns the factors on the variables that give the Hessian a unit
// diagonal. A variable that has nothing but a tiny damping would then hide the
// others in its rows, so it takes its scale from those rows.
func findScales(p Problem) []float64 {
	const dominance = 1e4 // of such a variable over the rest of a row
	scales := columnSquares(p)
	var soft []int
	weights := make([]float64, len(scales)) // scale a row, and drop the soft variables
	for j, squares := range scales {
		if scales[j] = cmp.Or(math.Sqrt(squares+p.Damping[j]), 1); squares > p.Damping[j] {
			weights[j] = 1 / scales[j]
		} else {
			soft = append(soft, j)
		}
	}
	if soft == nil {
		return scales
	}
	least, scaled := orAll(nil, len(scales), inf), make([]float64, len(scales))
	for _, row := range p.A {
		rest := floats.Norm(floats.MulTo(scaled, row, weights), 1)
		for _, j := range soft {
			if row[j] != 0 {
				least[j] = min(least[j], math.Abs(row[j])/rest)
			}
		}
	}
	for _, j := range soft {
		if least[j] < inf {
			scales[j] = max(scales[j], least[j]/dominance)
		}
	}
	return scales
}

// scaledFactor returns the factor of p in the variables scales·d.
func scaledFactor(p Problem, scales []float64) *factor {
	const leastPivot = 1e-13 // a smaller root of the damping would drown in rounding
	n := len(p.X)
	diagonal, rows := make([]float64, n), matrix(len(p.R), n+1)
	for j := range diagonal {
		diagonal[j] = max(math.Sqrt(p.Damping[j])/scales[j], leastPivot)
	}
	for i, row := range p.R {
		floats.DivTo(rows[i][:n], row, scales)
		rows[i][n] = p.C[i]
	}
	return newFactor(diagonal, rows)
}
