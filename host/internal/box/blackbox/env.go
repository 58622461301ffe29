package blackbox

import (
	"io"
	"log/slog"
)

// Env is what a black box needs from the run that opens it.
type Env struct {
	Names  []string     // of the variables; nil if the black box is to name them
	Output io.Writer    // takes whatever the black box prints; safe for concurrent use
	Log    *slog.Logger // takes events, such as restarts and hints

	// KeepDir returns the folder for the directories of failed evaluations,
	// which need not exist yet. If it returns "", none are kept.
	KeepDir func() string
}

// WithDefaults returns e with no nil Output, Log or KeepDir: what would go there
// is discarded.
func (e Env) WithDefaults() Env {
	if e.Output == nil {
		e.Output = io.Discard
	}
	if e.Log == nil {
		e.Log = slog.New(slog.DiscardHandler)
	}
	if e.KeepDir == nil {
		e.KeepDir = func() string { return "" }
	}
	return e
}
