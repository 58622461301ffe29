package solver

import (
	"context"
	"errors"
)

// Minimize runs the method until it stops, and returns the best iterate.
//
// The error is for unusable input only. A cancelled ctx gives the status
// Interrupted, an expired one MaxTime, and an error of the black box Failed.
func Minimize(ctx context.Context, p Problem, s Settings) (Result, error) {
	r, err := newRun(ctx, p, s)
	if err != nil {
		return Result{}, err
	}
	m := assemble(r)
	if err = r.start(); err == nil {
		err = m.loop(r)
	}
	return r.result(err), nil
}

// loop is Algorithm 1 of the paper. It returns the reason for stopping.
func (m method) loop(r *run) error {
	for r.limitReached() == nil {
		// Steps 2 and 3: the radius, the gradient g and the model H.
		if err := m.gradient.estimate(r); err != nil {
			return err
		}
		if err := m.hessian.update(r); err != nil {
			return err
		}
		// Step 4: d minimises gᵀd + ½dᵀHd + h(x + d).
		d := m.hessian.solve(r, 1)

		// Steps 6 and 7: the line search, and the new iterate. They precede
		// step 5 because the result x + d has to be evaluated.
		moved, err := m.search(r, m.hessian, d)
		if err != nil {
			return err
		}
		// Step 5: stop if d is negligible, unless a better g or H disagrees.
		switch end := m.stop.test(r, d, moved); {
		case r.limitReached() != nil:
		case end != nil:
			err = m.reconsider(r, end)
		default:
			err = m.ravine.follow(r) // beyond the paper: a leap along a curved valley
		}
		if err != nil {
			return err
		}
	}
	return r.limitReached()
}

// reconsider returns end, unless a part can improve on the estimates that led to it.
func (m method) reconsider(r *run, end *halt) error {
	if m.ravine.retreat(r) {
		return nil
	}
	if better, err := m.gradient.sharpen(r); better || err != nil {
		return err
	}
	if better, err := m.hessian.doubt(r, end.status); better || err != nil {
		return err
	}
	return end
}

// result turns the reason for stopping into a Result.
func (r *run) result(reason error) Result {
	end := &halt{Failed, reason.Error()}
	errors.As(reason, &end)
	return Result{
		Status: end.status, Message: end.message,
		Rank: Rank{Merit: r.best.objective()},
		X:    r.best.x, F: r.best.f, H: r.best.h,
		Evaluations: r.gate.calls, Failures: r.gate.failures, Iterations: r.k,
	}
}
