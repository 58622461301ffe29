package progress

import (
	"fmt"
	"log/slog"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/input/vector"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/solver"
)

type threeOfFour struct{}

func (threeOfFour) Busy() int { return 3 }
func (threeOfFour) Size() int { return 4 }

// screen is a display with a clock that the test moves.
type screen struct {
	*Display
	run.Watcher
	out   strings.Builder
	clock time.Time
}

func newScreen(width int, level slog.Level) *screen {
	s := new(screen)
	var term terminal
	if width > 0 {
		term.width = func() int { return width }
	}
	s.Display = newDisplay(&s.out, term, level, func() time.Time { return s.clock })
	s.Watcher = s.Watch(run.Settings{MaxEvals: 110}, threeOfFour{})
	return s
}

// after returns what a tick prints when d has passed.
func (s *screen) after(d time.Duration) string {
	s.out.Reset()
	s.clock = s.clock.Add(d)
	s.tick()
	return s.out.String()
}

func TestLiveLine(t *testing.T) {
	s := newScreen(120, slog.LevelInfo)
	s.Progress(run.Progress{Evaluations: 40}) // of an earlier invocation
	s.Iteration(solver.Iteration{F: 2, H: 0.5, Rank: solver.Rank{Merit: 2.5}}, true)
	s.Iteration(solver.Iteration{K: 1, F: 3, Rank: solver.Rank{Merit: 3}}, true)
	s.Progress(run.Progress{Evaluations: 50, Failures: 1, Done: 2, Batch: 9})
	first := s.after(time.Minute)
	if want := "\r| 50/110 evals, best F 2.5, up to 6 min left, 1 failed, 3/4 busy, probe 2/9, 60 s gone"; first != want {
		t.Errorf("got  %q\nwant %q", first, want)
	}
	if s.after(frame) == first {
		t.Error("the line stands still while no result comes")
	}
	s.out.Reset()
	if s.Close(); strings.Trim(s.out.String(), "\r ") != "" || s.out.Len() < len(first) {
		t.Errorf("the line was cleared by %q", s.out.String())
	}
}

func TestLiveLineNeverWraps(t *testing.T) {
	for width := 1; width < 100; width++ {
		if line := newScreen(width, slog.LevelInfo).after(time.Hour); len(line)-len("\r") >= width {
			t.Errorf("width %d: %q", width, line)
		}
	}
}

func TestLogBreaksLongSilences(t *testing.T) {
	s := newScreen(0, slog.LevelInfo)
	if got := s.after(time.Second); got != "" {
		t.Errorf("after a second: %q", got)
	}
	if got := s.after(heartbeat); !strings.HasPrefix(got, "running: 0/110 evals") || !strings.HasSuffix(got, "\n") {
		t.Errorf("after a silence: %q", got)
	}
}

func TestLogNamesALeapAndKeepsTheBest(t *testing.T) {
	s := newScreen(0, slog.LevelInfo)
	s.Iteration(solver.Iteration{F: 2, Rank: solver.Rank{Merit: 2}, Evaluations: 1}, false)
	s.Iteration(solver.Iteration{K: 1, F: 7, Rank: solver.Rank{Merit: 7}, Evaluations: 5, Distance: 3, Measured: 2}, false)
	s.Iteration(solver.Iteration{K: 2, F: 1.5, Rank: solver.Rank{Merit: 1.5}, Evaluations: 8, Distance: 0.25, Step: 0.5, Measured: 2}, false)
	s.Iteration(solver.Iteration{K: 3, F: 4, Rank: solver.Rank{Merit: 4}, Evaluations: 9, Distance: 1}, false)
	const want = `  iter     evals  objective               moved      step  measured
     0         1  2
     1         5  7                    3.00e+00      leap         2  (best 2)
     2         8  1.5                  2.50e-01       0.5         2
     3         9  4                    1.00e+00      leap         0  (best 1.5)
`
	if got := s.out.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := s.after(heartbeat); !strings.Contains(got, "best F 1.5,") {
		t.Errorf("got %q", got)
	}
}

func TestLevels(t *testing.T) {
	for level, want := range map[slog.Level]int{
		slog.LevelWarn:  1,
		slog.LevelInfo:  1 + 1 + 21 + 8 + 1 + maxRepeats, // warning, heading, first rows, tenth rows, last row, failures
		slog.LevelDebug: 1 + 1 + 3*1000,
	} {
		s := newScreen(0, level)
		s.Log.Warn("mind this")
		echo := s.Echo()
		for k := range 1000 {
			s.Iteration(solver.Iteration{K: k}, false)
			s.Failure(&blackbox.Failure{Message: "no mesh"})
			fmt.Fprint(echo, "chat")
			fmt.Fprint(echo, "ter\n")
		}
		s.Close()
		if got := strings.Count(s.out.String(), "\n"); got != want {
			t.Errorf("%v: %d lines, want %d", level, got, want)
		}
	}
}

func TestControlCodesDoNotPass(t *testing.T) {
	const hostile = "a\x1b]0;title\x07\x1b[2J\u009b\x9b\b\rb"
	s := newScreen(0, slog.LevelDebug)
	s.Log.With("with", hostile).Warn(hostile, "key", hostile)
	fmt.Fprintln(s.Echo(), hostile)
	r := run.Result{Message: hostile, X: []float64{1}, Names: []string{hostile}}
	out := s.out.String() + Summary{Result: r, Dir: hostile, Next: hostile}.text(terminal{})
	if strings.ContainsAny(out, "\x1b\x07\u009b\b\r") || strings.Contains(out, "\x9b") {
		t.Errorf("got %q", out)
	}
}

func TestSummaryMarksVariables(t *testing.T) {
	got := Summary{
		Result: run.Result{
			Status: solver.MaxEvals, Message: "the budget is spent", Objective: 1.5, F: 1, H: 0.5,
			Names: []string{"width", "b", "c", "d", "e"}, X: []float64{-2.5, math.Copysign(0, -1), 1, 9, 4},
			Evaluations: 12, Failures: 1, Iterations: 3, Seconds: 75,
		},
		Lower: []float64{-9, -9, 1, 0, 4}, Upper: []float64{9, 9, 9, 9, 4}, Dir: "r", Files: []string{"result.json", "report.html"}, Next: "go on",
	}.text(terminal{})
	const want = `max-evals: the budget is spent

  objective    1.5  (f 1 + h 0.5)
  evaluations  12, of which 1 failed
  iterations   3
  time         75 s

  width  -2.5
  b       0    zero
  c       1    at lower bound
  d       9    at upper bound
  e       4    fixed

Run folder: r (result.json, report.html)
Next: go on
`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSummaryStaysShort(t *testing.T) {
	r := run.Result{X: make([]float64, 4000), Names: vector.DefaultNames(4000)}
	for i := range 400 {
		r.X[10*i] = float64(-i - 1)
	}
	got := Summary{Result: r}.text(terminal{})
	if strings.Count(got, "\n") > 24 || !strings.Contains(got, "4000 variables, 3600 zero") || !strings.Contains(got, "x3991  -400") {
		t.Errorf("got\n%s", got)
	}
}
