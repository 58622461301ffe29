// Package number reads numbers as Fortran, C and Windows programs print them.
//
// Besides the usual forms it knows 0.15D+04, 0.15+104, 0.15E 04, 0x1.8p+1 and a
// typographic minus. NaN, Infinity, 1.#INF and their kin are numbers that are not
// finite, and so is the row of stars in a Fortran field that overflowed. In JSON,
// such a number is a Nullable.
package number

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Parse reads text as one number, with nothing but spaces around it. The value
// may be NaN or infinite.
func Parse(text string) (float64, bool) {
	text = strings.TrimSpace(text)
	v, n := prefix(text)
	return v, n > 0 && n == len(text)
}

// ParseComma is Parse for a number that may have a decimal comma.
func ParseComma(text string) (float64, bool) {
	return Parse(strings.Replace(text, ",", ".", 1))
}

// lowerCase is the bit that makes an ASCII letter small.
const lowerCase = 0x20

var (
	hexadecimal = regexp.MustCompile(`^0[xX][[:xdigit:]]+(?:\.[[:xdigit:]]*)?[pP][+-]?\d+`)
	// Microsoft's C library rounds these words like digits, down to 1.#J and 1.$.
	microsoft = regexp.MustCompile(`^1[.,](?:#[A-Z]+0*|\$)(?:[eE][+-]\d+)?`)
	special   = regexp.MustCompile(`^(?i:inf(?:inity)?|[qs]?nan[qs]?(?:\(\w*\))?|∞)`)
)

// prefix reads the number that s begins with. n is its length, or 0.
func prefix(s string) (v float64, n int) {
	if n = len(s) - len(strings.TrimLeft(s, "*")); n > 0 {
		return math.NaN(), n
	}
	negative, signLength := sign(s)
	if v, n = magnitude(s[signLength:]); n == 0 {
		return 0, 0
	}
	if negative {
		v = -v
	}
	return v, signLength + n
}

func sign(s string) (negative bool, n int) {
	switch c, size := utf8.DecodeRuneInString(s); c {
	case '+':
		return false, size
	case '-', '−', '–':
		return true, size
	}
	return false, 0
}

func magnitude(s string) (float64, int) {
	whole := digits(s)
	if whole == 0 && !startsFraction(s) {
		return word(s)
	}
	if whole == 1 && len(s) > 2 && (s[2] == '#' || s[2] == '$') {
		if m := microsoft.FindString(s); m != "" {
			return notFinite(strings.HasPrefix(m[2:], "#INF")), len(m)
		}
	}
	if whole == 1 && len(s) > 1 && s[1]|lowerCase == 'x' {
		if m := hexadecimal.FindString(s); m != "" {
			return convert(m), len(m)
		}
	}
	end := whole
	if strings.HasPrefix(s[end:], ".") {
		end += 1 + digits(s[end+1:])
	}
	power, n := exponent(s[end:])
	if n == 0 && end > whole {
		power, n = bareExponent(s[end:], whole)
	}
	return convert(s[:end] + power), end + n
}

// convert reads text of a valid form. What is out of range becomes infinite.
func convert(text string) float64 {
	v, _ := strconv.ParseFloat(text, 64)
	return v
}

// word reads NaN or an infinity, but not the start of "info" or "inf-norm".
func word(s string) (float64, int) {
	if !mayBeSpecial(s) {
		return 0, 0
	}
	m := special.FindString(s)
	if m == "" {
		return 0, 0
	}
	if next, _ := utf8.DecodeRuneInString(strings.TrimPrefix(s[len(m):], "-")); unicode.IsLetter(next) || next == '_' {
		return 0, 0
	}
	return notFinite(!strings.Contains(strings.ToLower(m), "nan")), len(m)
}

// mayBeSpecial spares most words the slow pattern.
func mayBeSpecial(s string) bool {
	if len(s) < 3 {
		return false
	}
	switch [3]byte{s[0] | lowerCase, s[1] | lowerCase, s[2] | lowerCase} {
	case [3]byte{'i', 'n', 'f'}, [3]byte{'n', 'a', 'n'}, [3]byte{'q', 'n', 'a'}, [3]byte{'s', 'n', 'a'}:
		return true
	}
	return s[:3] == "∞"
}

func notFinite(infinite bool) float64 {
	if infinite {
		return math.Inf(1)
	}
	return math.NaN()
}

// exponent reads an exponent with its letter, and returns it in Go's form.
func exponent(s string) (power string, n int) {
	if s == "" || !strings.ContainsRune("eEdDqQ", rune(s[0])) {
		return "", 0
	}
	negative, signLength := sign(s[1:])
	start := 1 + signLength
	if len(s) > 1 && s[0] < 'a' && s[1] == ' ' && digits(s[2:]) == 2 && !strings.HasPrefix(s[4:], ".") {
		start = 2 // old compilers print a blank for the plus
	}
	end := start + digits(s[start:])
	switch {
	case end == start:
		return "", 0
	case negative:
		return "e-" + s[start:end], end
	}
	return "e" + s[start:end], end
}

// bareExponent reads the exponent of 0.15-104, where Fortran has dropped the
// letter to make room. In 1236.567-900.000, the sign begins the next field.
func bareExponent(s string, wholeDigits int) (power string, n int) {
	if s == "" || s[0] != '+' && s[0] != '-' {
		return "", 0
	}
	n = 1 + digits(s[1:])
	_, ownExponent := exponent(s[n:])
	nextField := strings.HasPrefix(s[n:], ".") || ownExponent > 0
	if n == 1 || nextField {
		return "", 0
	}
	// Only the EN format has more digits before the point, and it counts in thousands.
	size := convert(s[1:n])
	engineering := wholeDigits <= 3 && size > 99 && math.Mod(size, 3) == 0
	if s[0] == '-' && (wholeDigits > 1 && !engineering || size > 324) {
		return "", 0
	}
	return "e" + s[:n], n
}

// digits counts the digits that s begins with.
func digits(s string) int {
	n := 0
	for n < len(s) && '0' <= s[n] && s[n] <= '9' {
		n++
	}
	return n
}

func startsFraction(s string) bool { return len(s) > 1 && s[0] == '.' && digits(s[1:2]) == 1 }
