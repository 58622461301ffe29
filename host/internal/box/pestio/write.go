package pestio

import (
	"math"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
)

const (
	// roomy is the width from which a number keeps the 0 of 0.5, as JSON
	// demands. It is PEST's longest in single precision, so no digit is missed.
	roomy = 13
	// longest is PEST's longest number in double precision. Zeros fill no more.
	longest = 23
)

// write returns the text of at most width columns that is nearest to v, and its
// value. It has a point, since Fortran's F10.3 reads 12345 as 12.345.
func write(v float64, width int, style *blackbox.Model) (text string, value float64, ok bool) {
	if !number.Finite(v) {
		return "", 0, false
	}
	forms := "fe"
	if style.NoExponent {
		forms = "f"
	}
	for _, form := range []byte(forms) {
		mantissa, exponent, fits := fit(v, form, width, style.NoPoint)
		if !fits {
			continue
		}
		w, err := strconv.ParseFloat(mantissa+exponent, 64)
		// A value that has lost every digit would be another model, not a rounded one.
		if err != nil || w == 0 && v != 0 || ok && math.Abs(w-v) >= math.Abs(value-v) {
			continue
		}
		// Blanks before the number would break a line such as k=~k   ~ in a script.
		if room := min(width, longest) - len(mantissa) - len(exponent); room > 0 && strings.Contains(mantissa, ".") {
			mantissa += strings.Repeat("0", room)
		}
		if text, value, ok = mantissa+exponent, w, true; w == v {
			break
		}
	}
	return text, value, ok
}

// fit writes v in the form 'f' or 'e', with as many decimals as it has or as fit.
func fit(v float64, form byte, width int, noPoint bool) (mantissa, exponent string, ok bool) {
	if v == 0 {
		v = 0 // -0 would need a column more
	}
	for decimals := -1; ; {
		mantissa, exponent = shorten(strconv.FormatFloat(v, form, decimals, 64), width >= roomy)
		excess := len(mantissa) + len(exponent) - width
		if excess <= 0 {
			return mantissa, exponent, true
		}
		if decimals < 0 {
			decimals = len(mantissa) - 1 - strings.IndexByte(mantissa, '.')
		}
		if decimals == 0 {
			return mantissa[:len(mantissa)-1], exponent, noPoint && excess == 1
		}
		decimals = max(decimals-excess, 0)
	}
}

// shorten splits a number, gives it a point, and drops the columns that say nothing.
func shorten(text string, keepZero bool) (mantissa, exponent string) {
	mantissa, power, scaled := strings.Cut(text, "e")
	if scaled {
		n, _ := strconv.Atoi(power)
		exponent = "e" + strconv.Itoa(n)
	}
	if !strings.Contains(mantissa, ".") {
		return mantissa + ".", exponent
	}
	if !keepZero && strings.HasPrefix(strings.TrimPrefix(mantissa, "-"), "0.") {
		mantissa = strings.Replace(mantissa, "0.", ".", 1)
	}
	return mantissa, exponent
}

// pad puts a number at the right of a field.
func pad(text string, width int, zeros bool) string {
	if !zeros {
		return strings.Repeat(" ", width-len(text)) + text
	}
	digits := strings.TrimPrefix(text, "-")
	return text[:len(text)-len(digits)] + strings.Repeat("0", width-len(text)) + digits
}
