package key

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Order says how to read 3/1/2024, where no other date of its column tells. The zero value leaves that open.
type Order string

// The orders.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
)

// date is a date as it is written. The time package is not asked to parse it, since
// it needs a layout, and since only a whole column tells the day from the month.
type date struct {
	year, month, day int  // 0 for a month or a day that is not given
	either           bool // month and day may be the other way round
	timed            bool
	seconds, offset  float64 // since midnight, and from UTC
}

// unix returns NaN for a day that does not exist.
func (d date) unix(monthFirst bool) float64 {
	if d.either && monthFirst {
		d.month, d.day = d.day, d.month
	}
	t := time.Date(d.year, time.Month(max(d.month, 1)), max(d.day, 1), 0, 0, 0, 0, time.UTC)
	if t.Year() != d.year || t.Day() != max(d.day, 1) {
		return math.NaN()
	}
	return float64(t.Unix()) + d.seconds - d.offset
}

func parseDates(cells []string, order Order) Column {
	c := Column{Kind: Date, Order: order, Cells: cells, Values: make([]float64, len(cells))}
	swapped := make([]float64, len(cells))
	var dayFirst, monthFirst, open string // a cell of each sort
	for i, cell := range cells {
		d, ok := dateOf(cell)
		if c.Values[i], swapped[i] = math.NaN(), math.NaN(); !ok {
			continue
		}
		c.Values[i], c.Zoned = d.unix(false), c.Zoned || d.offset != 0
		if swapped[i] = c.Values[i]; d.either {
			swapped[i] = d.unix(true)
		}
		switch a, b := math.IsNaN(c.Values[i]), math.IsNaN(swapped[i]); {
		case a && !b:
			monthFirst = cell
		case b && !a:
			dayFirst = cell
		case !a && c.Values[i] != swapped[i] && open == "":
			open = cell
		}
	}
	switch {
	case dayFirst != "" && monthFirst != "":
		return Column{Cells: cells, Doubt: fmt.Errorf("%q has the day first, but %q the month; write all dates as 2020-12-31", dayFirst, monthFirst)}
	case monthFirst != "":
		c.Order = MonthFirst
	case dayFirst != "":
		c.Order = DayFirst
	case open != "" && order == "":
		return Column{Cells: cells, Doubt: fmt.Errorf("%q is ambiguous, as the day or the month may come first; say which with --date-order dmy or mdy", open)}
	}
	if c.Order == MonthFirst {
		c.Values = swapped
	}
	return c
}

// lastMoment returns the end of the year, month or day that text names, and that begins at start.
func lastMoment(text string, start float64) float64 {
	t := time.Unix(int64(start), 0).UTC()
	switch d, _ := dateOf(text); {
	case d.timed:
		return start
	case d.month == 0:
		t = t.AddDate(1, 0, 0)
	case d.day == 0:
		t = t.AddDate(0, 1, 0)
	default:
		t = t.AddDate(0, 0, 1)
	}
	return math.Nextafter(float64(t.Unix()), start)
}

// dateOf reads 2020-12-31, 31.12.2020, 12/31/20, 31 Dec 2020, 20201231 and the
// like, with any time after it, and also 2020-12 and 2020.
func dateOf(s string) (d date, ok bool) {
	if colon := strings.IndexByte(s, ':'); colon >= 0 {
		at := strings.LastIndexAny(s[:colon], " T_")
		if at < 0 {
			return d, false
		}
		var clock string
		clock, d.offset = withoutZone(s[at+1:])
		if d.seconds, d.timed = clockOf(clock); !d.timed || d.seconds > 24*3600 {
			return d, false
		}
		s = s[:at]
	}
	if len(s) == len("20201231") && whole(s) > 0 {
		s = s[:4] + "-" + s[4:6] + "-" + s[6:]
	}
	f := strings.FieldsFunc(s, func(c rune) bool { return c == '-' || c == '/' || c == '.' || c == ',' || c == ' ' })
	switch {
	case len(f) == 0 || len(f) > 3:
		return d, false
	case len(f[0]) == 4 && whole(f[0]) > 0:
		if len(f) == 2 && strings.Contains(s, ".") { // a number
			return d, false
		}
		given := len(f)
		f = append(f, "", "")
		d.year, d.month, d.day = whole(f[0]), max(whole(f[1]), monthOf(f[1])), whole(f[2])
		return d, (given < 2 || d.month > 0) && (given < 3 || d.day > 0)
	case len(f) < 3:
		return d, false
	case monthOf(f[0]) > 0:
		d.month, d.day = monthOf(f[0]), whole(f[1])
	case monthOf(f[1]) > 0:
		d.month, d.day = monthOf(f[1]), whole(f[0])
	default:
		d.month, d.day, d.either = whole(f[1]), whole(f[0]), !strings.Contains(s, ".")
	}
	d.year = whole(f[2])
	if len(f[2]) == 2 && strings.Trim(f[2], "0123456789") == "" {
		d.year = 1969 + (d.year+31)%100 // as POSIX has it
	} else if len(f[2]) != 4 {
		return d, false
	}
	return d, d.year > 0 && d.month > 0 && d.day > 0
}

// withoutZone cuts Z, UTC or an offset such as +01:00 from a time.
func withoutZone(s string) (clock string, offset float64) {
	at := strings.IndexAny(s, "+-")
	if at < 0 {
		return strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(s, "Z"), "UTC")), 0
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, s[at:]); err == nil {
			_, seconds := t.Zone()
			return strings.TrimSpace(s[:at]), float64(seconds)
		}
	}
	return s, 0
}

// clockOf reads 7:30, 07:30:15.5 or 7:30 PM. The hours may be any number.
func clockOf(s string) (seconds float64, ok bool) {
	if !strings.Contains(s, ":") {
		return 0, false
	}
	s, am := strings.CutSuffix(strings.ToUpper(s), "AM")
	s, pm := strings.CutSuffix(s, "PM")
	unit := 3600.0
	for field := range strings.SplitSeq(strings.TrimSpace(s), ":") {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil || strings.Trim(field, "0123456789.") != "" || unit < 1 || unit < 3600 && v >= 60 {
			return 0, false
		}
		seconds, unit = seconds+v*unit, unit/60
	}
	const noon = 12 * 3600
	if am || pm {
		seconds = math.Mod(seconds, noon)
	}
	if pm {
		seconds += noon
	}
	return seconds, true
}

// whole returns the number of a few digits, or 0.
func whole(s string) (n int) {
	for _, c := range []byte(s) {
		if c < '0' || c > '9' || len(s) > 8 {
			return 0
		}
		n = 10*n + int(c-'0')
	}
	return n
}

// monthOf returns the number of a month's English name, which may be cut short, or 0.
func monthOf(s string) int {
	for m := time.January; m <= time.December && len(s) >= 3; m++ {
		if name := m.String(); len(s) <= len(name) && strings.EqualFold(s, name[:len(s)]) {
			return int(m)
		}
	}
	return 0
}
