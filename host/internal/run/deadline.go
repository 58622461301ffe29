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

// grace is the time limit of a resume. The solver's work within an iteration
// cannot be saved, so a limit shorter than that would undo it every time. Until
// release, therefore, only the time in the black box counts. A nil grace does nothing.
type grace struct {
	context.Context
	cancel context.CancelCauseFunc
	due    time.Time
	left   time.Duration
	timer  *time.Timer
	over   bool
}

func newGrace(ctx context.Context, limit time.Duration) *grace {
	g := &grace{due: time.Now().Add(limit), left: limit}
	g.Context, g.cancel = context.WithCancelCause(ctx)
	g.timer = time.AfterFunc(math.MaxInt64, g.expire)
	return g
}

func (g *grace) expire() { g.cancel(context.DeadlineExceeded) }

// Err tells the limit from a signal, as that of a context with a deadline does.
func (g *grace) Err() error {
	err := g.Context.Err()
	if err != nil && errors.Is(context.Cause(g.Context), context.DeadlineExceeded) {
		return context.DeadlineExceeded
	}
	return err
}

// count runs the clock during a call of the black box.
func (g *grace) count(call func() error) error {
	if g == nil || g.over {
		return call()
	}
	began := time.Now()
	g.set(g.left)
	err := call()
	g.timer.Stop()
	g.left -= time.Since(began)
	return err
}

// release lets all time count, since the beginning.
func (g *grace) release() {
	if g != nil && !g.over {
		g.over = true
		g.set(time.Until(g.due))
	}
}

func (g *grace) set(left time.Duration) {
	if g.timer.Reset(left); left <= 0 {
		g.expire() // before the solver looks again
	}
}

func (g *grace) stop() {
	g.timer.Stop()
	g.cancel(nil)
}
