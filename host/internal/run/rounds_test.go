package run

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/solver"
)

// metered counts the rounds of a width that its batches take.
type metered struct {
	blackbox.Evaluator
	width, rounds int
}

func (m *metered) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	m.rounds += lockstep.Rounds(b.Len(), m.width)
	return m.Evaluator.Evaluate(ctx, b, emit)
}

// wide is a run of seven starts, of which four fit into a round.
type wide struct {
	Settings
	f func([]float64) blackbox.Result
}

// box takes the points of a batch in an order of its own, and breaks near one bound.
func (w wide) box(seed uint64) *fakeBox {
	return &fakeBox{shuffle: rand.New(rand.NewPCG(seed, 0)), f: func(x []float64) blackbox.Result {
		if x[0] > 0.75*w.Upper[0] {
			return failure(blackbox.Broke, "no mesh")
		}
		return w.f(x)
	}}
}

func wideRuns() map[string]wide {
	number := wide{wellSettings(7), boxOf(wells).f}
	tight, aimed, design, fit := number, number, number, wide{fitSettings(), decay(8).f}
	tight.MaxEvals, aimed.Target = 260, new(-0.25)
	design.Roles.Constraints, design.Box.Outputs = []roles.Constraint{{Names: "y1", Relation: ">=", Limit: -0.5}}, true
	design.f = func(x []float64) blackbox.Result { return blackbox.Result{F: wells(x), Y: []float64{x[0] + x[1]}} }
	fit.Starts, fit.Lower, fit.Upper = 7, []float64{0.1, 0}, []float64{5, 3}
	grid, mixed := number, fit
	grid.Discrete, mixed.Discrete = []Discrete{{Variable: 0, Step: 0.25}, {Variable: 1, Step: 0.25}}, []Discrete{{Variable: 0, Step: 0.5}}
	runs := map[string]wide{
		"one number": number, "a tight budget": tight, "a target": aimed, "a design": design, "a fit": fit, "a grid": grid, "a mixed fit": mixed,
	}
	for name, w := range runs {
		w.Parallel = 6
		runs[name] = w
	}
	return runs
}

func mustMatchWhole(t *testing.T, got, want Result) {
	t.Helper()
	if got.Seconds = want.Seconds; jsonOf(t, got) != jsonOf(t, want) {
		t.Fatalf("got  %s\nwant %s", jsonOf(t, got), jsonOf(t, want))
	}
}

func TestStartsShareRounds(t *testing.T) {
	t.Parallel()
	for name, w := range wideRuns() {
		box := &metered{Evaluator: w.box(0), width: w.Parallel}
		_, got := start(t, w.Settings, box)
		if got.Rounds != box.rounds || got.Evaluations < 2*got.Rounds || got.Evaluations > w.Budget() {
			t.Errorf("%s: the black box saw %d rounds, and the result is %+v", name, box.rounds, got)
		}
		w.Parallel, w.MaxEvals = 0, 0
		serial := startIn(t, "", w.Settings, w.box(0))
		if serial.Rounds != serial.Evaluations || math.Abs(got.Objective-serial.Objective) > 0.06 || w.Target != nil && got.Status != solver.Target {
			t.Errorf("%s: got %+v, and one start after another %+v", name, got, serial)
		}
	}
}

func TestStartsSideBySideSurviveAKillAtAnyLine(t *testing.T) {
	t.Parallel()
	for name, w := range wideRuns() {
		t.Run(name, func(t *testing.T) {
			dir, want := start(t, w.Settings, w.box(0))
			wantCalls := slices.Sorted(slices.Values(journalledCalls(t, dir)))
			rng := rand.New(rand.NewPCG(7, 7))
			for kill := range uint64(12) {
				killAt(t, dir, rng.IntN(len(read(t, dir, journalFile))))
				kept, box := len(journalledCalls(t, dir)), w.box(kill)
				got := visit{}.on(t, dir, box)
				mustMatchWhole(t, got.Result, want)
				if kept+len(box.calls) > want.Evaluations+1 || strings.Contains(got.log, "best iterate") ||
					!slices.Equal(slices.Sorted(slices.Values(journalledCalls(t, dir))), wantCalls) {
					t.Fatalf("kill %d: %d calls after %d were kept of %d, with the log %s", kill, len(box.calls), kept, want.Evaluations, got.log)
				}
			}
			journal, box := read(t, dir, journalFile), w.box(0)
			if mustMatchWhole(t, visit{}.on(t, dir, box).Result, want); len(box.calls) > 0 || read(t, dir, journalFile) != journal {
				t.Errorf("the finished run went on, with %d calls", len(box.calls))
			}
		})
	}
}

