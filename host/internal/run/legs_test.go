package run

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

func valley(x []float64) (sum float64) {
	for i := range len(x) - 1 {
		sum += 10*(x[i+1]-x[i]*x[i])*(x[i+1]-x[i]*x[i]) + (1-x[i])*(1-x[i])
	}
	return sum
}

func valleySettings() Settings {
	s := settingsOf(4)
	s.X0 = []float64{-1.2, 1, -1.2, 1}
	return s
}

// seen is what an invocation showed.
type seen struct {
	Result
	log      string
	replayed int
}

// visit is a resume that can be set up in every way.
type visit struct {
	ctx     context.Context
	foreign bool // it is made by another build
	change  func(*Folder)
	round   func(int, float64) float64
	solving time.Duration // the time of each iteration, in a bubble of synctest
}

func (v visit) on(t *testing.T, dir string, box blackbox.Evaluator) (got seen) {
	t.Helper()
	folder, err := Reopen(dir)
	check(t, err)
	defer folder.Close()
	if v.foreign {
		folder.build = func() string { return "another" }
	}
	if v.change != nil {
		v.change(folder)
	}
	if v.ctx == nil {
		v.ctx = t.Context()
	}
	var log strings.Builder
	got.Result, err = folder.Solve(v.ctx, box, v.round, Watcher{
		Log: slog.New(slog.NewTextHandler(&log, nil)),
		Iteration: func(_ solver.Iteration, replayed bool) {
			if time.Sleep(v.solving); replayed {
				got.replayed++
			}
		},
	})
	check(t, err)
	got.log = log.String()
	return got
}

// snapshot copies the folder as a kill would leave it now.
func snapshot(t *testing.T, dir string) string {
	t.Helper()
	copied := filepath.Join(t.TempDir(), "run")
	check(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

// killing wraps f so that each call takes a second, in a bubble of synctest, and
// every few of them leave a killed copy of dir.
func killing(t *testing.T, dir string, every int, f func([]float64) blackbox.Result) (*fakeBox, *[]string) {
	box, killed := &fakeBox{}, new([]string)
	box.f = func(x []float64) blackbox.Result {
		if time.Sleep(time.Second); len(box.calls)%every == 0 {
			*killed = append(*killed, snapshot(t, dir))
		}
		return f(x)
	}
	return box, killed
}

func startIn(t *testing.T, dir string, s Settings, box blackbox.Evaluator) Result {
	t.Helper()
	folder, err := Create(dir, s)
	check(t, err)
	defer folder.Close()
	r, err := folder.Solve(t.Context(), box, nil, Watcher{})
	check(t, err)
	return r
}

func jsonOf(t *testing.T, v any) string {
	t.Helper()
	text, err := json.Marshal(v)
	check(t, err)
	return string(text)
}

func TestFinishedRunStaysFinished(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ limit, less, more func(*Settings) }{
		"tol": {
			func(s *Settings) { s.Tol = new(1e-1) }, func(s *Settings) { s.Tol, s.MaxEvals = new(0.5), 9999 }, func(s *Settings) { s.Tol = new(1e-13) },
		},
		"target": {
			func(s *Settings) { s.Target = new(3.0) }, func(s *Settings) { s.Target = new(4.0) }, func(s *Settings) { s.Target = new(1.001) },
		},
		"max-iter": {func(s *Settings) { s.MaxIter = 3 }, withBudget(9999), func(s *Settings) { s.MaxIter = 30 }},
	} {
		for _, foreign := range []bool{false, true} {
			s, f := valleySettings(), func(x []float64) float64 { return 1 + valley(x) }
			c.limit(&s)
			dir, want := start(t, s, boxOf(f))
			before, box := read(t, dir, journalFile), boxOf(f)
			for _, change := range []func(*Folder){nil, func(f *Folder) { c.less(&f.Settings) }} {
				got := visit{foreign: foreign, change: change}.on(t, dir, box)
				if jsonOf(t, got.Result) != jsonOf(t, want) || len(box.calls) > 0 || read(t, dir, journalFile) != before {
					t.Errorf("%s: after %d calls\ngot  %+v\nwant %+v", name, len(box.calls), got, want)
				}
			}
			got := visit{foreign: foreign, change: func(f *Folder) { c.more(&f.Settings) }}.on(t, dir, box)
			if !(got.F < want.F) || got.F > 1.001 {
				t.Errorf("%s: asked for more, got %+v after %+v", name, got, want)
			}
		}
	}
}

func TestOnlyATolBelowTheDefaultAsksForMore(t *testing.T) {
	t.Parallel()
	f := func(x []float64) float64 { return 1 + valley(x) }
	dir, _ := start(t, valleySettings(), boxOf(f))
	for _, tol := range []float64{1e-3, 1e-10, 1e-15} {
		box := boxOf(f)
		visit{foreign: true, change: func(f *Folder) { f.Settings.Tol = &tol }}.on(t, dir, box)
		if paid := len(box.calls) > 0; paid != (tol < 1e-10) {
			t.Errorf("--tol %g cost %d calls", tol, len(box.calls))
		}
	}
}

func TestResumeTakesUpTheSavedState(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), "run")
		box, killed := killing(t, dir, 13, boxOf(valley).f)
		want := startIn(t, dir, valleySettings(), box)
		if want.Iterations < 10 {
			t.Fatalf("the run is too short for this test: %+v", want)
		}
		for k, dir := range *killed {
			damaged := k%4 == 3
			if damaged {
				state := read(t, dir, stateFile)
				write(t, dir, stateFile, state[:len(state)-1])
			}
			got := visit{}.on(t, dir, boxOf(valley))
			// One iteration may have several iterates, and the best is always shown.
			if mustMatch(t, got.Result, want); got.replayed > 5 && !damaged || strings.Contains(got.log, "WARN") {
				t.Errorf("kill %d: %d iterates were replayed, with the log %s", k, got.replayed, got.log)
			}
		}
	})
}

