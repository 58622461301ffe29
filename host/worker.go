package host

import (
	"context"
	"errors"
	"os"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/remote"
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
		err = remote.ServeLines(ctx, s.box, d, os.Stdin, os.Stdout)
	}
	return failure(ctx, err)
}