func TestStartsSideBySideTakeUpTheirStates(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		w, dir := wideRuns()["one number"], filepath.Join(t.TempDir(), "run")
		box, killed := killing(t, dir, 47, w.box(0).f)
		want := startIn(t, dir, w.Settings, box)
		with, without := 0, 0
		for _, dir := range *killed {
			bare := snapshot(t, dir)
			os.Remove(filepath.Join(bare, stateFile))
			got, slow := visit{}.on(t, dir, w.box(1)), visit{}.on(t, bare, w.box(2))
			mustMatchWhole(t, got.Result, want)
			mustMatchWhole(t, slow.Result, want)
			with, without = with+got.replayed, without+slow.replayed
		}
		if 2*with > without {
			t.Errorf("%d iterates were replayed with the states, and %d without", with, without)
		}
	})
}

func TestStartsSideBySideSurviveSignals(t *testing.T) {
	t.Parallel()
	for name, w := range wideRuns() {
		dir, want := start(t, w.Settings, w.box(0))
		killAt(t, dir, 0)
		got := Result{Status: solver.Interrupted}
		for signals := uint64(0); got.Status == solver.Interrupted; signals++ {
			ctx, cancel := context.WithCancel(t.Context())
			box := w.box(signals)
			f := box.f
			box.f = func(x []float64) blackbox.Result {
				if len(box.calls) == 23 {
					cancel()
				}
				return f(x)
			}
			if got = (visit{ctx: ctx}).on(t, dir, box).Result; got.Evaluations > want.Evaluations {
				t.Fatalf("%s: got %+v, want %+v", name, got, want)
			}
			cancel()
		}
		mustMatchWhole(t, got, want)
	}
}

func TestStartsSideBySideGoOnUnderOtherSettings(t *testing.T) {
	t.Parallel()
	w := wideRuns()["one number"]
	dir, want := start(t, w.Settings, w.box(0))
	killAt(t, dir, len(read(t, dir, journalFile))/4)
	kept := len(journalledCalls(t, dir))
	for name, v := range map[string]visit{
		"another build":    {foreign: true},
		"a wider round":    {change: func(f *Folder) { f.Settings.Parallel = 40 }},
		"no rounds":        {change: func(f *Folder) { f.Settings.Parallel = 1 }},
		"a smaller budget": {change: func(f *Folder) { f.Settings.MaxEvals = kept + 9 }},
	} {
		dir := snapshot(t, dir)
		got := v.on(t, dir, w.box(0))
		if name == "a smaller budget" {
			if got.Evaluations > kept+9 {
				t.Errorf("after %d calls it gave %+v", kept, got)
			}
			got = visit{change: func(f *Folder) { f.Settings.MaxEvals = 99999 }}.on(t, dir, w.box(0))
		}
		if strings.Contains(got.Message, "did not finish") || math.Abs(got.F-want.F) > 1e-8 {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestFailingStartsAreDrawnAgain(t *testing.T) {
	t.Parallel()
	for _, parallel := range []int{0, 12} {
		// Three quarters of the region fail, and the given start too.
		s, box := wellSettings(8), &fakeBox{f: func(x []float64) blackbox.Result {
			if x[0] > 0 || x[1] > 0 {
				return failure(blackbox.Refused, "no mesh")
			}
			return blackbox.Result{F: wells(x)}
		}}
		s.Parallel = parallel
		dir, _ := start(t, s, box)
		killAt(t, dir, 0)
		got := visit{}.on(t, dir, box)
		mustContain(t, got.log, "the given start has no value", "no mesh")
		if mustContain(t, got.Message, "drawn again"); len(got.Minima) != 1 || got.Minima[0].Count != 8 {
			t.Errorf("got %+v", got)
		}

		// A black box that never works is soon given up, and once mended it gets the given start.
		box = &fakeBox{f: func([]float64) blackbox.Result { return failure(blackbox.Refused, "no licence") }}
		dir, broken := start(t, s, box)
		if mustContain(t, broken.Message, "no licence", "8 failed"); broken.Status != solver.Failed || broken.Evaluations > (mostDraws+8)*s.width() {
			t.Errorf("got %+v", broken)
		}
		box = boxOf(wells)
		if mended := (visit{}).on(t, dir, box); mended.Status != solver.Converged || !slices.Contains(box.calls, fmt.Sprint(s.X0)) {
			t.Errorf("got %+v", mended)
		}
	}
}

func TestDiscreteStartsPayOnceForAPoint(t *testing.T) {
	t.Parallel()
	for _, parallel := range []int{0, 6} {
		w := wideRuns()["a grid"]
		w.Parallel, w.Retries, w.Starts = parallel, 0, 20
		box := w.box(0)
		want := startIn(t, "", w.Settings, box)
		if distinct := slices.Compact(slices.Sorted(slices.Values(box.calls))); len(distinct) != len(box.calls) || len(distinct) != want.Evaluations {
			t.Errorf("there were %d calls at %d points, and the result is %+v", len(box.calls), len(distinct), want)
		}
		dir, _ := start(t, w.Settings, w.box(1))
		killAt(t, dir, len(read(t, dir, journalFile))/2)
		mustMatchWhole(t, visit{}.on(t, dir, w.box(2)).Result, want)
	}
}
