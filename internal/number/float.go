package number

import (
	"math"
	"strconv"
	"strings"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Decimal returns the number of digits that a finite v needs, and the power of
// ten of the first.
func Decimal(v float64) (digits, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', -1, 64), "e")
	exponent, _ = strconv.Atoi(power)
	return len(strings.Replace(mantissa, ".", "", 1)), exponent
}
