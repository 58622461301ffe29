package wrap

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// exactDigits is the number of significant digits that tell any two floats apart.
const exactDigits = 17

// format is a printf format for one value. The zero format writes it exactly.
type format struct {
	printf string // in Go's dialect
	width  int
	grid   grid
}

var formatSyntax = regexp.MustCompile(`^%([-+ 0#]*)([1-9]\d{0,2})?(\.\d{0,3})?[lL]?([eEfFgGdi])$`)

func parseFormat(text string) (format, error) {
	m := formatSyntax.FindStringSubmatch(text)
	if m == nil {
		return format{}, fmt.Errorf("%q is not a printf format for a number; try %%12.5e, %%10.4f or %%g", text)
	}
	flags, verb := m[1], m[4]
	width, _ := strconv.Atoi(m[2])
	precision := 6
	if m[3] != "" {
		precision, _ = strconv.Atoi(m[3][1:])
	}
	if verb == "d" || verb == "i" {
		verb, precision = "f", 0
	}
	f := format{printf: fmt.Sprintf("%%%s%s.%d%s", flags, m[2], precision, verb), width: width}
	switch strings.ToLower(verb) {
	case "f":
		f.grid = grid{fixed: true, decimals: precision}
	case "e":
		f.grid = significant(precision + 1)
	case "g":
		f.grid = significant(max(precision, 1))
	}
	return f, nil
}

func (f format) write(v float64) string {
	if v == 0 {
		v = 0 // -0 would need a column more
	}
	switch size := math.Abs(v); {
	case f.printf != "":
		return fmt.Sprintf(f.printf, v)
	case v == 0 || 1e-6 <= size && size < 1e15:
		return strconv.FormatFloat(v, 'f', -1, 64) // which even bc and expr can read
	}
	return strconv.FormatFloat(v, 'e', -1, 64)
}

// grid is a set of values that formats write without loss: those with at most so
// many decimals, and at most so many significant digits. The zero grid has all.
type grid struct {
	fixed    bool
	decimals int // if fixed
	digits   int // 0 for any number
}

func significant(digits int) grid {
	if digits >= exactDigits {
		return grid{}
	}
	return grid{digits: digits}
}

// meet returns the values that lie on both grids.
func (g grid) meet(h grid) grid {
	if h.fixed && (!g.fixed || h.decimals < g.decimals) {
		g.fixed, g.decimals = true, h.decimals
	}
	if h.digits > 0 && (g.digits == 0 || h.digits < g.digits) {
		g.digits = h.digits
	}
	return g
}

// round returns the value on the grid that is nearest to v. It rounds once, by
// the limit that is coarser at v, since rounding twice can miss the nearest.
func (g grid) round(v float64) float64 {
	var text string
	switch {
	case g.digits > 0 && (!g.fixed || math.Abs(v) >= math.Pow10(g.digits-1-g.decimals)):
		text = strconv.FormatFloat(v, 'e', g.digits-1, 64)
	case g.fixed:
		text = strconv.FormatFloat(v, 'f', g.decimals, 64)
	default:
		return v
	}
	rounded, _ := strconv.ParseFloat(text, 64) // out of range, it is infinite for the program too
	if rounded == 0 {
		return 0
	}
	return rounded
}
