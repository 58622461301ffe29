package explain

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/number"
)

// Name returns the name of a variable or an output, fit for a line of text.
func Name(name string) string { return fmt.Sprintf("%.60s", proc.OneLine(name)) }

// Duration writes a time to three digits, in the unit that suits it.
func Duration(seconds float64) string {
	for _, unit := range []struct {
		name       string
		size, from float64 // in seconds
	}{
		{"days", 86400, 2 * 86400}, {"h", 3600, 2 * 3600}, {"min", 60, 2 * 60},
		{"s", 1, 999.5e-3}, {"ms", 1e-3, 999.5e-6}, {"µs", 1e-6, 999.5e-9}, {"ns", 1e-9, 1e-9},
	} {
		if v := seconds / unit.size; v >= 999.5 {
			return fmt.Sprintf("%.0f %s", v, unit.name)
		} else if seconds >= unit.from {
			return fmt.Sprintf("%.3g %s", v, unit.name)
		}
	}
	return "0 s"
}

// plusMinus writes a value and its standard error.
func plusMinus(value, err float64) string {
	return rounded(value, err) + " ± " + roundedError(value, err)
}

// roundedError writes a standard error in the notation of its value, unless that takes a row of zeros.
func roundedError(value, err float64) string {
	switch text := rounded(err, err); {
	case !(err > 0):
		return text
	case strings.Contains(rounded(value, err), "e"):
		return strconv.FormatFloat(err, 'e', 1, 64)
	case 1e-6 <= err && err < 1e-4:
		return strconv.FormatFloat(err, 'f', 1-power(err), 64)
	default:
		return text
	}
}

// power returns that of the first digit of v, once it is rounded to two.
func power(v float64) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 1, 64), "e")
	p, _ := strconv.Atoi(exponent)
	return p
}

// rounded writes a value down to the second digit of its standard error, if it has one.
func rounded(value, err float64) string {
	const most = 10
	first := int(math.Floor(math.Log10(math.Abs(value))))
	if !(err > 0) || value == 0 || !number.Finite(value+err) || first-power(err)+2 > most {
		return fmt.Sprintf("%.*g", most, value)
	}
	last := min(power(err), power(value)) - 1
	if first < -4 || first > 5 {
		return strconv.FormatFloat(value, 'e', max(first-last, 1), 64)
	}
	unit := math.Pow(10, float64(last))
	return strconv.FormatFloat(math.Round(value/unit)*unit, 'f', max(-last, 0), 64)
}

// selection ends the caption of a table, and says which rows it has if those are not all.
func selection(shown, total int, which string) string {
	if shown == total {
		return "."
	}
	return fmt.Sprintf(". Here are the %d %s; result.json and --json have all.", shown, which)
}
