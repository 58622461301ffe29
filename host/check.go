package host

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/view/check"
)

// check uses one worker, whatever the run would use, and writes no folder.
func (s *session) check(ctx context.Context) error {
	report, err := s.examine(ctx)
	s.close()
	switch {
	case ctx.Err() != nil:
		return interruption(ctx)
	case errors.Is(err, blackbox.ErrUnusable):
		report = &check.Report{Status: check.Failed, Findings: []check.Finding{{Level: "error", Topic: "black box", Text: err.Error()}}}
	case err != nil:
		return err
	}
	if s.options.JSON {
		err = failure(ctx, printJSON(report))
	} else {
		err = printText(ctx, report.String())
	}
	if err == nil && report.Status != check.OK {
		return exit{code: exitFailure}
	}
	return err
}

func (s *session) examine(ctx context.Context) (*check.Report, error) {
	settings, err := s.resolve(ctx, 1)
	if err != nil {
		return nil, err
	}
	if err := s.open(ctx, settings, 1); err != nil {
		return nil, err
	}
	return check.Run(ctx, s.box, settings, s.display.Doing)
}
