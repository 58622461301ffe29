package vector

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// typeset undoes what word processors do to signs.
var typeset = strings.NewReplacer("−", "-", "–", "-", "‐", "-", "‑", "-", "－", "-", "∞", "inf")

var (
	decimalComma = regexp.MustCompile(`^\s*[-+−]?\d+,\d+([eEdD][-+]?\d+)?\s*$`)
	// grouped matches digits in groups of three, as in 1,234.5 or 1 234,5.
	grouped = regexp.MustCompile(`^[-+]?\d{1,3}([.,'’ \x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d+)?$`)
)

// Number reads one decimal number, which may be infinite but is never NaN. It
// accepts Fortran's D exponent and a typographic minus.
func Number(text string) (float64, error) {
	s := strings.TrimSpace(text)
	v, err := strconv.ParseFloat(s, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		s = strings.Replace(strings.ToLower(typeset.Replace(s)), "d", "e", 1)
		v, err = strconv.ParseFloat(s, 64)
	}
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%.40q is too large for a 64-bit float", text)
	case err == nil && !math.IsNaN(v) && !strings.ContainsAny(s, "xX_"):
		return v, nil
	case s == "...":
		return 0, errors.New(`"..." stands for values that were left out in printing; save them all, as numpy.savetxt does`)
	case decimalComma.MatchString(s):
		return 0, fmt.Errorf("%.40q has a comma; write a decimal point, and no thousands separator", text)
	case grouped.MatchString(s):
		return 0, fmt.Errorf("%.40q is not one number; remove any thousands separator, and use one kind of separator between values", text)
	}
	return 0, fmt.Errorf("%.40q is not a number", text)
}

// special matches the words that programs write in the place of a number.
var special = regexp.MustCompile(`(?i)^([-+−]?(inf|infinity|∞|nan)|n/?a|null|none|true|false|[-–—?.]|\*+|#.*|err:\d+)$`)

// resemblesNumber reports whether s was meant as a value, even a bad one. Such
// text must never be skipped as a title, or the other values would shift.
func resemblesNumber(s string) bool {
	i := strings.IndexFunc(s, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) })
	if i >= 0 && strings.IndexFunc(s, unicode.IsNumber) == i {
		return true
	}
	return special.MatchString(s)
}
