package progress

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
)

// maxRepeats is how often the same event is shown, unless the display is verbose.
const maxRepeats = 5

// Logger returns a logger whose events appear among the iterations.
func (d *Display) Logger() *slog.Logger { return slog.New(handler{display: d}) }

// handler writes events as sentences, since people read them.
type handler struct {
	display *Display
	attrs   []slog.Attr
}

func (h handler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.display.level }

func (h handler) WithGroup(string) slog.Handler { return h }

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.display, slices.Concat(h.attrs, attrs)}
}

func (h handler) Handle(_ context.Context, r slog.Record) error {
	d := h.display
	var details []string
	for _, a := range slices.AppendSeq(slices.Clone(h.attrs), r.Attrs) {
		if value := a.Value.Resolve().String(); value != "" {
			details = append(details, a.Key+": "+value)
		}
	}
	text := r.Message
	if details != nil {
		text += " (" + strings.Join(details, ", ") + ")"
	}
	text = indent(text, "    ")
	if r.Level >= slog.LevelWarn {
		text = d.term.paint(yellow, "warning:") + " " + text
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	d.repeats[r.Message]++
	switch n := d.repeats[r.Message]; {
	case n < maxRepeats || d.verbose():
		d.print(text + "\n")
	case n == maxRepeats:
		d.print(text + "; only --verbose shows more of these\n")
	}
	return nil
}

// indent makes text printable, and indents its lines after the first.
func indent(text, margin string) string {
	return strings.ReplaceAll(strings.TrimRight(proc.Printable(text), "\n"), "\n", "\n"+margin)
}

const (
	maxEchoLine = 4096
	maxEcho     = 16 << 20 // stderr may be a file, which a babbling box must not fill
)

// Echo returns a writer for what the black box prints, which only a verbose
// display shows.
func (d *Display) Echo() io.Writer {
	if !d.verbose() {
		return io.Discard
	}
	return &echo{display: d}
}

type echo struct {
	display *Display
	partial []byte // a line that has not ended yet
	shown   int
}

func (e *echo) Write(p []byte) (int, error) {
	d := e.display
	d.mu.Lock()
	defer d.mu.Unlock()
	if e.shown > maxEcho {
		return len(p), nil
	}
	var lines strings.Builder
	for piece := range bytes.Lines(p) {
		e.partial = append(e.partial, piece...)
		if bytes.HasSuffix(piece, []byte("\n")) || len(e.partial) >= maxEchoLine {
			fmt.Fprintf(&lines, "box| %s\n", indent(string(e.partial), "box| "))
			e.partial = e.partial[:0]
		}
	}
	if e.shown += lines.Len(); e.shown > maxEcho {
		fmt.Fprintf(&lines, "the black box has printed %d MiB; the rest is not shown\n", maxEcho>>20)
	}
	if lines.Len() > 0 {
		d.print(lines.String())
	}
	return len(p), nil
}
