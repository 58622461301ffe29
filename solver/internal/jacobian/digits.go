package jacobian

import (
	"math"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/solver/internal/noise"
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
	// A value with more digits than this is taken to have them all.
	printedDigits, allDigits = 12, 17
	// After so many changes it is unlikely that every value ended in a 0.
	enoughChanges = 4
)

// see notes a value of the output.
func (f *Format) see(v float64) {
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
	count := func(precision int) int {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', precision, 64), "e")
		power, _ = strconv.Atoi(exponent)
		return max(len(strings.TrimRight(mantissa, "0"))-1, 1)
	}
	if digits = count(-1); digits <= printedDigits {
		return digits, power
	}
	if digits = count(roundedTo - 1); digits <= short {
		return digits, power
	}
	return allDigits, power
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
	return noise.Deviation(spacing)
}

// roundingErrors returns the error of each of rows. An output that has hardly
// changed is taken to be printed like the others.
func roundingErrors(formats []Format, rows []float64) []float64 {
	var pooled Format
	for _, f := range formats {
		pooled.merge(f)
	}
	errors := make([]float64, len(rows))
	for k, f := range formats {
		if f.Changes < enoughChanges {
			f = pooled
		}
		errors[k] = f.error(rows[k])
	}
	return errors
}
