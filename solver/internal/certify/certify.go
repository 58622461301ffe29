// Package certify decides whether a run has reached a minimum. A Rule judges each
// step from what is known, and a Check spends evaluations to refute its verdict.
package certify

import (
	"math"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// Evidence is what is known after an iteration. Its frame is at the new iterate.
type Evidence struct {
	frame.Frame
	Tol      float64 // solver.Settings.Tol
	Known    oracle.Record
	Gradient gradient.Estimate // at Step.From
	Step     subproblem.Step
	Move     search.Move

	Iterations int
	Refuted    bool // a Check has found a lower point earlier in the run
}

// A Rule says how the run would end after a step. Its exported fields are its state.
type Rule interface {
	Test(e *Evidence) Verdict
}

// Verdict is the answer of a Rule.
type Verdict struct {
	End    *stop.Reason // nil to go on
	Misled bool         // the step failed, although the model expected a gain
	Proved bool         // no closer look could change the end
}

// settled is a change of x, as a fraction of its typical size, that counts as none.
func (e *Evidence) settled() float64 {
	const margin = 100 // F changes by Tol over a distance of about √Tol
	return math.Sqrt(e.Tol) / margin
}

// enough is the gain in F below which a step of the given scaled length is not worth taking.
func (e *Evidence) enough(length float64) float64 {
	return e.EnoughAt(e.At.Objective(), length)
}

// EnoughAt is enough, where F has the given value.
func (e *Evidence) EnoughAt(f, length float64) float64 {
	total := e.First.Objective() - f
	if length <= e.settled() {
		// Where F tends to 0 no gain is small beside it, so x has to have settled instead.
		return e.Tol * max(min(math.Abs(f), total), e.Tol*total)
	}
	return e.Tol * min(math.Abs(f), total)
}

// negligible is enough, or what the noise could account for if that is more.
func (e *Evidence) negligible(length float64) float64 {
	return max(e.enough(length), noise.Visible*e.Resolution())
}

// Improves reports whether going from a to b is a gain that keeps the run alive.
func (e *Evidence) Improves(a, b oracle.Point) bool {
	return a.Objective()-b.Objective() > e.negligible(e.StepLength(a.X, b.X))
}
