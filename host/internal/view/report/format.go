package report

import (
	"reflect"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/number"
)

const noValue = "–"

// formatNumber shows v to ten digits. result.json has all of them.
func formatNumber(v float64) string { return formatRounded(10, v) }

// formatRounded takes any kind of float, since a template converts none.
func formatRounded(digits int, value any) string {
	v := reflect.Indirect(reflect.ValueOf(value)).Float()
	if !number.Finite(v) {
		return noValue
	}
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	if err != nil { // It was rounded up to infinity.
		return formatDigits(v, digits)
	}
	return formatDigits(rounded, max(digits, 6)) // 1230 reads better than 1.23e3
}

// formatDigits is %g with a short exponent, which also replaces a row of zeros.
func formatDigits(v float64, digits int) string {
	s := strconv.FormatFloat(v, 'g', digits, 64)
	if strings.HasSuffix(s, "00000") {
		rounded, _ := strconv.ParseFloat(s, 64)
		s = strconv.FormatFloat(rounded, 'e', -1, 64)
	}
	return shortExponent(s)
}

// shortExponent turns 1e+05 into 1e5.
func shortExponent(s string) string {
	mantissa, exponent, ok := strings.Cut(s, "e")
	if !ok {
		return mantissa
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "e" + strconv.Itoa(power)
}

func formatCount(n int) string {
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// excerpt makes foreign text printable, and cuts it to at most limit characters.
func excerpt(limit int, s string) string {
	runes := []rune(proc.Printable(s))
	if len(runes) > limit {
		return string(runes[:limit]) + "…"
	}
	return string(runes)
}