func TestRequeuedJobAlwaysProgresses(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		s := valleySettings()
		_, want := start(t, s, boxOf(valley))
		s.MaxIter = 2
		dir, last := start(t, s, boxOf(valley))
		// Each iteration takes the solver longer than an invocation may last.
		job := visit{solving: 2 * leeway, change: func(f *Folder) { f.Settings.MaxIter, f.Settings.MaxSeconds = 0, 0.001 }}
		if got := job.on(t, dir, boxOf(valley)); got.Evaluations != last.Evaluations || !strings.Contains(got.Message, "raise --max-time") {
			t.Errorf("beyond the leeway, got %+v after %+v", got, last)
		}
		job.solving = leeway / 10
		for invocations := 0; last.Status != want.Status; invocations++ {
			got := job.on(t, dir, boxOf(valley))
			if got.Status != want.Status && (got.Status != solver.MaxTime || got.Iterations <= last.Iterations) || got.replayed > 5 {
				t.Fatalf("invocation %d gave %+v after %+v", invocations, got, last)
			}
			last = got.Result
		}
		mustMatch(t, last, want)
	})
}

func TestTimeLimitHoldsForASlowBlackBox(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		s := settingsOf(30)
		s.MaxEvals = 1
		dir, _ := start(t, s, boxOf(bowl))
		began, slow := time.Now(), boxOf(func(x []float64) float64 { time.Sleep(time.Second); return bowl(x) })
		got := visit{change: func(f *Folder) { f.Settings.MaxEvals, f.Settings.MaxSeconds = 999, 5.5 }}.on(t, dir, slow)
		if took := time.Since(began); got.Status != solver.MaxTime || took != 6*time.Second {
			t.Errorf("got %+v after %v", got, took)
		}
	})
}

func TestAnotherPathGoesOnFromTheBestIterate(t *testing.T) {
	t.Parallel()
	for name, v := range map[string]visit{
		"another build":    {foreign: true},
		"another rounding": {round: func(_ int, v float64) float64 { return math.Round(v*0x1p45) / 0x1p45 }},
	} {
		synctest.Test(t, func(t *testing.T) {
			dir, whole := start(t, valleySettings(), boxOf(valley))
			killAt(t, dir, len(read(t, dir, journalFile))/2)
			check(t, os.Remove(filepath.Join(dir, stateFile)))
			half, err := Inspect(dir, noVisitor)
			check(t, err)

			box, killed := killing(t, dir, 17, boxOf(valley).f)
			got := v.on(t, dir, box)
			mustContain(t, got.log, "goes on from the best iterate")
			rows := strings.Split(read(t, dir, traceFile), "\n")[half.Iterations+2:]
			for k, row := range rows[:len(rows)-1] {
				var iteration, evaluations int
				var seconds, objective float64
				_, err := fmt.Sscanf(row, "%d,%d,%g,%g", &iteration, &evaluations, &seconds, &objective)
				if err != nil || iteration != half.Iterations+1+k || k == 0 && objective > half.F*(1+1e-9) {
					t.Errorf("%s: after %+v comes the row %s", name, half, row)
				}
			}
			if got.F > 1e-8 || got.Evaluations >= half.Evaluations+whole.Evaluations || v.foreign && slices.Contains(box.calls, "[-1.2 1 -1.2 1]") {
				t.Errorf("%s: got %+v, and unbroken %+v", name, got, whole)
			}
			for _, dir := range *killed {
				mustMatch(t, v.on(t, dir, boxOf(valley)).Result, got.Result)
			}
		})
	}
}

func TestAcceptedChangeSetsTheOldValuesAside(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		dir, first := start(t, settingsOf(2), boxOf(bowl))
		accept := visit{change: func(f *Folder) { f.AcceptChange = true }}
		mustMatch(t, accept.on(t, dir, boxOf(bowl)).Result, first)

		// Its minimum lies elsewhere, and higher.
		changed := func(x []float64) float64 { return 5 + valley(x) }
		box, killed := killing(t, dir, 7, boxOf(changed).f)
		want := accept.on(t, dir, box)
		if math.Abs(want.F-5) > 1e-6 || want.F != changed(want.X) {
			t.Errorf("got %+v", want)
		}
		for _, dir := range *killed {
			mustMatch(t, visit{}.on(t, dir, boxOf(changed)).Result, want.Result)
		}
	})
}

