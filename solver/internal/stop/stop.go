// Package stop names the reasons for a run to end.
package stop

import (
	"errors"
	"fmt"
)

// Status is solver.Status, where each value is documented.
type Status string

// The statuses.
const (
	Converged   Status = "converged"
	Target      Status = "target"
	NoiseLimit  Status = "noise-limit"
	Stalled     Status = "stalled"
	MaxEvals    Status = "max-evals"
	MaxIter     Status = "max-iter"
	MaxTime     Status = "max-time"
	Flat        Status = "flat"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
	Infeasible  Status = "infeasible"
)

// Reason says why a run ends. It travels as an error, so that a part which runs
// out of budget needs no other way to say so.
type Reason struct {
	Status  Status
	Message string
}

// With returns a Reason with a formatted message.
func With(status Status, format string, args ...any) *Reason {
	return &Reason{status, fmt.Sprintf(format, args...)}
}

// StatusOf returns the status of a run that err ends.
func StatusOf(err error) Status {
	if r, ok := errors.AsType[*Reason](err); ok {
		return r.Status
	}
	return Failed
}

func (r *Reason) Error() string { return r.Message }
