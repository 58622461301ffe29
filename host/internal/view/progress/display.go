// Package progress tells the user how a run goes and how it ended: live on a
// terminal, and as plain lines in a log. No control code of a black box passes.
package progress

import (
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/solver"
)

const (
	frame     = 100 * time.Millisecond // between redraws of the live line
	heartbeat = 30 * time.Second       // the longest silence in a log
)

// Workers is a pool of black boxes, safe to ask from any goroutine.
type Workers interface {
	Busy() int
	Size() int
}

// Display owns stderr while a command runs. It is safe for concurrent use.
type Display struct {
	w     io.Writer
	term  terminal
	level slog.Level
	now   func() time.Time
	stop  func()

	mu        sync.Mutex
	status    status
	drawn     int // the width of the live line on the screen
	lastLine  time.Time
	rows      int            // the iterations that were printed
	lastStart int            // of the latest row that was printed
	heldRow   string         // the latest iteration, if it was not printed
	repeats   map[string]int // how often each event has come
}

// New starts a display on w, which must be closed. At the level Warn it shows
// no progress, and at Debug everything.
func New(w *os.File, level slog.Level) *Display {
	d := newDisplay(w, detect(w), level, time.Now)
	quit, done := make(chan struct{}), make(chan struct{})
	d.stop = sync.OnceFunc(func() { close(quit); <-done })
	go func() {
		defer close(done)
		for ticks := time.Tick(frame); ; {
			select {
			case <-ticks:
				d.tick()
			case <-quit:
				return
			}
		}
	}()
	return d
}

func newDisplay(w io.Writer, term terminal, level slog.Level, now func() time.Time) *Display {
	return &Display{
		w: w, term: term, level: level, now: now, stop: func() {},
		status: status{began: now()}, lastLine: now(), repeats: map[string]int{},
	}
}

func (d *Display) quiet() bool   { return d.level > slog.LevelInfo }
func (d *Display) verbose() bool { return d.level < slog.LevelInfo }

// Close prints the last iteration if it was held back, and clears the live
// line. The logger still works afterwards.
func (d *Display) Close() {
	d.stop()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.print(d.heldRow)
	d.heldRow = ""
}

// print writes whole lines in the place of the live line, which the next tick redraws.
func (d *Display) print(lines string) {
	if d.drawn > 0 {
		lines = "\r" + strings.Repeat(" ", d.term.width()-1) + "\r" + lines // all of it, for an echoed ^C
	}
	if lines != "" {
		_, _ = io.WriteString(d.w, lines) // A run goes on without its log.
	}
	d.drawn, d.lastLine = 0, d.now()
}

func (d *Display) tick() {
	d.mu.Lock()
	defer d.mu.Unlock()
	now := d.now()
	switch {
	case d.quiet():
	case d.term.live():
		// A line that wraps could not be redrawn.
		width := d.term.width() - 1
		line := d.status.line(now, width)
		fmt.Fprintf(d.w, "\r%-*s", min(d.drawn, width), line)
		d.drawn = len(line)
	case now.Sub(d.lastLine) >= heartbeat:
		d.print("running: " + d.status.describe(now, math.MaxInt) + "\n")
	}
}

// Watch returns the watcher that keeps the display up to date with a run.
func (d *Display) Watch(s run.Settings, workers Workers) run.Watcher {
	log := d.Logger()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.status = status{began: d.now(), settings: s, workers: workers, sideBySide: s.Places() > 1, inherited: -1}
	return run.Watcher{
		Log:       log,
		Iteration: d.iteration,
		Progress: func(p run.Progress) {
			d.mu.Lock()
			defer d.mu.Unlock()
			d.status.Progress = p
			if d.status.inherited < 0 {
				d.status.inherited = p.Evaluations
			}
		},
		Failure: func(f *blackbox.Failure) { log.Info("an evaluation failed", "cause", f.Message) },
	}
}

// Doing names the work under way before, or in place of, a run.
func (d *Display) Doing(work string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.status = status{began: d.now(), work: work}
}

func (d *Display) iteration(it solver.Iteration, replayed bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	// Of starts side by side, only the progress of the best is shown.
	improved := d.status.best.Add(d.status.settings, it)
	if replayed || d.quiet() || d.status.sideBySide && !improved && !d.verbose() {
		return
	}
	row, k, start := d.status.logRow(it), it.K, d.status.Start
	if d.status.sideBySide {
		k, start = d.rows, 0
	}
	// Quick iterations are thinned out, so that a cheap f does not flood the screen.
	// Of later starts, the first and the last are enough.
	early := k <= 20 || k <= 100 && k%10 == 0
	due := early && start <= 1 || start != d.lastStart || d.now().Sub(d.lastLine) >= time.Second
	if d.rows > 0 && !due && !d.verbose() {
		d.heldRow = row
		return
	}
	if start != d.lastStart {
		// The end of a start is worth its line.
		row, d.lastStart = fmt.Sprintf("%s%s\n%s", d.heldRow, d.term.paint(faint, d.status.turn()), row), start
	}
	if d.rows == 0 {
		heading := d.status.columns("iter", "evals", d.status.level("objective"), "violation", "moved", "step", "measured")
		row = d.term.paint(faint, heading) + "\n" + row
	}
	d.print(row)
	d.rows, d.heldRow = d.rows+1, ""
}
