package run

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

// wells has its minima near (±1, ±1), the lowest at (−1, −1).
func wells(x []float64) float64 {
	u, v := x[0]*x[0]-1, x[1]*x[1]-1
	return u*u + v*v + 0.1*x[0] + 0.2*x[1]
}

func wellSettings(starts int) Settings {
	s := settingsOf(2)
	s.Starts, s.X0, s.Lower, s.Upper = starts, []float64{0.9, 0.9}, []float64{-1.5, -1.5}, []float64{1.5, 1.5}
	return s
}

// callsByStart counts the calls before each iterate for its start.
func callsByStart(t *testing.T, dir string) map[int]int {
	t.Helper()
	calls, before := map[int]int{}, 0
	_, err := Inspect(dir, func(Settings) journal.Visitor {
		return journal.Visitor{Iterate: func(it *journal.Iterate) {
			if it.K > 0 {
				calls[it.Start] += it.Evaluations - before
			}
			before = it.Evaluations
		}}
	})
	check(t, err)
	return calls
}

func TestStartsFindTheMinima(t *testing.T) {
	t.Parallel()
	box := boxOf(wells)
	dir, r := start(t, wellSettings(24), box)
	found := 0
	for k, m := range r.Minima {
		if found += m.Count; k > 0 && m.Objective < r.Minima[k-1].Objective || m.Objective != wells(m.X) {
			t.Errorf("minimum %d is %+v", k, m)
		}
	}
	if len(r.Minima) != 4 || found != 24 || !slices.Equal(r.X, r.Minima[0].X) || r.X[0] > -1 || r.X[1] > -1 || r.Evaluations != len(box.calls) {
		t.Errorf("got %+v", r)
	}
	mustContain(t, read(t, dir, settingsFile), `"max_evals": 21600`)
	mustMatch(t, startIn(t, "", wellSettings(24), boxOf(wells)), r)

	s := wellSettings(24)
	s.Target = new(-0.25)
	if _, early := start(t, s, boxOf(wells)); early.Status != solver.Target || early.Evaluations >= r.Evaluations/2 {
		t.Errorf("with a target: %+v", early)
	}
}

func TestCloseMinimaFarFromZeroStayApart(t *testing.T) {
	t.Parallel()
	s := settingsOf(1)
	s.Starts, s.X0, s.Lower, s.Upper = 8, []float64{1000.2}, []float64{999.5}, []float64{1001}
	r := startIn(t, "", s, boxOf(func(x []float64) float64 {
		u := (x[0] - 1000) * (x[0] - 1000.5)
		return 1 + u*u
	}))
	if len(r.Minima) != 2 || math.Abs(math.Abs(r.Minima[0].X[0]-r.Minima[1].X[0])-0.5) > 1e-4 {
		t.Errorf("got %+v", r.Minima)
	}
}

func TestSpread(t *testing.T) {
	inf := math.Inf(1)
	s := settingsOf(7)
	s.X0 = []float64{1, 1, 5, 300, 2, 6, 0}
	s.Lower = []float64{0, 1e-5, 5, -inf, 0, -inf, 0}
	s.Upper = []float64{10, 1e5, 5, inf, 5, inf, inf}
	s.Log, s.Ties, s.Starts = []bool{1: true, 6: false}, []Tie{{Child: 5, Parent: 4}}, 11
	starts := s.spread()
	for i, want := range map[int][2]float64{0: {0, 10}, 1: {-5, 5}, 3: {-300, 900}, 4: {0, 5}, 6: {0, 2}} {
		var tenths []int
		for _, x := range starts[1:] {
			tenths = append(tenths, int(math.Floor(10*(s.Logs(x)[i]-want[0])/(want[1]-want[0]))))
		}
		if slices.Sort(tenths); fmt.Sprint(tenths) != "[0 1 2 3 4 5 6 7 8 9]" {
			t.Errorf("variable %d has starts in these tenths of %v: %v", i, want, tenths)
		}
	}
	for _, x := range starts {
		if x[2] != 5 || math.Abs(x[5]-3*x[4]) > 1e-14 {
			t.Errorf("%v breaks a bound or a tie", x)
		}
	}
	again := s.spread()
	if s.Seed++; !slices.Equal(starts[0], s.X0) || !slices.Equal(again[1], starts[1]) || slices.Equal(s.spread()[1], starts[1]) {
		t.Error("the starts do not follow from the given one and the seed")
	}
}

