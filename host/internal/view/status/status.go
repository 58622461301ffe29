// Package status tells how a run stands, from its folder alone.
package status

import (
	"fmt"
	"os"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/view/progress"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Status is the result so far, and the work that goes on.
type Status struct {
	summary progress.Summary
	live    *run.Live // nil if the run has ended
	work
}

type work struct {
	Workers  int `json:"workers"`
	InFlight int `json:"in_flight"`
	// MeanBusy is the time in finished calls, over the run's time up to the last of them.
	MeanBusy float64 `json:"mean_busy"`
}

// Read returns the status of the run in dir. Its error is that of run.Inspect.
func Read(dir string) (s Status, err error) {
	var inCalls time.Duration
	s.summary.Result, s.live, err = run.InspectLive(dir, func(settings run.Settings) journal.Visitor {
		s.summary.Spec, s.Workers = settings.Roles, settings.Workers
		if h, err := settings.H(); err == nil {
			s.summary.Lower, s.summary.Upper = settings.Bounds(h)
		}
		return journal.Visitor{Call: func(c *journal.Call) {
			inCalls += c.Elapsed
			s.MeanBusy = float64(inCalls) / float64(max(c.Clock, 1))
		}}
	})
	if s.live != nil && s.live.Workers > 0 {
		s.Workers, s.InFlight = s.live.Workers, s.live.Busy
	}
	return s, err
}

// MarshalJSON gives the fields of the result, and then those of the work.
func (s Status) MarshalJSON() ([]byte, error) {
	result, err := phrase.JSON(s.summary.Result)
	if err != nil {
		return nil, err
	}
	more, err := phrase.JSON(s.work)
	return fmt.Appendf(nil, "%s,%s", result[:len(result)-1], more[1:]), err
}

// Print writes the summary of the run to f, and a line on its work.
func (s Status) Print(f *os.File) error {
	if err := s.summary.Print(f); err != nil {
		return err
	}
	now := ""
	if s.live != nil && s.live.ID != "" {
		now = fmt.Sprintf(", and %d in flight from %s", s.InFlight, proc.OneLine(s.live.Machine))
	}
	_, err := fmt.Fprintf(f, "\n%s done%s. Busy workers, on average: %.1f of %d.\n",
		phrase.Count(s.summary.Evaluations, "call"), now, s.MeanBusy, s.Workers)
	return err
}
