package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/internal/digits"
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
	const fewest = 5 // one spare value says too little of a deviation
	var places, rises []float64
	for k, t := range append([]float64{0}, abscissae...) {
		if rise := f[k] - f[0]; vec.Finite(rise) {
			places, rises = append(places, t), append(rises, rise)
		}
	}
	if len(rises) < fewest {
		return table{scatter: math.NaN()}
	}
	t := table{scatter: newPolynomials(places, 2).scatter(rises), span: floats.Max(rises) - floats.Min(rises)}
	if t.span > 0 {
		largest := slices.MaxFunc(f, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
		format := digits.Of(f[1:]...)
		t.rounding = t.scatter <= digits.Of(f...).Spacing(largest)
		t.scatter = max(t.scatter, digits.Deviation(format.Spacing(f[0])))
	}
	rises = slices.Compact(rises)
	for k := 2; k < len(rises); k++ {
		if rises[k] > rises[k-1] != (rises[k-1] > rises[k-2]) {
			t.turns++
		}
	}
	slices.Sort(rises)
	t.distinct = len(slices.Compact(rises)) + len(f) - len(places)
	return t
}

// polynomials is an orthonormal basis of those up to some degree, at the places on a line.
type polynomials [][]float64

func newPolynomials(places []float64, degree int) (basis polynomials) {
	for q := vec.Filled(len(places), 1); len(basis) <= degree; q = vec.Product(q, places) {
		q = basis.remainder(basis.remainder(q))
		floats.Scale(1/floats.Norm(q, 2), q)
		basis = append(basis, q)
	}
	return basis
}

func (basis polynomials) remainder(f []float64) []float64 {
	f = slices.Clone(f)
	for _, q := range basis {
		floats.AddScaled(f, -floats.Dot(f, q), q)
	}
	return f
}

// scatter returns the standard deviation of f about the nearest polynomial.
func (basis polynomials) scatter(f []float64) float64 {
	return floats.Norm(basis.remainder(f), 2) / math.Sqrt(float64(len(f)-len(basis)))
}
