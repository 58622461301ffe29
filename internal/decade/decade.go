// Package decade converts between positive numbers and their logarithms to the
// base 10. Unlike math.Log10 and math.Pow, both ways are monotone, and a number
// of up to 12 digits comes back exactly.
package decade

import (
	"math"
	"sort"
	"strconv"
)

// Constants as sums of a float and what it leaves over.
const (
	log2Hi, log2Lo = 0x1.34413509f79ffp-2, math.Ln2/math.Ln10 - 0x1.34413509f79ffp-2
	logEHi, logELo = 0x1.bcb7b1526e50ep-2, math.Log10E - 0x1.bcb7b1526e50ep-2
)

// Log returns log10(x). Before the last rounding, its error is far less than
// the change from one float to the next, which makes it monotone. Every product
// is rounded or fused explicitly, so all processors agree.
func Log(x float64) float64 {
	if !(0 < x && x <= math.MaxFloat64) {
		return math.Log10(x)
	}
	m, e := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, e = 2*m, e-1
	}
	// ln m = 2(s + s³/3 + s⁵/5 + ...), where s = (m − 1)/(m + 1) = sHi + sLo.
	sum := m + 1
	sHi := (m - 1) / sum
	sLo := math.FMA(-sHi, m-(sum-1), math.FMA(-sHi, sum, m-1)) / sum
	var series float64
	for k := 25.0; k >= 3; k -= 2 {
		series = math.FMA(series, sHi*sHi, 1/k)
	}
	lnHi, lnLo := 2*sHi, 2*math.FMA(series, sHi*sHi*sHi, sLo)

	whole, part := float64(float64(e)*log2Hi), float64(lnHi*logEHi)
	rest := math.FMA(float64(e), log2Hi, -whole) + math.FMA(lnHi, logEHi, -part)
	rest = math.FMA(lnLo, logEHi, math.FMA(lnHi, logELo, math.FMA(float64(e), log2Lo, rest)))
	hi := whole + part
	return hi + (part - (hi - whole) + rest)
}

// Exp returns 10^z: a short decimal x with Log(x) == z if there is one, and
// else the float whose Log is nearest. For a finite z it is positive and finite.
func Exp(z float64) float64 {
	if math.IsNaN(z) || math.IsInf(z, 0) {
		return math.Pow(10, z)
	}
	x := firstReaching(z)
	if above := Log(x); above != z {
		if below := math.Nextafter(x, 0); z-Log(below) < above-z {
			return below
		}
		return x
	}
	// The floats that share a Log differ in the 13th digit at most.
	var text [32]byte
	for digits := 12; digits <= 15; digits++ {
		short, _ := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], x, 'e', digits-1, 64)), 64)
		if Log(short) == z {
			return short
		}
	}
	return x
}

// firstReaching returns the least x with Log(x) ≥ z, by bisection of the floats
// in the order of their bits.
func firstReaching(z float64) float64 {
	const infinity = 0x7ff << 52
	reaches := func(bits int64) bool { return Log(math.Float64frombits(uint64(bits))) >= z }
	guess := int64(math.Float64bits(math.Pow(10, z)))
	lo, hi := guess, guess
	for width := int64(4); reaches(lo); width *= 4 {
		lo = max(guess-width, 0)
	}
	for width := int64(4); !reaches(hi); width *= 4 {
		hi = min(guess+width, infinity)
	}
	first := sort.Search(int(hi-lo), func(k int) bool { return reaches(lo + int64(k)) })
	return math.Float64frombits(uint64(lo + int64(first)))
}

// Bounds returns the logarithms of lower ≤ upper, rounded inward so that Exp
// keeps within them. A lower bound that is not positive becomes −Inf; upper must
// be positive. If no Exp lies between the two, as when both are one number of
// 17 digits, both results are Log(lower).
func Bounds(lower, upper float64) (lo, hi float64) {
	lo, hi = Log(max(lower, 0)), Log(upper)
	for Exp(lo) < lower {
		lo = math.Nextafter(lo, math.Inf(1))
	}
	for Exp(hi) > upper {
		hi = math.Nextafter(hi, math.Inf(-1))
	}
	if lo > hi {
		return Log(lower), Log(lower)
	}
	return lo, hi
}
