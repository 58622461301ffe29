package run

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/solver"
)

// fakeBox is a black box in this process, which logs its calls.
type fakeBox struct {
	f       func(x []float64) blackbox.Result
	shuffle *rand.Rand // if set, the points of a batch are taken in a random order
	calls   []string
}

func boxOf(f func(x []float64) float64) *fakeBox {
	return &fakeBox{f: func(x []float64) blackbox.Result { return blackbox.Result{F: f(x)} }}
}

func (box *fakeBox) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	order := make([]int, b.Len())
	for k := range order {
		order[k] = k
	}
	if box.shuffle != nil {
		order = box.shuffle.Perm(b.Len())
	}
	for _, k := range order {
		if err := ctx.Err(); err != nil {
			return err
		}
		x := make([]float64, len(b.Base))
		b.Point(x, k)
		box.calls = append(box.calls, fmt.Sprint(x))
		if err := emit(k, []blackbox.Result{box.f(x)}); err != nil {
			return err
		}
	}
	return nil
}

func failure(kind blackbox.Kind, message string) blackbox.Result {
	return blackbox.Result{Failure: &blackbox.Failure{Kind: kind, Message: message, Output: "the box's last words"}}
}

// bowl is least at (1, 2, 3, ...), where it is 1.
func bowl(x []float64) float64 {
	sum := 1.0
	for i, v := range x {
		d := v - float64(i+1)
		sum += float64(i+1) * d * d / 2
		sum += math.Cosh(d/2) - 1
	}
	return sum
}

func settingsOf(n int) Settings {
	s := Settings{Box: blackbox.Spec{Dir: os.TempDir(), Exec: "unused"}, Workers: 1, Retries: 1, X0: make([]float64, n)}
	for i := range n {
		s.Names = append(s.Names, fmt.Sprint("x", i+1))
	}
	return s
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustContain(t *testing.T, text any, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(fmt.Sprint(text), part) {
			t.Errorf("%q is missing from: %v", part, text)
		}
	}
}

// start makes a run in a new folder.
func start(t *testing.T, s Settings, box blackbox.Evaluator) (string, Result) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	return dir, startIn(t, dir, s, box)
}

func noVisitor(Settings) journal.Visitor { return journal.Visitor{} }

func resume(ctx context.Context, dir string, box blackbox.Evaluator, change func(*Settings)) (Result, error) {
	folder, err := Reopen(dir)
	if err != nil {
		return Result{}, err
	}
	defer folder.Close()
	if change != nil {
		change(&folder.Settings)
	}
	return folder.Solve(ctx, box, nil, Watcher{})
}

func withBudget(evaluations int) func(*Settings) {
	return func(s *Settings) { s.MaxEvals = evaluations }
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	check(t, err)
	return string(data)
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
}

// killAt leaves dir as a kill would have, when its journal had size bytes.
func killAt(t *testing.T, dir string, size int) {
	t.Helper()
	check(t, os.Truncate(filepath.Join(dir, journalFile), int64(size)))
	check(t, os.Remove(filepath.Join(dir, resultFile)))
}

func parseResult(t *testing.T, text string) (r Result) {
	t.Helper()
	check(t, json.Unmarshal([]byte(text), &r))
	return r
}

// mustMatch compares all of two results that does not depend on the clock.
func mustMatch(t *testing.T, got, want Result) {
	t.Helper()
	if !slices.Equal(got.X, want.X) || got.Objective != want.Objective || got.Status != want.Status ||
		got.Evaluations != want.Evaluations || got.Failures != want.Failures || got.Iterations != want.Iterations {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}
