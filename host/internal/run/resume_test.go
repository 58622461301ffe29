package run

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

func journalledCalls(t *testing.T, dir string) (points []string) {
	t.Helper()
	_, err := Inspect(dir, func(Settings) journal.Visitor {
		return journal.Visitor{Call: func(c *journal.Call) { points = append(points, fmt.Sprint(c.Point.Dense())) }}
	})
	check(t, err)
	return points
}

// patchy is bowl, but fails at one point in ten.
func patchy(seed uint64) *fakeBox {
	return &fakeBox{shuffle: rand.New(rand.NewPCG(seed, 0)), f: func(x []float64) blackbox.Result {
		switch crc32.ChecksumIEEE(fmt.Append(nil, x)) % 20 {
		case 0:
			return failure(blackbox.Refused, "NaN")
		case 1:
			return failure(blackbox.Broke, "exit 1")
		}
		return blackbox.Result{F: bowl(x)}
	}}
}

func TestAKillAtAnyByteChangesNothing(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		method string
		budget int
	}{{"zopn", 0}, {"zopn", 33}, {"paper", 90}, {"gs-proxgd", 60}} {
		s := settingsOf(4)
		s.Method, s.MaxEvals, s.Regs = c.method, c.budget, []string{"l1:1.5"}
		dir, want := start(t, s, patchy(0))
		wantCalls := slices.Sorted(slices.Values(journalledCalls(t, dir)))
		wantRows := strings.Count(read(t, dir, traceFile), "\n")
		if want.Failures == 0 || want.Iterations < 2 {
			t.Fatalf("%s: the run is too plain for this test: %+v", c.method, want)
		}
		rng := rand.New(rand.NewPCG(4, 4))
		for kill := range uint64(25) {
			killAt(t, dir, rng.IntN(len(read(t, dir, journalFile))))
			kept := len(journalledCalls(t, dir))
			box := patchy(kill)
			got, err := resume(t.Context(), dir, box, nil)
			check(t, err)
			mustMatch(t, got, want)
			mustMatch(t, parseResult(t, read(t, dir, resultFile)), want)
			if kept+len(box.calls) > want.Evaluations+1 {
				t.Fatalf("%s: %d calls after %d were kept of %d", c.method, len(box.calls), kept, want.Evaluations)
			}
			if !slices.Equal(slices.Sorted(slices.Values(journalledCalls(t, dir))), wantCalls) ||
				strings.Count(read(t, dir, traceFile), "\n") != wantRows {
				t.Fatalf("%s: the journal or the trace differs after kill %d", c.method, kill)
			}
		}
	}
}

func TestSpentBudget(t *testing.T) {
	s := settingsOf(3)
	_, whole := start(t, s, boxOf(bowl))
	s.MaxEvals = 15
	dir, first := start(t, s, boxOf(bowl))

	box := boxOf(bowl)
	again, err := resume(t.Context(), dir, box, nil)
	check(t, err)
	mustMatch(t, again, first)
	mustContain(t, again.Message, "zopn-host resume", "--max-evals")
	if first.Status != solver.MaxEvals || len(box.calls) > 0 {
		t.Errorf("the status was %s, and the resume made %d calls", first.Status, len(box.calls))
	}

	got, err := resume(t.Context(), dir, box, func(s *Settings) { s.MaxEvals, s.Workers, s.Launcher = 500, 7, "ssh node" })
	check(t, err)
	if got.Status != whole.Status || math.Abs(got.F-1) > 1e-8 || got.Evaluations != first.Evaluations+len(box.calls)-1 {
		t.Errorf("got %+v after %d new calls", got, len(box.calls))
	}
	mustContain(t, read(t, dir, settingsFile), `"max_evals": 500`, `"workers": 7`, `"launcher": "ssh node"`)
}

