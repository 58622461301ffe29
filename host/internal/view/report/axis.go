package report

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"

	"github.com/zopn/zopn-host/internal/key"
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

// decadeTicks is for an axis of decimal logarithms that may span only a few powers of ten.
type decadeTicks int

func (count decadeTicks) Ticks(from, to float64) (marks []plot.Tick) {
	if to-from > float64(count)/2 {
		return ticks{count: int(count), finest: 1, label: func(v, _ float64) string { return powerOfTen(v) }}.Ticks(from, to)
	}
	for power := math.Floor(from); power <= to; power++ {
		for _, factor := range []float64{1, 3} {
			if v := power + math.Log10(factor); from <= v && v <= to {
				marks = append(marks, plot.Tick{Value: v, Label: formatDigits(factor*math.Pow(10, power), 4)})
			}
		}
	}
	return marks
}

// timeTicks marks up to count round dates or times, on an axis of seconds.
type timeTicks struct {
	count int
	kind  key.Kind
}

func (t timeTicks) Ticks(from, to float64) (marks []plot.Tick) {
	const day, month = 24 * 3600, 365.25 * 24 * 3600 / 12
	least := (to - from) / float64(t.count)
	mark := func(at time.Time, layout string) {
		if v := float64(at.Unix()); from <= v && v <= to {
			marks = append(marks, plot.Tick{Value: v, Label: at.Format(layout)})
		}
	}
	if least > 14*day && t.kind == key.Date {
		months, layout := 12*int(roundUp(max(least/month/12, 1))), "2006"
		if least <= 6*month {
			months, layout = firstToReach(least/month, 1, 2, 3, 6), "2006-01"
		}
		first := time.Unix(int64(from), 0).UTC().Year() * 12 / months * months
		for k := first; len(marks) <= t.count && k <= first+12+months*(t.count+2); k += months {
			mark(time.Date(0, time.Month(k+1), 1, 0, 0, 0, 0, time.UTC), layout)
		}
		return marks
	}
	step := firstToReach(least, 1, 5, 15, 30, 60, 300, 900, 1800, 3600, 3*3600, 6*3600, 12*3600, day, 2*day, 7*day, 14*day)
	for v := math.Ceil(from/float64(step)) * float64(step); v <= to && len(marks) <= t.count; v += float64(step) {
		at, layout := time.Unix(int64(v), 0).UTC(), "15:04"
		switch {
		case step < 60:
			layout = time.TimeOnly
		case t.kind == key.Date && int64(v)%day == 0:
			layout = time.DateOnly
		}
		if mark(at, layout); t.kind == key.Clock && v >= day { // the hours go on
			marks[len(marks)-1].Label = strconv.Itoa(int(v/3600)) + at.Format(layout)[2:]
		}
	}
	return marks
}

// firstToReach returns the first of some rising steps that is at least v, or else the last.
func firstToReach(v float64, steps ...int) int {
	for _, step := range steps {
		if float64(step) >= v {
			return step
		}
	}
	return steps[len(steps)-1]
}
