package host

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/input/cmdline"
	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/view/report"
	"github.com/zopn/zopn-host/host/internal/view/status"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/textfile"
)

// This file has the commands that work on a run folder, and start no black box.

func writeReport(ctx context.Context, c cmdline.Call) error {
	o, err := config.Load(c.Flags, config.Defaults())
	if err != nil {
		return err
	}
	if err := report.Write(config.Values, o.Output, c.Operands...); err != nil {
		return err
	}
	if o.Output == "" {
		o.Output = filepath.Join(c.Operands[0], run.ReportFile)
	}
	return printText(ctx, proc.Printable(o.Output)+"\n")
}

func printStatus(ctx context.Context, c cmdline.Call) error {
	o, err := config.Load(c.Flags, config.Defaults())
	if err != nil {
		return err
	}
	s, err := status.Read(c.Operands[0])
	if err != nil && !damaged(err) {
		return err
	}
	if o.JSON {
		return failure(ctx, errors.Join(printJSON(s), err))
	}
	return failure(ctx, errors.Join(s.Print(os.Stdout), err))
}

func stopRun(ctx context.Context, c cmdline.Call) error {
	found := false
	err := run.Stop(ctx, c.Operands[0], func(live run.Live) {
		found = true
		fmt.Fprintf(os.Stderr, "stopping; waiting for %s in flight\n", phrase.Count(live.Busy, "call"))
	})
	switch {
	case ctx.Err() != nil:
		return interruption(ctx)
	case err != nil:
		return err
	case !textfile.Exists(c.Operands[0]):
		return printText(ctx, "interrupted: the run had not begun, and has left no folder\n")
	case !found:
		fmt.Fprintln(os.Stderr, "nothing is running there; if a batch job waits to resume the run, cancel that job")
	}
	return printStatus(ctx, c)
}

func export(ctx context.Context, c cmdline.Call) error {
	defer context.AfterFunc(ctx, func() { os.Stdout.Close() })() // which cuts the writing short
	err := run.Export(os.Stdout, c.Operands[0])
	write, _ := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, syscall.EPIPE): // as after head, which needs no message
		return exit{code: exitSignal + int(syscall.SIGPIPE)}
	case damaged(err) || write != nil && write.Op == "write":
		return failure(ctx, err)
	}
	return err
}

func damaged(err error) bool {
	_, is := errors.AsType[*journal.Damage](err)
	return is
}
