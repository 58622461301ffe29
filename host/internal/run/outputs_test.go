package run

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/roles"
	"github.com/zopn/zopn-host/solver"
)

// decay gives m values of a·exp(−kt), less those for a = 2 and k = 0.3.
func decay(m int) *fakeBox {
	return &fakeBox{f: func(x []float64) blackbox.Result {
		r := blackbox.Result{F: math.NaN()}
		for j := range m {
			t := 8 * float64(j) / float64(m)
			r.Y = append(r.Y, x[0]*math.Exp(-x[1]*t)-2*math.Exp(-0.3*t)+1e-3*math.Sin(float64(7*j*j)))
		}
		return r
	}}
}

func fitSettings() Settings {
	s := settingsOf(2)
	s.X0, s.Roles.Observed, s.Box.Outputs = []float64{1, 1}, &roles.Observed{Values: []float64{0}}, true
	return s
}

func TestFirstPointIsPaidOnce(t *testing.T) {
	for _, dir := range []string{"", filepath.Join(t.TempDir(), "run")} {
		s, box := fitSettings(), decay(8)
		s.MaxEvals = 2
		good := box.f
		box.f = func(x []float64) blackbox.Result {
			if len(box.calls) == 1 {
				return failure(blackbox.Broke, "once")
			}
			return good(x)
		}
		r := startIn(t, dir, s, box)
		if r.Evaluations != 2 || r.Failures != 1 || len(box.calls) != 2 || !slices.Equal(r.Roles.Outputs, good(s.X0).Y) {
			t.Errorf("in %q: got %+v from the calls %v", dir, r, box.calls)
		}
	}
}

func TestStartWithoutOutputsFails(t *testing.T) {
	dir, r := start(t, fitSettings(), &fakeBox{f: func([]float64) blackbox.Result { return failure(blackbox.Refused, "no licence") }})
	if mustContain(t, r.Message, "no licence"); r.Status != solver.Failed || r.Evaluations != 1 {
		t.Errorf("got %+v", r)
	}
	if r := (visit{}).on(t, dir, decay(8)); math.Abs(r.X[0]-2) > 1e-2 {
		t.Errorf("mended, it gave %+v", r)
	}
}

func TestUnsuitedRolesLoseNoEvaluation(t *testing.T) {
	for command, repeats := range map[string]int{"unused": 0, "another": 1} {
		dir, s, box := t.TempDir(), fitSettings(), decay(8)
		s.Roles.Observed = &roles.Observed{Values: []float64{1, 2, 3}}
		folder, err := Create(dir, s)
		check(t, err)
		_, err = folder.Solve(t.Context(), box, nil, Watcher{})
		mustContain(t, err, "8", "--out")
		check(t, folder.Close())

		s = fitSettings()
		s.Box.Exec = command
		_, want := start(t, s, decay(8))
		if mustMatch(t, startIn(t, dir, s, box), want); len(box.calls) != want.Evaluations+repeats {
			t.Errorf("%s: %d calls for %d evaluations", command, len(box.calls), want.Evaluations)
		}
	}
}

func TestFitSurvivesKills(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		dir, s := filepath.Join(t.TempDir(), "run"), fitSettings()
		s.Log = []bool{true, true}
		box, killed := killing(t, dir, 3, decay(8).f)
		want := startIn(t, dir, s, box)
		if recorded, err := Inspect(dir, noVisitor); err != nil || jsonOf(t, recorded) != jsonOf(t, want) || math.Abs(want.X[1]-0.3) > 1e-2 {
			t.Errorf("the journal gives %+v, %v for %+v", recorded, err, want)
		}
		mustContain(t, read(t, dir, roles.ResidualsFile), "y8,")
		for _, dir := range *killed {
			if r, _ := Inspect(dir, noVisitor); !slices.Equal(r.Roles.Outputs, decay(8).f(r.X).Y) {
				t.Errorf("the killed run has %+v at %v", r.Roles, r.X)
			}
			got := visit{}.on(t, dir, decay(8))
			if mustMatch(t, got.Result, want); jsonOf(t, got.Roles) != jsonOf(t, want.Roles) {
				t.Errorf("got %+v, want %+v", got.Roles, want.Roles)
			}
		}
	})
}

func TestJournalGrowsAsTheOutputs(t *testing.T) {
	var each []float64
	for _, m := range []int{100, 1000} {
		s := fitSettings()
		s.MaxIter = 2
		dir, r := start(t, s, decay(m))
		each = append(each, float64(len(read(t, dir, journalFile)))/float64(r.Evaluations+r.Iterations+2))
	}
	if ratio := each[1] / each[0]; ratio > 12 || ratio < 5 {
		t.Errorf("a record takes %v bytes", each)
	}
}

func TestMaximumIsFMinusH(t *testing.T) {
	s := settingsOf(1)
	s.Roles.Maximize, s.Regs = "f", []string{"l1:2"}
	dir, r := start(t, s, boxOf(func(x []float64) float64 { return 10 - (x[0]-3)*(x[0]-3) }))
	// At x = 2, f = 9 and h = 4.
	if math.Abs(r.X[0]-2) > 1e-4 || math.Abs(r.F-9) > 1e-3 || r.Objective != r.F-r.H {
		t.Errorf("got %+v", r)
	}
	mustContain(t, read(t, dir, traceFile), fmt.Sprintf(",%v,%v,%v,", r.Objective, r.F, r.H))
	killAt(t, dir, strings.LastIndex(read(t, dir, journalFile), "\tresult\t"))
	if killed, err := Inspect(dir, noVisitor); err != nil || math.Abs(killed.Objective-5) > 1e-6 {
		t.Errorf("the best recorded point is %+v, %v", killed, err)
	}
}

