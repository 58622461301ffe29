package host

import (
	"context"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/phrase"
)

// attend returns the context of a run, which the command "stop" can end as a signal does.
func (s *session) attend(ctx context.Context, folder *run.Folder) (_ context.Context, stop func()) {
	ctx, stop = context.WithCancel(ctx)
	folder.Attend(ctx, func() (busy, workers int) {
		if box := s.working.Load(); box != nil {
			return box.Busy(), box.Size()
		}
		return 0, 0
	}, stop)
	return ctx, stop
}

// grace returns the wait for the calls in flight at the end of a run that begins now.
// "stop" sets them no limit. A signal or --max-time leaves them --grace, and a second signal nothing.
func (s *session) grace(signalled context.Context, settings run.Settings, stop func()) (_ blackbox.Grace, release func()) {
	pressed, release := settings.InTime(signalled)
	var again <-chan struct{}
	if settings.Grace > 0 {
		again = secondSignal(signalled)
	}
	return func(calls int, finished <-chan struct{}) {
		stop() // so that the folder says so, also after --max-time
		if pressed.Err() == nil || settings.Grace > 0 {
			s.log.Info("stopping; waiting for " + phrase.Count(calls, "call") + " in flight")
		}
		select {
		case <-pressed.Done():
		case <-finished:
		}
		select {
		case <-time.After(settings.Grace):
		case <-again:
		case <-finished:
		}
	}, release
}
