package number

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
)

// hyphens undoes what word processors do to a minus.
var hyphens = strings.NewReplacer("−", "-", "–", "-", "‐", "-", "‑", "-", "－", "-")

var (
	decimalComma = regexp.MustCompile(`^[-+]?\d+,\d+([eEdD][-+]?\d+)?$`)
	// grouped matches digits in groups of three, as in 1,234.5 or 1 234,5.
	grouped = regexp.MustCompile(`^[-+]?\d{1,3}([.,'’ \x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d+)?$`)
)

// Read is Parse for a number that a person gives, in a flag or a file. It may
// be infinite, but is never NaN. The error quotes text.
func Read(text string) (float64, error) {
	s := hyphens.Replace(strings.TrimSpace(text))
	switch v, ok := Parse(s); {
	case !ok || math.IsNaN(v) || onlyPrinted(s):
	case math.IsInf(v, 0) && strings.ContainsAny(s, "0123456789"):
		return 0, fmt.Errorf("%.40q is too large for a 64-bit float", text)
	default:
		return v, nil
	}
	switch {
	case s == "...":
		return 0, errors.New(`"..." stands for values that were left out in printing; save them all, as numpy.savetxt does`)
	case HasDecimalComma(s):
		return 0, fmt.Errorf("%.40q has a comma; write a decimal point, and no thousands separator", text)
	case grouped.MatchString(s):
		return 0, fmt.Errorf("%.40q is not one number; remove any thousands separator, and use one kind of separator between values", text)
	}
	return 0, fmt.Errorf("%.40q is not a number", text)
}

// HasDecimalComma reports whether text would be a number with a point for its comma.
func HasDecimalComma(text string) bool {
	return decimalComma.MatchString(hyphens.Replace(strings.TrimSpace(text)))
}

// onlyPrinted reports whether a number has a form that programs print, but that
// from a person is a slip: 1.5-3 is a range or a difference, not 1.5e-3.
func onlyPrinted(s string) bool {
	at := strings.LastIndexAny(s, "+-")
	return strings.ContainsAny(s, "xXqQ# ") || at > 0 && !strings.ContainsAny(s[at-1:at], "eEdD")
}
