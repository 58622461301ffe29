package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/report"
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

// grace returns the wait for the calls in flight at the end of a run, which a signal or --max-time has pressed.
// "stop" sets them no limit. A signal or --max-time leaves them --grace, and a second signal nothing.
func (s *session) grace(pressed context.Context, settings run.Settings, stop func()) blackbox.Grace {
	var again <-chan struct{}
	if settings.Grace > 0 {
		again = secondSignal(pressed)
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
	}
}

// reportInTime writes the report of the run in dir. That reads the whole journal, so the report
// of a large run is given up soon after a signal or --max-time has pressed.
func reportInTime(pressed context.Context, r run.Result, dir string) error {
	const large = 1e6 // numbers that the evaluations have taken and given
	numbers := len(r.X)
	if r.Roles != nil {
		numbers += len(r.Roles.Outputs)
	}
	err := run.Promptly(pressed, r.Evaluations*numbers > large, func() error { return report.Write(config.Values, "", dir) })
	if errors.Is(err, run.ErrOverdue) {
		return fmt.Errorf("%w; write it with zopn-host report %s", err, proc.Quote(dir))
	}
	return err
}