func TestNoStartStarvesTheOthers(t *testing.T) {
	t.Parallel()
	s := settingsOf(6)
	s.Starts, s.MaxEvals, s.Lower, s.Upper = 4, 200, slices.Repeat([]float64{-3}, 6), slices.Repeat([]float64{3}, 6)
	dir, r := start(t, s, boxOf(valley))
	calls := callsByStart(t, dir)
	for number := 1; number <= 4; number++ {
		if calls[number] < 15 || calls[number] > 100 {
			t.Errorf("the starts made %v of %d calls", calls, r.Evaluations)
		}
	}
	if mustContain(t, r.Message, "4 did not finish"); r.Status != solver.MaxEvals || r.Evaluations > 200 {
		t.Errorf("got %+v", r)
	}
	box := boxOf(valley)
	if mustMatch(t, visit{}.on(t, dir, box).Result, r); len(box.calls) > 0 {
		t.Errorf("the same budget allowed %d more calls", len(box.calls))
	}
	got := visit{change: func(f *Folder) { f.Settings.MaxEvals = 9999 }}.on(t, dir, box)
	if got.F > 1e-8 || slices.ContainsFunc(got.Minima, func(m Minimum) bool { return m.Status == solver.MaxEvals }) {
		t.Errorf("with a larger budget: %+v", got)
	}
}

func TestStartsSurviveKills(t *testing.T) {
	t.Parallel()
	_, free := start(t, wellSettings(5), boxOf(wells))
	// The smaller budget gives some starts a second turn.
	for _, budget := range []int{0, free.Evaluations} {
		synctest.Test(t, func(t *testing.T) {
			dir, s := filepath.Join(t.TempDir(), "run"), wellSettings(5)
			s.MaxEvals = budget
			box, killed := killing(t, dir, free.Evaluations/9, boxOf(wells).f)
			want := startIn(t, dir, s, box)
			for _, dir := range *killed {
				foreign, done := snapshot(t, dir), callsByStart(t, dir)
				got := visit{}.on(t, dir, boxOf(wells))
				if mustMatch(t, got.Result, want); jsonOf(t, got.Minima) != jsonOf(t, want.Minima) {
					t.Errorf("got %+v, want %+v", got.Minima, want.Minima)
				}
				if budget > 0 {
					continue
				}
				got = visit{foreign: true}.on(t, foreign, boxOf(wells))
				now := callsByStart(t, foreign)
				for number := 1; number < len(done); number++ {
					if now[number] != done[number] || len(got.Minima) != len(want.Minima) {
						t.Errorf("another build took the calls from %v to %v, and gave %+v", done, now, got)
					}
				}
			}
		})
	}
}

func TestBlackBoxThatBreaksAmongStarts(t *testing.T) {
	t.Parallel()
	// A black box that breaks for good fails every start after that.
	_, first := start(t, wellSettings(1), boxOf(wells))
	box := &fakeBox{}
	box.f = func(x []float64) blackbox.Result {
		if len(box.calls) > first.Evaluations+1 {
			return failure(blackbox.Refused, "no licence")
		}
		return blackbox.Result{F: wells(x)}
	}
	dir, r := start(t, wellSettings(5), box)
	got, found := visit{}.on(t, dir, boxOf(wells)), 0
	for _, m := range got.Minima {
		found += m.Count
	}
	if r.Status != solver.Failed || r.F != first.F || got.Status != solver.Converged || found != 5 {
		t.Errorf("broken: %+v\nmended: %+v", r, got)
	}
}

func TestMinimaOfARandomFGoByTheMean(t *testing.T) {
	end := func(x, draw, mean float64) *journal.Start {
		return &journal.Start{Stop: &journal.Stop{Status: solver.NoiseLimit}, Best: &solver.Result{
			X: []float64{x}, F: draw, Mean: &solver.Mean{Value: mean, Error: 0.1}, Rank: solver.Rank{Merit: mean},
		}}
	}
	got := settingsOf(1).minima([]*journal.Start{end(-2, 0, 7), end(3.05, 9, 5.2), {}, end(3, 8, 5)})
	if want := "[{[3] 5 noise-limit 2} {[-2] 7 noise-limit 1}]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
