package qp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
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
// diagonal. A soft variable, which has nothing but its damping, could then hide
// the others in its rows, and its own moves would pass for rounding. So its
// scale is also kept near those that its rows and its box suggest.
func findScales(p Problem) []float64 {
	const near = 1e-4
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
	if soft == nil || len(p.A) == 0 {
		return scales
	}
	scaled, rests := make([]float64, len(scales)), make([]float64, len(p.A))
	length := max(floats.Norm(floats.MulTo(scaled, p.G, weights), inf), floats.Norm(p.C, inf)) // of a scaled step
	for i, row := range p.A {
		rests[i] = floats.Norm(floats.MulTo(scaled, row, weights), 1)
		if limit := min(math.Abs(p.Lo[i]), math.Abs(p.Hi[i])); rests[i] == 0 {
			rests[i] = limit / length
		}
	}
	for _, j := range soft {
		hints := []float64{length / (p.Upper[j] - p.Lower[j])}
		for i, row := range p.A {
			hints = append(hints, math.Abs(row[j])/rests[i])
		}
		if hints = slices.DeleteFunc(hints, func(h float64) bool { return !(0 < h && h < inf) }); len(hints) > 0 {
			slices.Sort(hints)
			scales[j] = max(scales[j], near*hints[len(hints)/2])
		}
	}
	return scales
}

// scaledFactor returns the factor of p in the variables scales·d.
func scaledFactor(p Problem, scales []float64) *factor {
	const leastPivot = 1e-13 // a smaller root of the damping would drown in rounding
	n := len(p.X)
	t, b := vec.NewMatrix(n, n+1), vec.NewMatrix(min(len(p.R), vec.Chunk), n+1)
	for j := range n {
		t.Row(j)[j] = max(math.Sqrt(p.Damping[j])/scales[j], leastPivot)
	}
	for first := 0; first < len(p.R); first += b.Rows {
		rows := p.R[first:min(first+b.Rows, len(p.R))]
		for i, row := range rows {
			floats.DivTo(b.Row(i)[:n], row, scales)
			b.Row(i)[n] = p.C[first+i]
		}
		t.Merge(b.Part(0, len(rows), 0, n+1))
	}
	return newFactor(t.Slices())
}
