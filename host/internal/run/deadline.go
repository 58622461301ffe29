package run

import (
	"context"
	"errors"
	"math"
	"time"
)

// timeLimit returns 0 for none.
func (s Settings) timeLimit() time.Duration {
	if limit := s.MaxSeconds * float64(time.Second); limit > 0 && limit < math.MaxInt64 {
		return max(time.Duration(limit), 1)
	}
	return 0
}

// InTime returns a context that ends at the time limit, counted from now.
func (s Settings) InTime(ctx context.Context) (context.Context, context.CancelFunc) {
	if limit := s.timeLimit(); limit > 0 {
		return context.WithTimeout(ctx, limit)
	}
	return context.WithCancel(ctx)
}

// ErrOverdue is the end of work that Promptly has given up.
var ErrOverdue = errors.New("the run had to end first")

// Promptly does work. If that is large, it is left to itself soon after ctx has ended.
func Promptly(ctx context.Context, large bool, work func() error) error {
	const wait = 300 * time.Millisecond
	if !large {
		return work()
	}
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(wait):
		return ErrOverdue
	}
}

// leeway is the most by which a resume may overrun its limit to finish its first iteration.
const leeway = 500 * time.Millisecond

// allowance is the time limit of a resume. The solver's work within an iteration
// cannot be saved, so a limit shorter than that would undo it every time. Until release,
// therefore, only the time in the black box counts, within the leeway. A nil allowance does nothing.
type allowance struct {
	context.Context
	cancel context.CancelCauseFunc
	due    time.Time
	left   time.Duration
	timer  *time.Timer
	over   bool
}

func newAllowance(ctx context.Context, limit time.Duration) *allowance {
	a := &allowance{due: time.Now().Add(limit), left: limit}
	a.Context, a.cancel = context.WithCancelCause(ctx)
	a.timer = time.AfterFunc(max(limit+leeway, limit), a.expire) // the sum may overflow
	return a
}

func (a *allowance) expire() { a.cancel(context.DeadlineExceeded) }

// Err tells the limit from a signal, as that of a context with a deadline does.
func (a *allowance) Err() error {
	err := a.Context.Err()
	if err != nil && errors.Is(context.Cause(a.Context), context.DeadlineExceeded) {
		return context.DeadlineExceeded
	}
	return err
}

// count runs the clock during a call of the black box.
func (a *allowance) count(call func() error) error {
	if a == nil || a.over {
		return call()
	}
	began := time.Now()
	latest := a.due.Add(leeway)
	a.set(min(a.left, time.Until(latest)))
	err := call()
	a.set(time.Until(latest))
	a.left -= time.Since(began)
	return err
}

// release lets all time count, since the beginning.
func (a *allowance) release() {
	if a != nil && !a.over {
		a.over = true
		a.set(time.Until(a.due))
	}
}

func (a *allowance) set(left time.Duration) {
	if a.timer.Reset(left); left <= 0 {
		a.expire() // before the solver looks again
	}
}

func (a *allowance) stop() {
	a.timer.Stop()
	a.cancel(nil)
}
