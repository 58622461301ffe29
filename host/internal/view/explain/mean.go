package explain

import (
	"fmt"
	"math"
)

// PlusMinus writes a value down to the second digit of its standard error.
func PlusMinus(value, err float64) string {
	const most = 15
	digits := most
	if places := math.Floor(math.Log10(math.Abs(value))) - math.Floor(math.Log10(err)) + 2; places < most {
		digits = int(max(places, 2))
	}
	return fmt.Sprintf("%.*g ± %.2g", digits, value, err)
}
