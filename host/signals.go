package host

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// echo is how long further signals are taken for copies of the first, which timeout sends.
	echo = 100 * time.Millisecond
	// patience is how long the host gets to end tidily. After it, one more signal ends it on the spot.
	patience = 3 * time.Second
)

// insistence is a second signal.
type insistence struct {
	awaited atomic.Bool
	came    chan struct{}
}

type insistenceKey struct{}

// secondSignal returns a channel that the signal after the first closes. Patience
// then counts from that one. ctx is from watchSignals.
func secondSignal(ctx context.Context) <-chan struct{} {
	second := ctx.Value(insistenceKey{}).(*insistence)
	second.awaited.Store(true)
	return second.came
}

// signalled is the cause of a context that a signal ended.
type signalled struct{ syscall.Signal }

func (s signalled) Error() string { return s.String() }
func (s signalled) Unwrap() error { return context.Canceled }

// watchSignals returns a context that ends when the user or the system says stop.
func watchSignals() (ctx context.Context, release func()) {
	second := &insistence{came: make(chan struct{})}
	ctx, cancel := context.WithCancelCause(context.WithValue(context.Background(), insistenceKey{}, second))
	stops := make(chan os.Signal, 1)
	signal.Notify(stops, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(stops, syscall.SIGHUP)
	}
	// A write to a closed stdout or stderr must fail, not kill. To ignore the
	// signal would do that too, but children would inherit it.
	pipes := make(chan os.Signal, 1)
	signal.Notify(pipes, syscall.SIGPIPE)
	go func() {
		select {
		case s := <-stops:
			cancel(signalled{s.(syscall.Signal)})
			for first := time.Now(); second.awaited.Load() && time.Since(first) < echo; {
				<-stops
			}
			close(second.came)
			time.AfterFunc(patience, func() { signal.Stop(stops) })
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		cancel(nil)
		signal.Stop(stops)
	}
}

// interruption is the exit of a command that ctx has cut short.
func interruption(ctx context.Context) error {
	s, ok := errors.AsType[signalled](context.Cause(ctx))
	if !ok {
		s.Signal = syscall.SIGINT
	}
	return exit{code: exitSignal + int(s.Signal)}
}