func TestMeanBeatsALuckyDraw(t *testing.T) {
	lucky := &solver.Result{F: 1, Rank: solver.Rank{Merit: 1}}
	mean := &solver.Result{F: 7, Mean: &solver.Mean{Value: 5, Error: 0.1}, Rank: solver.Rank{Merit: 5}}
	l := &leg{invocation: &invocation{Folder: &Folder{}}}
	if l.prefers(lucky, mean) || !l.prefers(mean, lucky) {
		t.Error("a single draw was preferred to a mean")
	}
}

func TestRunKilledBeforeItsSettingsCanBeStartedAgain(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{journalFile, settingsFile + ".41.tmp", "mine.41.tmp"} {
		write(t, dir, name, "")
	}
	_, err := Reopen(dir)
	mustContain(t, err, "first command again")
	if r := startIn(t, dir, settingsOf(2), boxOf(bowl)); r.Status != solver.Converged {
		t.Errorf("got %+v", r)
	}
	write(t, dir, resultFile+".42.tmp", "{")
	visit{}.on(t, dir, boxOf(bowl))
	if left, _ := filepath.Glob(filepath.Join(dir, "*.tmp")); len(left) != 1 || filepath.Base(left[0]) != "mine.41.tmp" {
		t.Errorf("these are left: %v", left)
	}
}

func TestJournalWithoutSettingsIsNotSentToResume(t *testing.T) {
	dir, _ := start(t, settingsOf(2), boxOf(bowl))
	check(t, os.Remove(filepath.Join(dir, settingsFile)))
	_, err := Create(dir, settingsOf(2))
	mustContain(t, err, "would overwrite it; choose another --out")
}

func TestBlackBoxIsFoundAfterAMove(t *testing.T) {
	for _, c := range []struct{ name, command, box, out string }{
		{"a script", "python3 model.py", ".", "runs/a"},
		{"a module", "python3 -m model", ".", "run"},
		{"a config file in a folder of its own", "python3 model.py", "demo", "zopn-runs/a"},
	} {
		root := realPath(t.TempDir())
		original, copied, alone := filepath.Join(root, "original"), filepath.Join(root, "copy"), filepath.Join(root, "alone")
		s := settingsOf(1)
		s.Box.Dir, s.Box.Exec = filepath.Join(original, c.box), c.command
		check(t, os.MkdirAll(s.Box.Dir, 0o777))
		write(t, s.Box.Dir, "model.py", "")
		startIn(t, filepath.Join(original, c.out), s, boxOf(bowl))
		check(t, os.CopyFS(copied, os.DirFS(original)))
		check(t, os.CopyFS(filepath.Join(alone, c.out), os.DirFS(filepath.Join(original, c.out))))
		for project, want := range map[string]string{original: original, copied: copied, alone: original} {
			if got, err := loadSettings(filepath.Join(project, c.out)); err != nil || got.Box.Dir != filepath.Join(want, c.box) {
				t.Errorf("%s: the run in %s has its black box in %s, %v", c.name, project, got.Box.Dir, err)
			}
		}
		check(t, os.RemoveAll(original))
		visit{}.on(t, filepath.Join(copied, c.out), boxOf(bowl))
		_, err := Reopen(filepath.Join(alone, c.out))
		mustContain(t, err, s.Box.Dir+" is missing", "box.dir")
	}
}

func TestAcceptedChangeNeverMixesUncheckedValues(t *testing.T) {
	s := settingsOf(2)
	s.MaxIter = 2
	dir, first := start(t, s, boxOf(bowl))
	// The new black box has no value at the point that is checked, and a higher one elsewhere.
	box := &fakeBox{}
	box.f = func(x []float64) blackbox.Result {
		if box.calls[0] == fmt.Sprint(x) {
			return failure(blackbox.Refused, "out of range")
		}
		return blackbox.Result{F: 5 + bowl(x)}
	}
	accept := visit{change: func(f *Folder) { f.AcceptChange, f.Settings.MaxIter = true, 0 }}
	got := accept.on(t, dir, box)
	if mustContain(t, got.Message, "now fails at a point"); got.Status != solver.Failed || got.Evaluations != first.Evaluations {
		t.Errorf("got %+v", got.Result)
	}
	if got := accept.on(t, dir, boxOf(bowl)); got.Status != solver.Converged || got.F > 1+1e-8 {
		t.Errorf("once it is mended, got %+v", got.Result)
	}
}

func TestAcceptedChangeKeepsThePointIfTheBudgetIsSpent(t *testing.T) {
	dir, first := start(t, settingsOf(2), boxOf(bowl))
	got := visit{change: func(f *Folder) { f.AcceptChange, f.Settings.MaxEvals = true, 1 }}.on(t, dir, boxOf(valley))
	if got.Status != solver.MaxEvals || !slices.Equal(got.X, first.X) || !math.IsNaN(got.F) {
		t.Errorf("got %+v after %+v", got.Result, first)
	}
}
