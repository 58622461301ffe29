package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// table sums up the values of f on a line.
type table struct {
	scatter  float64 // their standard deviation about a parabola; NaN if too many failed
	span     float64 // their range
	distinct int
	turns    int  // from rising to falling, or back
	rounding bool // their last digit accounts for the scatter
}

// tabulate sums up f, which holds the values at 0 and at the abscissae.
func tabulate(abscissae, f []float64) table {
	const coefficients, fewestSpare = 3, 2 // one spare value says too little of a deviation
	var design, rises []float64
	for k, t := range append([]float64{0}, abscissae...) {
		if rise := f[k] - f[0]; vec.Finite(rise) {
			design, rises = append(design, 1, t, t*t), append(rises, rise)
		}
	}
	if len(rises) < coefficients+fewestSpare {
		return table{scatter: math.NaN()}
	}
	a, b := mat.NewDense(len(rises), coefficients, design), mat.NewVecDense(len(rises), rises)
	var parabola, residual mat.VecDense
	if err := parabola.SolveVec(a, b); err != nil {
		return table{scatter: math.NaN()}
	}
	residual.MulVec(a, &parabola)
	residual.SubVec(&residual, b)
	t := table{scatter: residual.Norm(2) / math.Sqrt(float64(len(rises)-coefficients)), span: floats.Max(rises) - floats.Min(rises)}
	if last := spacing(f[1:]); t.span > 0 {
		t.rounding = t.scatter <= coarsest(f)
		t.scatter = max(t.scatter, Deviation(last))
	}
	rises = slices.Compact(rises)
	for k := 2; k < len(rises); k++ {
		if rises[k] > rises[k-1] != (rises[k-1] > rises[k-2]) {
			t.turns++
		}
	}
	slices.Sort(rises)
	t.distinct = len(slices.Compact(rises)) + len(f) - b.Len()
	return t
}
