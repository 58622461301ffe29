package host

import (
	"context"
	"errors"
	"os"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/box/remote"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/host/internal/input/cmdline"
)

// serveWorker gets its black box from a host on stdin, unless flags name one.
func serveWorker(ctx context.Context, call cmdline.Call) error {
	if len(call.Values) == 0 && call.Args == nil {
		return failure(ctx, remote.Serve(ctx, os.Stdin, os.Stdout, os.Stderr))
	}
	return inSession((*session).serveLines)(ctx, call)
}

func (s *session) serveLines(ctx context.Context) error {
	s.options.Settings.Launcher = "" // A config file's is for the host that started this worker.
	box := &s.options.Settings.Box
	// The roles are the far host's affair, so it gets all outputs. An unchanged program
	// has them only if flags say how to read or name them.
	unchanged := kind.Of(*box).Unchanged
	box.Outputs = box.Outputs || !unchanged || len(box.Reads)+len(box.OutputNames) > 0
	settings, err := s.resolve(ctx, 1)
	if err == nil {
		err = s.open(ctx, settings, 1)
	}
	if err != nil && ctx.Err() == nil && !errors.Is(err, blackbox.ErrUnusable) {
		return err
	}
	if err == nil {
		s.display.Close()
		d := blackbox.Description{Dim: len(settings.X0), Names: settings.Names, X0: settings.X0, Lower: settings.Lower, Upper: settings.Upper}
		var served blackbox.Evaluator = s.box
		if unchanged || len(box.OutputNames) > 0 { // forms and names are known only here
			served = shape.Keep(served, settings.Box, nil)
		}
		if err = remote.ServeLines(ctx, served, d, os.Stdin, os.Stdout); errors.Is(err, shape.ErrUsage) {
			return err
		}
	}
	return failure(ctx, err)
}
