package check

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// With fewer good digits than this, difference steps must be widened much.
	fewDigits = 10
	// An evaluation that takes this long is worth running in parallel.
	slow = 100 * time.Millisecond
)

// conclude draws the findings that rest on all the evaluations.
func (e *examination) conclude() {
	r := e.report
	if r.F == nil {
		return
	}
	times := slices.Sorted(slices.Values(e.times))
	typical := times[(len(times)-1)/2]
	r.Seconds = typical.Seconds()

	e.reportRepeat()
	if r.Status == OK {
		e.reportDigits()
		e.reportNoise()
	}
	if r.Failures > 0 {
		r.warn("failures", fmt.Sprintf("%d of %d evaluations failed. The first: %v", r.Failures, r.Evaluations, r.firstFailure),
			"A run steps around failed points, at a cost. Give bounds within which the black box works.")
	}
	e.reportTime(typical, times[len(times)-1])
	if r.Status == OK {
		e.reportCost(typical)
	}
}

func (e *examination) reportRepeat() {
	switch r := e.report; {
	case r.Repeats == nil:
	case *r.Repeats:
		r.note("repeats", "Yes: the same x gave the same f twice.", "")
	default:
		r.warn("repeats", fmt.Sprintf("No: the same x gave %v and then %v.", *r.F, r.second),
			"Fix the random seed and the number of threads, and check that f is not a time or a counter. "+
				"Otherwise this noise limits the accuracy.")
	}
}

// digitsOf returns how many significant digits the values have, and whether they
// are all of single precision.
func digitsOf(values []float64) (digits int, single bool) {
	single = true
	for _, v := range values {
		mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', -1, 64), "e")
		digits = max(digits, len(strings.Replace(mantissa, ".", "", 1)))
		single = single && float64(float32(v)) == v
	}
	if single && digits > 7 {
		return 7, true
	}
	return min(digits, 16), false
}

func (e *examination) reportDigits() {
	r := e.report
	if slices.Min(e.values) == slices.Max(e.values) {
		return // one value may be round by chance
	}
	digits, single := digitsOf(e.values)
	switch r.Digits = digits; {
	case single:
		r.warn("digits", "f is of single precision, which has 7 digits.",
			"Compute it in double precision if you can. Otherwise expect about 3 good digits in x.")
	case digits < fewDigits:
		r.warn("digits", fmt.Sprintf("f comes with %d significant digits.", digits),
			fmt.Sprintf("Print more if you can, as with %%.17g or ES24.16. Otherwise expect about %d good digits in x.", max(digits/2, 1)))
	default:
		r.note("digits", fmt.Sprintf("f comes with %d significant digits.", digits), "")
	}
}

func (e *examination) reportNoise() {
	r := e.report
	if r.Noise == nil {
		return
	}
	noise, size := *r.Noise, max(math.Abs(slices.Min(e.values)), math.Abs(slices.Max(e.values)))
	text := fmt.Sprintf("The error of f is about %.1e.", noise)
	switch told := e.settings.Noise; {
	case told > 0 && noise > 10*told:
		r.warn("noise", text, fmt.Sprintf("That is far above --noise %g. Leave the flag out, and the run measures it.", told))
	case noise > size*math.Pow10(-fewDigits):
		r.warn("noise", text, "A run widens its steps to suit, and ends when its progress sinks to this level. "+
			"For a closer answer, print more digits or tighten the program's own tolerances.")
	default:
		r.note("noise", text+" That is small enough.", "")
	}
}

func (e *examination) reportTime(typical, longest time.Duration) {
	text := fmt.Sprintf("One evaluation takes %s, and the slowest took %s.", span(typical.Seconds()), span(longest.Seconds()))
	generous := max(10*longest, 10*time.Second).Round(time.Second)
	switch limit := e.settings.Box.Timeout; {
	case limit == 0:
		e.report.note("time", text, fmt.Sprintf("If the black box can hang, add --eval-timeout %v.", generous))
	case limit < 2*longest:
		e.report.warn("time", text, fmt.Sprintf("--eval-timeout %v leaves little room; raise it to %v.", limit, generous))
	default:
		e.report.note("time", text, "")
	}
}

func (e *examination) reportCost(typical time.Duration) {
	const trials = 2 // of a typical line search, which run one after another
	r, s, n := e.report, e.settings, len(e.space.free)
	probes := n
	switch {
	case s.Hessian == "lazy" || s.Method == "paper-lazy" && s.Hessian == "":
		probes = n + (n+1)/2 // with a Hessian once in n iterations
	case s.Gradient == "central":
		probes = 2 * n
	}
	rounds := (probes+s.Workers-1)/s.Workers + trials
	r.IterationEvaluations, r.IterationSeconds = probes+trials, float64(rounds)*typical.Seconds()
	iterations := s.Budget() / r.IterationEvaluations
	text := fmt.Sprintf("An iteration with a full gradient costs about %d evaluations, or %s with --workers %d. "+
		"The budget of %d evaluations allows %d of those, in %s.",
		r.IterationEvaluations, span(r.IterationSeconds), s.Workers, s.Budget(), iterations, span(float64(iterations)*r.IterationSeconds))
	switch {
	case iterations < 10:
		r.warn("cost", text, fmt.Sprintf("Most problems need 10 to 50 iterations; raise --max-evals to %d or more.", 20*r.IterationEvaluations))
	case typical >= slow && s.Workers < probes:
		r.note("cost", text, fmt.Sprintf("Up to %d evaluations can run at once: raise --workers as far as your cores and licences allow.", probes))
	default:
		r.note("cost", text, "")
	}
}

// span writes a time in the unit that suits it.
func span(seconds float64) string {
	value, name := seconds*1e6, "µs"
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"ms", 1e-3}, {"s", 1}, {"min", 60}, {"h", 3600}, {"days", 86400}} {
		if seconds >= 2*unit.seconds {
			value, name = seconds/unit.seconds, unit.name
		}
	}
	if value < 10 {
		return fmt.Sprintf("%.1f %s", value, name)
	}
	return fmt.Sprintf("%.0f %s", value, name)
}
