package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/progress"
)

func (s *session) solve(ctx context.Context) error {
	settings, err := s.resolve(ctx, s.options.Settings.Workers)
	if err != nil {
		return s.notStarted(ctx, err, unstarted(settings))
	}
	settings.Sources = s.options.Sources(s.call.Flags)
	folder, err := s.createFolder(settings)
	if err != nil {
		return err
	}
	s.folder.set(folder)
	return s.carryOut(ctx, folder)
}

func (s *session) resume(ctx context.Context) error {
	folder, err := run.Reopen(s.call.Operands[0])
	if err != nil {
		return err
	}
	s.folder.set(folder)
	amended, err := config.Load(s.call.Flags, folder.Settings)
	if err != nil {
		return err
	}
	folder.Settings, folder.AcceptChange = amended.Settings, amended.AcceptChange
	return s.carryOut(ctx, folder)
}

func (s *session) createFolder(settings run.Settings) (*run.Folder, error) {
	if s.options.NoOut {
		return run.Create("", settings)
	}
	if s.options.Out != "" {
		return run.Create(s.options.Out, settings)
	}
	base := filepath.Join("zopn-runs", time.Now().Format("2006-01-02-150405"))
	folder, err := run.Create(base, settings)
	for k := 2; errors.Is(err, fs.ErrExist); k++ { // Another run began in the same second.
		folder, err = run.Create(fmt.Sprint(base, "-", k), settings)
	}
	return folder, err
}

// carryOut solves the run in folder.
func (s *session) carryOut(signalled context.Context, folder *run.Folder) error {
	ctx, stop := s.attend(signalled, folder)
	defer stop()
	settings := folder.Settings
	h, err := settings.H()
	if err != nil {
		return err
	}
	round, err := kind.Rounding(settings.Box, settings.Names)
	if err == nil {
		err = s.open(ctx, settings, settings.Workers)
	}
	if err != nil {
		return s.notStarted(ctx, err, folder.Recorded())
	}
	s.box.Whole = settings.Parallel > 1

	aim := "minimising"
	if settings.Roles.Maximize != "" {
		aim = "maximising"
	}
	s.log.Info(aim, "variables", settings.Adjustable(), "method", cmp.Or(settings.Method, "zopn"),
		"budget", settings.Budget(), "folder", folder.Dir())
	if math.IsInf(h.Value(settings.Logs(settings.X0)), 1) {
		s.log.Warn("the start lies outside the bounds or constraints, so it is projected onto them")
	}
	if s.options.Trial() {
		folder.BudgetMessage = trialMessage(settings)
	}
	pressed, release := settings.InTime(signalled)
	defer release()
	result, err := folder.Solve(blackbox.WithGrace(ctx, s.grace(pressed, settings, stop)), s.box, round, s.display.Watch(settings, s.box))
	if errors.Is(err, run.ErrChanged) {
		return failure(ctx, err)
	} else if err != nil {
		return err
	}
	s.close()

	summary := progress.Summary{Result: result, Dir: folder.Dir(), Next: s.nextCommand(result, folder)}
	summary.Spec, summary.Files = settings.Roles, folder.Written()
	summary.Lower, summary.Upper = settings.Bounds(h)
	if folder.Dir() != "" {
		if err := reportInTime(pressed, result, folder.Dir()); err != nil {
			s.log.Warn("there is no report", "cause", err)
		} else {
			summary.Files = append(summary.Files, run.ReportFile)
		}
	}
	return s.present(ctx, summary)
}
