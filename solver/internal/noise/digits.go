package noise

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Format is how an output is printed, as far as its values have shown it.
type Format struct {
	Digits  int // the most significant digits that a value had; 0 if all were 0
	Place   int // the power of ten of the finest digit
	Changes int // values that differed from the one before
	Last    float64
}

const (
	// printedDigits is the most at which a number looks printed. One float64 in a
	// thousand has as few by chance.
	printedDigits, allDigits = 12, 17
	// EnoughChanges are so many that it is unlikely that every value ended in a 0.
	EnoughChanges = 4
)

// See notes a value of the output.
func (f *Format) See(v float64) {
	if v == f.Last || f.Digits == allDigits {
		return
	}
	f.Last, f.Changes = v, f.Changes+1
	if v == 0 {
		return
	}
	digits, power := significant(v)
	f.merge(Format{Digits: digits, Place: power - digits + 1})
}

func (f *Format) merge(g Format) {
	if f.Digits == 0 || g.Digits > 0 && g.Place < f.Place {
		f.Place = g.Place
	}
	f.Digits = max(f.Digits, g.Digits)
}

// significant returns the digits that v was printed with, and the power of ten of the first.
func significant(v float64) (digits, power int) {
	// A printed value less a limit or an observation is short but for its last
	// bits. One number in ten thousand is so by chance.
	const roundedTo, short = 11, 7
	if digits, power = decimal(v, -1); digits <= printedDigits {
		return digits, power
	}
	if digits, power = decimal(v, roundedTo-1); digits <= short {
		return digits, power
	}
	return allDigits, power
}

// decimal returns the digits that v needs, and the power of ten of the first. It
// is first rounded to the given precision, as in strconv.
func decimal(v float64, precision int) (digits, power int) {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', precision, 64), "e")
	power, _ = strconv.Atoi(exponent)
	return max(len(strings.TrimRight(mantissa, "0"))-1, 1), power
}

// error returns the standard deviation of the rounding error of the value v. It
// serves both a fixed number of digits and a fixed number of decimals.
func (f Format) error(v float64) float64 {
	if f.Digits == allDigits || f.Digits == 0 {
		return vec.Epsilon * math.Abs(v)
	}
	spacing := math.Pow10(f.Place)
	if v != 0 {
		spacing = max(spacing, math.Pow10(int(math.Floor(math.Log10(math.Abs(v))))-f.Digits+1))
	}
	return Deviation(spacing)
}

// RoundingErrors returns the error of each of rows. An output that has hardly
// changed is taken to be printed like the others.
func RoundingErrors(formats []Format, rows []float64) []float64 {
	var pooled Format
	for _, f := range formats {
		pooled.merge(f)
	}
	errors := make([]float64, len(rows))
	for k, f := range formats {
		if f.Changes < EnoughChanges {
			f = pooled
		}
		errors[k] = f.error(rows[k])
	}
	return errors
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

// lastDigit returns the value of the finest decimal place that any of f uses,
// or 0 unless they look printed.
func lastDigit(f []float64) float64 {
	finest := math.Inf(1)
	for _, v := range f {
		if v == 0 || !vec.Finite(v) {
			continue
		}
		digits, power := decimal(v, -1)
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
