package remote

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/kind"
)

var errNoSettings = errors.New("stdin ended before the host's settings came; a launcher must pass its stdin on, as docker run -i does. " +
	"To serve a black box by hand, give --python, --plugin, --exec or --wrap")

// Serve is "zopn-host worker" without a black box: it takes its settings and its
// work from a host on stdin, and ends the black box when stdin or ctx ends. What
// the black box prints goes to stderr.
func Serve(ctx context.Context, stdin io.Reader, stdout, stderr io.Writer) error {
	// A write to a host that has gone must fail, and not kill us before we tidy.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	orders := make(chan order)
	go func() {
		err := receive(toWorker, func(take func([]byte) bool) {
			for lines := bufio.NewScanner(stdin); lines.Scan(); {
				take(lines.Bytes())
			}
		}, func(o order) {
			select {
			case orders <- o:
			case <-ctx.Done():
			}
		})
		cancel(errors.Join(io.EOF, err))
	}()

	w := &worker{reports: newSender(stdout, toHost), output: stderr}
	for greeted := false; ; greeted = true {
		select {
		case o := <-orders:
			last := w.obey(ctx, o)
			// An order that was cut short gets no answer. The host sees us end,
			// and starts another worker.
			if ctx.Err() == nil {
				if err := w.reports.send(last); err != nil {
					cancel(err)
				}
			}
		case <-ctx.Done():
			if w.box != nil {
				return w.box.Close()
			} else if !greeted && errors.Is(context.Cause(ctx), io.EOF) {
				return errNoSettings
			}
			return nil
		}
	}
}

type worker struct {
	namer
	reports *sender
	output  io.Writer
	box     child.Box // nil until the setup
	keepDir atomic.Value
}

// obey carries out an order, and returns its last report.
func (w *worker) obey(ctx context.Context, o order) report {
	last := report{Done: true}
	var err error
	w.keepDir.Store(o.KeepDir)
	switch {
	case o.Setup != nil:
		err = w.open(ctx, *o.Setup)
	case w.box == nil:
		err = errors.New("the worker has no black box")
	case o.Batch != nil:
		err = w.box.Evaluate(ctx, *o.Batch, func(first int, results []blackbox.Result) error {
			if err := ctx.Err(); err != nil {
				return err // the signal that ends us may have broken these calls
			}
			if first+len(results) == o.Batch.Len() {
				last.Results = w.pack(results) // which saves a lone point a message
				return nil
			}
			return w.reports.send(report{Results: w.pack(results)})
		})
	default:
		last.Description = new(blackbox.Description)
		*last.Description, err = w.box.Describe(ctx)
	}
	last.Fault = newFault(err)
	return last
}

func (w *worker) open(ctx context.Context, s setup) error {
	if s.Version != version {
		return errors.New("--launcher: the worker is another release of zopn-host; install the same one on every machine")
	}
	if _, err := os.Stat(s.Spec.Dir); s.Spec.Dir != "" && err != nil {
		return fmt.Errorf("--launcher: the worker must see the host's working folder under the same path: %w", err)
	}
	maker, err := kind.Prepare(ctx, s.Spec, blackbox.Env{
		Names:   s.Names,
		Output:  w.output,
		Log:     slog.New(forwarder{w.reports}),
		KeepDir: func() string { return w.keepDir.Load().(string) },
	})
	if err != nil {
		return err
	}
	box, err := maker(nil)
	if err != nil {
		return err
	}
	w.box = box
	return box.Start(ctx)
}

// forwarder sends a black box's hints to the host's log.
type forwarder struct{ reports *sender }

func (forwarder) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }
func (f forwarder) WithAttrs([]slog.Attr) slog.Handler             { return f }
func (f forwarder) WithGroup(string) slog.Handler                  { return f }

func (f forwarder) Handle(_ context.Context, r slog.Record) error {
	e := &logEvent{Level: r.Level, Message: r.Message}
	for attr := range r.Attrs {
		e.Attrs = append(e.Attrs, attr.Key, attr.Value.String())
	}
	return f.reports.send(report{Event: e})
}
