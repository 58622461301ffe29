package run

import (
	"fmt"
	"path/filepath"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

// Running is the status of a run at which a host is at work.
const Running solver.Status = "running"

// Inspect reads the run in dir without changing it, and passes the journal's
// records to the visitor that it gets for the settings. With a *journal.Damage
// in the error, the result covers the records before that.
func Inspect(dir string, visitor func(Settings) journal.Visitor) (Result, error) {
	r, _, err := InspectLive(dir, visitor)
	return r, err
}

// InspectLive is Inspect, and also returns the host that is at work there, or nil.
func InspectLive(dir string, visitor func(Settings) journal.Visitor) (Result, *Live, error) {
	live := liveHost(dir) // first, or a run that ends meanwhile would seem to be killed
	s, past, err := inspect(dir, visitor)
	if s.X0 == nil {
		return Result{}, nil, err
	}
	r := recordedResult(s, past)
	if live != nil {
		r.Status, r.Message = Running, "the run goes on; this is its best point so far"
		for k, m := range r.Minima {
			if m.Status == solver.Interrupted {
				r.Minima[k].Status = Running
			}
		}
		if r.Roles != nil && r.Roles.Fit != nil && r.Roles.Withheld != "" {
			r.Roles.Withheld = "the run goes on"
		}
		if live.Stopping {
			r.Message = "the run is stopping, and starts no new call; this is its best point so far"
		}
	}
	return r, live, err
}

func inspect(dir string, visitor func(Settings) journal.Visitor) (Settings, journal.Summary, error) {
	stored, err := loadSettings(dir)
	if err != nil {
		return Settings{}, journal.Summary{}, err
	}
	path := filepath.Join(dir, journalFile)
	past, err := journal.Read(path, len(stored.X0), visitor(stored.Settings))
	if err != nil {
		err = fmt.Errorf("%s: %w", path, cause(err))
	}
	return stored.Settings, past, err
}
