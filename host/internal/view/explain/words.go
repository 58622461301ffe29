package explain

import (
	"fmt"
	"math"

	"github.com/zopn/zopn-host/host/internal/box/proc"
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

// plusMinus writes a value down to the second digit of its standard error.
func plusMinus(value, err float64) string {
	const most = 15
	digits := most
	if places := math.Floor(math.Log10(math.Abs(value))) - math.Floor(math.Log10(err)) + 2; places < most {
		digits = int(max(places, 2))
	}
	return fmt.Sprintf("%.*g ± %.2g", digits, value, err)
}

// selection ends the caption of a table, and says which rows it has if those are not all.
func selection(shown, total int, which string) string {
	if shown == total {
		return "."
	}
	return fmt.Sprintf(". Here are the %d %s; result.json and --json have all.", shown, which)
}
