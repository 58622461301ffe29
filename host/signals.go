package host

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// patience is how long further signals are taken for echoes of the first, which
// timeout and go run send. After it, one more ends the host on the spot.
const patience = 3 * time.Second

// signalled is the cause of a context that a signal ended.
type signalled struct{ syscall.Signal }

func (s signalled) Error() string { return s.String() }
func (s signalled) Unwrap() error { return context.Canceled }

// watchSignals returns a context that ends when the user or the system says stop.
func watchSignals() (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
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
