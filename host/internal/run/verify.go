package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
)

// ErrChanged is in the error of a resume whose black box now gives other values.
var ErrChanged = errors.New("the black box has changed")

// verify checks, before the first new call of an invocation, that the recorded
// values still hold. Its calls are neither journalled nor counted, so that a
// run ends the same however often it was killed.
func (s *invocation) verify(ctx context.Context) error {
	if s.checked = true; s.witness.x == nil {
		return nil
	}
	files, changed := s.files.refresh(s.Settings.Box)
	err := s.examine(ctx, changed)
	if errors.Is(err, ErrChanged) && s.AcceptChange {
		s.watch.Log.Warn("the black box has changed, so the run goes on from its best point, and sets the old values aside")
		s.run.AddChange()
		s.shared.forget()
		s.wrote(writeError(s.path(journalFile), s.journal.Change()))
		s.refusal, err = nil, s.unwritable
	}
	if err != nil || changed == "" {
		return err
	}
	s.files = files
	return s.saveSettings()
}

// examine calls the black box at the witness. changed names the files that have changed.
func (s *invocation) examine(ctx context.Context, changed string) error {
	ctx = blackbox.WithGrace(ctx, nil) // These calls are not kept, so none is worth a wait.
	w := &s.witness
	c := comparison{outputs: []int{0}, noise: s.Settings.Noise, suspect: changed != ""}
	if s.binding != nil {
		c.outputs = s.binding.Used
	} else if !c.suspect {
		// The solver's figure includes rounding, which repeats. It gets no
		// benefit of the doubt where there is a suspect.
		c.noise = max(c.noise, w.noise)
	}
	culprit, now, err := w.holds(c, func() ([]float64, error) {
		result, err := blackbox.EvaluateOne(ctx, s.box, w.x)
		if err != nil {
			return nil, err
		} else if result.Failure != nil {
			return nil, result.Failure
		}
		return s.box.Shape().Vector(result), nil
	})

	var files string
	if c.suspect {
		files = fmt.Sprintf(" (changed since then: %s)", changed)
	}
	advice := fmt.Sprintf("start a new run from the best point, with the same flags and --x0 %s",
		proc.Quote("@"+s.path(resultFile)))
	switch failure, failed := errors.AsType[*blackbox.Failure](err); {
	case failed:
		return fmt.Errorf("the black box now fails at a point where it gave a value%s; "+
			"mend it and resume again, or %s. The failure: %w", files, advice, failure)
	case err != nil:
		return err
	case culprit >= 0:
		s.refusal = fmt.Errorf("%w: it gives %s = %v at a point where the journal has %v%s; undo the change, or %s, "+
			"or go on from there with --accept-change", ErrChanged, s.box.Shape().Names[culprit], now[culprit], w.y[culprit],
			cmp.Or(files, ", so the program or something that it reads is different"), advice)
		return s.refusal
	}
	if k := slices.IndexFunc(c.outputs, func(i int) bool { return now[i] != w.y[i] }); k >= 0 {
		i := c.outputs[k]
		s.watch.Log.Info("the black box agrees with the journal to within its noise", "recorded", w.y[i], "now", now[i])
	}
	if c.suspect {
		s.watch.Log.Info("files have changed, but f is the same at the point checked", "changed", changed)
	}
	return nil
}

// verifyIfSuspect is for an invocation that needed no new call. Whoever edits the
// black box and resumes must not take the old result for the new box's.
func (s *invocation) verifyIfSuspect(ctx context.Context) {
	if _, changed := s.files.refresh(s.Settings.Box); changed == "" || ctx.Err() != nil {
		return
	}
	if err := s.verify(ctx); err != nil && s.refusal == nil {
		s.watch.Log.Warn("the black box could not be checked", "cause", err)
	}
}