func TestTraceHasTheViolation(t *testing.T) {
	s := settingsOf(1)
	s.Names[0], s.MaxEvals, s.Roles.Constraints = "violation", 1, []roles.Constraint{{Names: "y1", Relation: ">=", Limit: 7}}
	dir, _ := start(t, s, &fakeBox{f: func(x []float64) blackbox.Result { return blackbox.Result{F: x[0], Y: []float64{x[0] + 2}} }})
	mustContain(t, read(t, dir, traceFile), ",noise,violation,x:violation\n", ",5,0\n")
}

func TestTraceUnderMisfitHasHOnOneScale(t *testing.T) {
	s := settingsOf(1)
	s.Regs, s.Roles = []string{"l1:2"}, roles.Spec{Observed: &roles.Observed{Values: []float64{9}}, Misfit: 4}
	dir, r := start(t, s, boxOf(func(x []float64) float64 { return math.Exp(x[0]) }))
	rows, err := csv.NewReader(strings.NewReader(read(t, dir, traceFile))).ReadAll()
	if check(t, err); len(rows) < 4 || fmt.Sprint(rows[0][11:]) != "[unscaled_h x1]" || math.Abs(r.F-4) > 0.01 {
		t.Fatalf("got %+v, and the trace %v", r, rows)
	}
	for _, row := range rows[1:] {
		var h, x float64
		if _, err := fmt.Sscan(row[11]+" "+row[12], &h, &x); err != nil || h != 2*math.Abs(x) {
			t.Errorf("in the row %v, h is not 2|x|", row)
		}
	}
}

func TestCheckLooksOnlyAtOutputsWithARole(t *testing.T) {
	boxWith := func(stress, clock float64) *fakeBox {
		return &fakeBox{f: func(x []float64) blackbox.Result {
			return blackbox.Result{F: math.NaN(), Y: []float64{bowl(x), stress * x[0], clock}, Names: []string{"mass", "stress", "clock"}}
		}}
	}
	s := settingsOf(2)
	s.MaxIter, s.Roles = 1, roles.Spec{Minimize: "mass", Constraints: []roles.Constraint{{Names: "stress", Relation: "<=", Limit: 99}}}
	dir, _ := start(t, s, boxWith(1, 0))
	more := func(s *Settings) { s.MaxIter = 0 }
	_, err := resume(t.Context(), dir, boxWith(1.01, 0), more)
	if mustContain(t, err, "it gives stress = ", "--accept-change"); !errors.Is(err, ErrChanged) {
		t.Errorf("got %v", err)
	}
	for dir, v := range map[string]struct {
		box  *fakeBox
		skip bool
	}{snapshot(t, dir): {boxWith(1, 77), false}, dir: {boxWith(1.01, 0), true}} {
		if got := (visit{change: func(f *Folder) { f.AcceptChange = v.skip }}).on(t, dir, v.box); math.Abs(got.F-1) > 1e-5 {
			t.Errorf("got %+v", got)
		}
	}
}

func TestRoundedNoiseIsNoChange(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for _, c := range []struct {
		name, format string
		outputs      int
		noise, shift float64
		refused      bool
	}{
		{"two decimals", "%.2f", 1, 0.003, 0, false},
		{"three digits", "%.3g", 1, 0.003, 0, false},
		{"many rounded outputs", "%.2f", 200, 0.003, 0, false},
		{"many noisy outputs", "%g", 200, 0.003, 0, false},
		{"a change of ten units", "%.2f", 1, 0.003, 0.1, true},
		{"a change of two units without noise", "%.2f", 1, 0, 0.02, true},
		{"a change of many noisy outputs", "%g", 200, 0.003, 0.1, true},
	} {
		for trial := range 40 {
			exact, outputs := make([]float64, c.outputs), make([]int, c.outputs)
			for i := range exact {
				exact[i], outputs[i] = 2+rng.Float64(), i
			}
			draw := func(shift float64) (y []float64) {
				y = make([]float64, c.outputs)
				for i, v := range exact {
					check(t, json.Unmarshal(fmt.Appendf(nil, c.format, v+shift+c.noise*rng.NormFloat64()), &y[i]))
				}
				return y
			}
			w := witness{y: draw(0), iterates: [][]float64{draw(0.37), draw(1.91)}}
			culprit, _, err := w.holds(comparison{outputs: outputs}, func() ([]float64, error) { return draw(c.shift), nil })
			if err != nil || (culprit >= 0) != c.refused {
				t.Errorf("%s, trial %d: the culprit is %d, %v", c.name, trial, culprit, err)
			}
		}
	}
}

func TestFieldsAppearWhereTheyApply(t *testing.T) {
	_, r := start(t, settingsOf(1), boxOf(bowl))
	for _, key := range []string{"f_mean", "f_error", "minima", "outputs", "violation", "standard_errors"} {
		if strings.Contains(jsonOf(t, r), key) {
			t.Errorf("a plain run has %s", key)
		}
	}
	r.Mean = &solver.Mean{Value: 1.5, Error: 0.25}
	mustContain(t, jsonOf(t, r), `"f_mean":1.5,"f_error":0.25`)
}
