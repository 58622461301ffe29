// Package digits counts the digits that a black box gives, and so finds its
// rounding error at no cost in evaluations.
package digits

import (
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// Format is how an output is rounded, as far as its values have shown it.
type Format struct {
	Decimal, Binary Grid
	Changes         int // values that differed from the one before
	Last            float64
}

// Grid is the digits that some values have in one base.
type Grid struct {
	Digits int // the most significant digits that a value had; 0 if all were 0
	Place  int // the power of the finest digit
}

const (
	epsilon = 0x1p-52
	// mostPrinted is the most digits at which a number looks printed. One float64 in a
	// thousand has as few by chance.
	mostPrinted = 12
	// The bits of a float32, and those of a float64 that has lost none to cancellation.
	singleBits, wholeBits = 24, 45

	// EnoughChanges are so many that it is unlikely that every value ended in a 0.
	EnoughChanges = 4
)

// Of returns the Format of the values.
func Of(values ...float64) (f Format) {
	for _, v := range values {
		f.See(v)
	}
	return f
}

// See notes a value of the output.
func (f *Format) See(v float64) {
	last := f.Last
	if v == last || !(math.Abs(v) <= math.MaxFloat64) {
		return
	}
	if f.Last, f.Changes = v, f.Changes+1; v == 0 {
		return
	}
	if f.Decimal.Digits <= mostPrinted {
		f.Decimal.merge(decimal(v, last))
	}
	fraction, power := math.Frexp(math.Abs(v))
	count := 53 - bits.TrailingZeros64(uint64(fraction*(1<<53)))
	f.Binary.merge(Grid{count, power - count})
}

func (g *Grid) merge(h Grid) {
	if g.Digits == 0 || h.Digits > 0 && h.Place < g.Place {
		g.Place = h.Place
	}
	g.Digits = max(g.Digits, h.Digits)
}

// decimal returns the digits that v was printed with, where last is another value of the output.
func decimal(v, last float64) Grid {
	// A printed value less a limit or an observation is short but for its last
	// bits. One number in ten thousand is so by chance, and so is a round constant with a slight change.
	const roundedTo, short = 11, 7
	count := func(precision int) Grid {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', precision, 64), "e")
		power, _ := strconv.Atoi(exponent)
		digits := max(len(strings.TrimRight(mantissa, "0"))-1, 1)
		return Grid{digits, power - digits + 1}
	}
	exact := count(-1)
	if exact.Digits > mostPrinted && math.Abs(v-last) > math.Pow10(-short)*math.Abs(v) {
		if rounded := count(roundedTo - 1); rounded.Digits <= short {
			return rounded
		}
	}
	return exact
}

// Printed reports whether the values look printed with fewer digits than a float64 has.
func (f Format) Printed() bool { return 0 < f.Decimal.Digits && f.Decimal.Digits <= mostPrinted }

// Single reports whether the values are of single precision, and not printed.
func (f Format) Single() bool {
	const fewest = 16 // with fewer bits they are more likely what cancellation has left of doubles
	return !f.Printed() && fewest <= f.Binary.Digits && f.Binary.Digits <= singleBits
}

// Spacing returns that of the values near v, if they are Printed or Single, and otherwise 0.
// It serves both a fixed number of digits and a fixed number of decimals.
func (f Format) Spacing(v float64) float64 {
	switch v = math.Abs(v); {
	case f.Printed() && v == 0:
		return math.Pow10(f.Decimal.Place)
	case f.Printed():
		return math.Pow10(max(f.Decimal.Place, int(math.Floor(math.Log10(v)))-f.Decimal.Digits+1))
	case f.Single():
		return math.Ldexp(1, max(f.Binary.Place, math.Ilogb(v)-singleBits+1))
	}
	return 0
}

// Error returns the standard deviation of the rounding error of the value v.
func (f Format) Error(v float64) float64 {
	// A difference of larger numbers has the spacing of the smallest, and the errors of all.
	const operands = 16
	if spacing := f.Spacing(v); spacing > 0 {
		return Deviation(spacing)
	}
	if 0 < f.Binary.Digits && f.Binary.Digits < wholeBits {
		return max(math.Ldexp(operands, f.Binary.Place), epsilon*math.Abs(v))
	}
	return max(epsilon*math.Abs(v), f.Floor())
}

// Floor returns the finest bit of values that are not Printed, once there are enough of them. A value near 0 that is
// the difference of larger numbers has no finer one, and so no smaller error.
func (f Format) Floor() float64 {
	if f.Printed() || f.Changes < EnoughChanges {
		return 0
	}
	return math.Ldexp(1, f.Binary.Place)
}

// Errors returns the error of each value. An output that has hardly changed is
// taken to be printed like the others.
func Errors(formats []Format, values []float64) []float64 {
	var pooled Format
	for _, f := range formats {
		pooled.Decimal.merge(f.Decimal)
	}
	errors := make([]float64, len(values))
	for k, f := range formats {
		if f.Changes < EnoughChanges && (f.Printed() || f.Changes == 0) {
			f = pooled
		}
		errors[k] = f.Error(values[k])
	}
	return errors
}

// Deviation returns the standard deviation of the error in rounding to multiples of spacing.
func Deviation(spacing float64) float64 { return spacing / math.Sqrt(12) }
