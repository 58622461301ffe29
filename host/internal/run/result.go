package run

import (
	"encoding/json"
	"math"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

// Result is the best iterate of a run, and why its last sitting stopped. The
// counts and the time cover all sittings.
type Result struct {
	Status  solver.Status
	Message string

	X               []float64
	Names           []string
	Objective, F, H float64 // NaN where there is no value

	Evaluations int // calls of f, retries included
	Failures    int // calls that gave no value
	Iterations  int
	Seconds     float64

	Mean   *solver.Mean  // for a random f
	Minima []Minimum     // with several starts, best first
	Roles  *roles.Result // if the outputs have roles
}

// Minimum is a point at which one or more starts ended.
type Minimum struct {
	X         []float64
	Objective float64
	Status    solver.Status
	Count     int
}

// MarshalJSON implements json.Marshaler. A missing value is null.
func (r Result) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Status      solver.Status `json:"status"`
		Message     string        `json:"message"`
		X           []float64     `json:"x"`
		Names       []string      `json:"names"`
		Objective   *float64      `json:"objective"`
		F           *float64      `json:"f"`
		H           *float64      `json:"h"`
		Evaluations int           `json:"evaluations"`
		Failures    int           `json:"failures"`
		Iterations  int           `json:"iterations"`
		Seconds     float64       `json:"seconds"`
	}{
		r.Status, r.Message, r.X, r.Names, nullable(r.Objective), nullable(r.F), nullable(r.H),
		r.Evaluations, r.Failures, r.Iterations, r.Seconds,
	})
}

func nullable(v float64) *float64 {
	if !finite(v) {
		return nil
	}
	return &v
}

func (r *Result) setPoint(x []float64, f, h float64) {
	r.X, r.F, r.H, r.Objective = x, f, h, f+h
}

// Mark says in words what is special about the value x of a variable with the
// given bounds, or returns "".
func Mark(x, lower, upper float64) string {
	switch {
	case lower == upper && x == lower:
		return "fixed"
	case x == lower:
		return "at lower bound"
	case x == upper:
		return "at upper bound"
	case x == 0:
		return "zero"
	}
	return ""
}

// recordedResult is the result as far as the journal tells it.
func recordedResult(s Settings, past journal.Summary) Result {
	r := Result{
		Status:  solver.Interrupted,
		Message: "the run was killed, or has not ended yet; this is its best recorded point",
		Names:   s.Names, Evaluations: past.Calls, Failures: past.Failures,
		Iterations: past.Iterations, Seconds: past.Clock.Seconds(),
	}
	if past.End != nil {
		r.Status, r.Message = past.End.Status, past.End.Message
	}
	r.setPoint(s.X0, math.NaN(), math.NaN())
	if best := past.Best; best != nil {
		r.setPoint(best.X, best.F, best.H)
	}
	return r
}