func TestBestPointIsNeverLost(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	broken := &fakeBox{f: func([]float64) blackbox.Result { return failure(blackbox.Broke, "no licence") }}
	for _, c := range []struct {
		name   string
		ctx    context.Context
		box    *fakeBox
		change func(*Settings)
		want   solver.Status
	}{
		{"a smaller budget", t.Context(), boxOf(bowl), withBudget(5), solver.MaxEvals},
		{"fewer iterations", t.Context(), boxOf(bowl), func(s *Settings) { s.MaxIter, s.MaxEvals = 1, 99 }, solver.MaxIter},
		{"an interrupt in the replay", cancelled, boxOf(bowl), withBudget(99), solver.Interrupted},
		{"a box that fails now", t.Context(), broken, func(s *Settings) { s.Method, s.MaxEvals = "paper", 99 }, solver.Failed},
		{"a path that climbs", t.Context(), boxOf(bowl), func(s *Settings) { s.Method, s.Step, s.MaxEvals = "fd-proxgd", 3, 30 }, solver.MaxEvals},
	} {
		s := settingsOf(3)
		s.MaxEvals = 16
		dir, first := start(t, s, boxOf(bowl))
		got, err := resume(c.ctx, dir, c.box, c.change)
		check(t, err)
		stored := parseResult(t, read(t, dir, resultFile))
		if got.Status != c.want || !slices.Equal(got.X, first.X) || got.F != first.F || !slices.Equal(stored.X, first.X) {
			t.Errorf("%s: got %+v after %+v", c.name, got, first)
		}
		if calls := len(journalledCalls(t, dir)); got.Evaluations != calls || calls > 45 {
			t.Errorf("%s: %d evaluations are reported, and %d journalled", c.name, got.Evaluations, calls)
		}
	}
}

func TestAnotherPathReusesRecordedValues(t *testing.T) {
	s := settingsOf(6)
	s.Method, s.Radius, s.MaxIter = "paper", "1e-6", 1
	dir, _ := start(t, s, boxOf(bowl))
	recorded := journalledCalls(t, dir)

	// Central differences ask for the forward probes again, among others.
	box := boxOf(bowl)
	got, err := resume(t.Context(), dir, box, func(s *Settings) { s.Gradient, s.MaxIter = "central", 0 })
	check(t, err)
	if math.Abs(got.F-1) > 1e-6 {
		t.Errorf("got %+v", got)
	}
	for _, point := range box.calls[1:] {
		if slices.Contains(recorded, point) {
			t.Errorf("%s was evaluated again", point)
		}
	}
}

func TestMendedBoxGoesOn(t *testing.T) {
	for _, kind := range []blackbox.Kind{blackbox.Refused, blackbox.Broke} {
		for _, lifetime := range []int{0, 1, 2, 4, 5, 11, 12, 13} {
			box := &fakeBox{}
			box.f = func(x []float64) blackbox.Result {
				if len(box.calls) > lifetime {
					return failure(kind, "the licence has expired")
				}
				return blackbox.Result{F: bowl(x)}
			}
			dir, first := start(t, settingsOf(3), box)
			still, err := resume(t.Context(), dir, box, nil)
			check(t, err)
			if first.Status != solver.Failed || still.Status != solver.Failed {
				t.Fatalf("broken after %d calls: got %+v, and then %+v", lifetime, first, still)
			}
			mustContain(t, still.Message, "the licence has expired")

			journalled := read(t, dir, journalFile)
			got, err := resume(t.Context(), dir, boxOf(bowl), nil)
			check(t, err)
			// Failures that have shaped an iterate leave no way back to the unbroken path.
			_, afterFailure, _ := strings.Cut(journalled, "\tfailure\t")
			retraced := !strings.Contains(afterFailure, "\titerate\t")
			_, want := start(t, settingsOf(3), boxOf(bowl))
			if retraced && !slices.Equal(got.X, want.X) || math.Abs(got.F-1) > 1e-9 || got.Status != want.Status {
				t.Errorf("mended after %d calls: got %+v, want %+v", lifetime, got, want)
			}
		}
	}
}

func TestChangedBoxIsRefused(t *testing.T) {
	for name, changed := range map[string]func(x []float64) float64{
		"an offset":                func(x []float64) float64 { return bowl(x) + 1e-9 },
		"a term that is zero at 0": func(x []float64) float64 { return bowl(x) + 1e-3*x[0]*x[1]*x[2] },
	} {
		dir, first := start(t, settingsOf(3), boxOf(bowl))
		// The kill falls between the third iterate's call and its record.
		records := strings.SplitAfter(read(t, dir, journalFile), "\titerate\t")
		killAt(t, dir, len(strings.Join(records[:4], "")))
		third, err := strconv.ParseFloat(strings.Split(records[4], "\t")[2], 64)
		check(t, err)
		before := journalledCalls(t, dir)
		box := boxOf(changed)
		_, err = resume(t.Context(), dir, box, nil)
		if !errors.Is(err, ErrChanged) || len(box.calls) != 2 || !slices.Equal(journalledCalls(t, dir), before) {
			t.Fatalf("%s: got %v after %d calls", name, err, len(box.calls))
		}
		mustContain(t, err, "--x0", "@"+filepath.Join(dir, resultFile))
		if stored := parseResult(t, read(t, dir, resultFile)); stored.F != bowl(stored.X) || stored.F > third {
			t.Errorf("%s: result.json holds %+v", name, stored)
		}

		got, err := resume(t.Context(), dir, boxOf(bowl), nil)
		check(t, err)
		mustMatch(t, got, first)
	}
}

