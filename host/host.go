// Package host is the command line of zopn-host.
package host

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/input/cmdline"
	"github.com/zopn/zopn-host/host/internal/run"
)

const (
	exitFailure = 1
	exitUsage   = 2
	exitSignal  = 128 // plus the signal's number
)

// Main runs zopn-host with args, which lack the program's name, and returns its
// exit code. It uses the standard streams, and handles signals until it returns.
//
// sdkSources holds this module's go.mod, go.sum, sdk and plugin. Only the
// command "new go" reads it.
func Main(args []string, sdkSources fs.FS) int {
	ctx, release := watchSignals()
	defer release()
	app := cmdline.App{Commands: commands(sdkSources), Version: run.Release(), Stdout: os.Stdout}
	err := app.Run(ctx, args)
	if err == nil {
		return 0
	}
	e, ok := errors.AsType[exit](err)
	if !ok {
		e = exit{exitUsage, err}
	}
	if e.cause != nil {
		fmt.Fprintln(os.Stderr, "zopn-host:", proc.Printable(e.cause.Error()))
	}
	return e.code
}

// exit ends a command with a code of its own. Any other error is a usage error.
type exit struct {
	code  int
	cause error // nil if all has been said
}

func (e exit) Error() string { return fmt.Sprintf("exit code %d: %v", e.code, e.cause) }

// failure marks err, unless it is nil, as no fault of the command line.
func failure(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return interruption(ctx)
	}
	return exit{exitFailure, err}
}
