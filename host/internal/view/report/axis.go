package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// largest keeps the width of an axis, and its margins, from overflowing.
const largest = 1e300

func clamp(v float64) float64 { return min(max(v, -largest), largest) }

// widen gives an axis a margin, and a width that its labels can resolve.
func widen(a *plot.Axis, margin float64) {
	if !(a.Min <= a.Max) { // there is no data
		a.Min, a.Max = 0, 1
	}
	size := max(math.Abs(a.Min), math.Abs(a.Max))
	pad := (a.Max - a.Min) * margin
	if size < 1/largest {
		pad = 1
	} else if a.Max-a.Min <= 1e-12*size {
		pad = size / 10
	}
	a.Min, a.Max = a.Min-pad, a.Max+pad
}

// ticks marks about count round values, at least finest apart.
type ticks struct {
	count  int
	finest float64
	label  func(v, spacing float64) string
}

func (t ticks) Ticks(from, to float64) (marks []plot.Tick) {
	spacing := max(roundUp((to-from)/float64(t.count)), t.finest)
	for k := math.Ceil(from / spacing); k*spacing <= to && len(marks) <= t.count; k++ {
		v := k * spacing
		if v == 0 {
			v = 0 // and not -0
		}
		marks = append(marks, plot.Tick{Value: v, Label: t.label(v, spacing)})
	}
	return marks
}

// roundUp returns the least of 1, 2 and 5 times a power of ten that reaches v.
func roundUp(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= v {
			return factor * power
		}
	}
	return 10 * power
}

func numberTicks(count int) ticks {
	return ticks{count: count, label: func(v, spacing float64) string {
		digits := math.Floor(math.Log10(math.Abs(v)/spacing+1)) + 2
		// One axis has one notation, and not 50000 beside 1e5.
		if math.Abs(v) < 100*spacing && v != 0 && (spacing >= 1e4 || spacing < 1e-4) {
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 2, 64), 64)
			return shortExponent(strconv.FormatFloat(rounded, 'e', -1, 64))
		}
		return formatDigits(v, max(int(digits), 5))
	}}
}

func countTicks(count int) ticks {
	return ticks{count: count, finest: 1, label: func(v, _ float64) string { return formatCount(int(v)) }}
}

// powerTicks is for an axis of decimal logarithms.
func powerTicks(label func(power float64) string) ticks {
	return ticks{count: 7, finest: 1, label: func(v, _ float64) string { return label(v) }}
}

func powerOfTen(power float64) string {
	if math.Abs(power) <= 2 {
		return formatDigits(math.Pow(10, power), 3)
	}
	return "1e" + strconv.Itoa(int(power))
}
