package check

import (
	"fmt"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/view/explain"
)

// An evaluation that takes this long is worth running in parallel.
const slow = 100 * time.Millisecond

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

func (e *examination) reportTime(typical, longest time.Duration) {
	text := fmt.Sprintf("One evaluation takes %s, and the slowest took %s.",
		explain.Duration(typical.Seconds()), explain.Duration(longest.Seconds()))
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
		r.IterationEvaluations, explain.Duration(r.IterationSeconds), s.Workers, s.Budget(), iterations,
		explain.Duration(float64(iterations)*r.IterationSeconds))
	switch {
	case iterations < 10:
		r.warn("cost", text, fmt.Sprintf("Most problems need 10 to 50 iterations; raise --max-evals to %d or more.", 20*r.IterationEvaluations))
	case typical >= slow && s.Parallel == 0:
		r.note("cost", text, "To finish sooner, give --parallel as many evaluations at once as your cores and licences allow.")
	default:
		r.note("cost", text, "")
	}
}
