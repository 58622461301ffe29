package run

import (
	"time"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// Result is the best iterate of a run, and why its last invocation stopped. The
// counts and the time cover all invocations.
type Result struct {
	Status  solver.Status
	Message string

	X               []float64
	Names           []string
	Objective, F, H float64 // NaN where there is no value

	Evaluations int // calls of f, retries included
	Failures    int // calls that gave no value
	Rounds      int // of at most Parallel calls
	Iterations  int
	Seconds     float64

	Parallel, Workers int           // as the settings have them
	Busy              time.Duration // the time in all calls together

	Mean   *solver.Mean  // for a random f
	Minima []Minimum     // with several starts, best first
	Roles  *roles.Result // if the outputs have roles
	// Alternatives are the next best assignments of the discrete variables.
	Alternatives []Alternative
	// Analysis is what the solver makes of a fit, if the run came to that.
	Analysis *solver.Fit

	OneNumber string // as Settings.OneNumber has it
	Ties      []Tie
	Discrete  []Discrete
}

// MarshalJSON implements json.Marshaler. A missing value is null.
func (r Result) MarshalJSON() ([]byte, error) {
	var mean, meanError *number.Nullable
	if r.Mean != nil {
		mean, meanError = new(number.Nullable(r.Mean.Value)), new(number.Nullable(r.Mean.Error))
	}
	return phrase.JSON(struct {
		Status      solver.Status    `json:"status"`
		Message     string           `json:"message"`
		X           []float64        `json:"x"`
		Names       []string         `json:"names"`
		Objective   number.Nullable  `json:"objective"`
		F           number.Nullable  `json:"f"`
		H           number.Nullable  `json:"h"`
		Mean        *number.Nullable `json:"f_mean,omitempty"`
		MeanError   *number.Nullable `json:"f_error,omitempty"`
		Evaluations int              `json:"evaluations"`
		Failures    int              `json:"failures"`
		Rounds      int              `json:"rounds"`
		Iterations  int              `json:"iterations"`
		Seconds     float64          `json:"seconds"`
		Minima      []Minimum        `json:"minima,omitempty"`

		Alternatives []Alternative `json:"alternatives,omitempty"`
		*roles.Result
	}{
		r.Status, r.Message, r.X, r.Names,
		number.Nullable(r.Objective), number.Nullable(r.F), number.Nullable(r.H), mean, meanError,
		r.Evaluations, r.Failures, r.Rounds, r.Iterations, r.Seconds, r.Minima, r.Alternatives, r.Roles,
	})
}

// recordedResult is the result as far as the journal tells it.
func recordedResult(s Settings, run journal.Summary) Result {
	best := unvalued(s.X0, solver.Interrupted, "")
	if start := bestStart(run); start != nil {
		best = *start.Best
	} else if run.Starts != nil && run.Starts[0].Onward != nil {
		best.X = run.Starts[0].Onward // Its value is of a black box that has changed since.
	}
	r := Result{
		Status:  solver.Interrupted,
		Message: "the run was killed, or has not ended yet; this is its best recorded point",
		X:       best.X, Names: s.Names, Objective: s.Objective(best.F, best.H), F: best.F, H: best.H, Mean: best.Mean,
		Evaluations: run.Calls, Failures: run.Failures, Iterations: iterations(run), Seconds: run.Clock.Seconds(),
		Rounds: run.Rounds, Parallel: s.Parallel, Workers: s.Workers, Busy: run.Busy,
		OneNumber: s.OneNumber(), Ties: s.Ties, Analysis: best.Fit,
		Discrete: s.Discrete, Alternatives: s.alternatives(run.Starts, best.X),
	}
	if run.End != nil {
		r.Status, r.Message = run.End.Status, run.End.Message
	}
	if s.Starts > 0 {
		r.Minima = s.minima(run.Starts)
	}
	// Roles that do not suit the outputs have kept the run from having a result.
	if binding, _ := s.bind(run.Shape); binding != nil {
		r.Roles = binding.Result(best)
	}
	return r
}

// Unusable reports whether a status leaves the user without an answer.
func Unusable(status solver.Status) bool {
	return status == solver.Failed || status == solver.Flat || status == solver.Infeasible
}