func TestCheckedPointIsNoProbeOfTheOrigin(t *testing.T) {
	// The iterates keep a zero, so a probe in all variables has more nonzeros.
	s := settingsOf(3)
	s.Regs, s.MaxEvals, s.Method, s.Step = []string{"l1:1e6,on=1"}, 20, "gs-proxgd", 0.05
	dir, _ := start(t, s, boxOf(bowl))
	changed := boxOf(func(x []float64) float64 { return bowl(x) + math.Pow(x[1], 4) + math.Pow(x[2], 4) })
	if _, err := resume(t.Context(), dir, changed, withBudget(100)); !errors.Is(err, ErrChanged) {
		t.Errorf("got %v after a check at %s", err, changed.calls[0])
	}
}

func TestFinishedRunIsCheckedIfAFileHasChanged(t *testing.T) {
	s := settingsOf(2)
	s.Box = blackbox.Spec{Dir: t.TempDir(), Exec: `python3 "my model.py"`}
	write(t, s.Box.Dir, "my model.py", "before")
	dir, want := start(t, s, boxOf(bowl))
	write(t, s.Box.Dir, "my model.py", "after")
	_, err := resume(t.Context(), dir, boxOf(func(x []float64) float64 { return 2 * bowl(x) }), nil)
	mustContain(t, err, "has changed", "my model.py")

	for _, calls := range []int{1, 0} { // The first resume takes note that the edit is harmless.
		box := boxOf(bowl)
		got, err := resume(t.Context(), dir, box, nil)
		check(t, err)
		if mustMatch(t, got, want); len(box.calls) != calls {
			t.Errorf("it made %d calls, not %d", len(box.calls), calls)
		}
	}
}

func TestNoiseIsToldFromChange(t *testing.T) {
	const trials, noise = 2000, 1e-3
	rng := rand.New(rand.NewPCG(5, 5))
	for _, c := range []struct {
		name         string
		shift, known float64
		least, most  float64 // the share of resumes that are refused
		calls        float64 // at most, on average
	}{
		{"unknown noise", 0, 0, 0, 0.005, 2.5},
		{"known noise", 0, noise, 0, 0.005, 1.01},
		{"a change under unknown noise", 20 * noise, 0, 0.97, 1, checkCalls},
		{"a change under known noise", 20 * noise, noise, 0.97, 1, checkCalls},
	} {
		box := boxOf(func([]float64) float64 { return 1 + c.shift + noise*rng.NormFloat64() })
		refused := 0.0
		for range trials {
			w := witness{x: []float64{1}, y: []float64{1 + noise*rng.NormFloat64()}}
			culprit, _, err := w.holds(comparison{outputs: []int{0}, noise: c.known}, func() ([]float64, error) {
				r, err := blackbox.EvaluateOne(t.Context(), box, w.x)
				return []float64{r.F}, err
			})
			if check(t, err); culprit >= 0 {
				refused += 1.0 / trials
			}
		}
		if calls := float64(len(box.calls)) / trials; refused < c.least || refused > c.most+1e-9 || calls > c.calls {
			t.Errorf("%s: %.4f were refused, after %.2f calls", c.name, refused, calls)
		}
	}
}

func TestNoisyRunResumes(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	noisy := func(x []float64) float64 { return bowl(x) + 1e-5*rng.NormFloat64() }
	dir, want := start(t, settingsOf(3), boxOf(noisy))

	box := boxOf(noisy)
	got, err := resume(t.Context(), dir, box, nil)
	check(t, err)
	mustMatch(t, got, want)
	if len(box.calls) > 0 {
		t.Errorf("replaying a finished run made %d calls", len(box.calls))
	}

	killAt(t, dir, len(read(t, dir, journalFile))/3)
	if got, err = resume(t.Context(), dir, box, nil); err != nil || bowl(got.X) > 1.01 {
		t.Errorf("got %+v, %v", got, err)
	}
}
