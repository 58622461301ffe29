package noise

import (
	"math"
	"slices"
	"strconv"
	"strings"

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

// Deviation returns the standard deviation of the error in rounding to multiples of spacing.
func Deviation(spacing float64) float64 { return spacing / math.Sqrt(12) }

// spacing returns that of the values f if they look printed or like float32s, and otherwise 0.
func spacing(f []float64) float64 {
	last := lastDigit(f)
	if v := float32(math.Abs(f[0])); last == 0 && !slices.ContainsFunc(f, func(v float64) bool { return v != float64(float32(v)) }) {
		return float64(math.Nextafter32(v, math.MaxFloat32) - v)
	}
	return last
}

// coarsest returns about the spacing at the largest of f, if that has as many digits as any of them.
func coarsest(f []float64) float64 {
	var largest, relative float64 = 0, 1
	for _, v := range f {
		if v = math.Abs(v); v > 0 {
			largest, relative = max(largest, v), min(relative, spacing([]float64{v})/v)
		}
	}
	return relative * largest
}

// printedDigits is the most digits at which a number looks printed. One float64
// in a thousand has as few by chance.
const printedDigits = 12

// lastDigit returns the value of the finest decimal place that any of f uses,
// or 0 unless they look printed.
func lastDigit(f []float64) float64 {
	finest := math.Inf(1)
	for _, v := range f {
		if v == 0 || !vec.Finite(v) {
			continue
		}
		digits, power := decimal(v)
		if digits > printedDigits {
			return 0
		}
		finest = min(finest, math.Pow10(power-digits+1))
	}
	if !vec.Finite(finest) {
		return 0
	}
	return finest
}

// decimal returns the number of digits in the shortest form of v, and the power of ten of the first.
func decimal(v float64) (digits, power int) {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', -1, 64), "e")
	power, _ = strconv.Atoi(exponent)
	return max(len(mantissa)-1, 1), power
}
