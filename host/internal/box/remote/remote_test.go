//go:build unix

package remote

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/jsonl"
)

func TestMain(m *testing.M) {
	boxtest.Main()
	if slices.Equal(os.Args[1:], []string{"worker"}) {
		if err := Serve(context.Background(), os.Stdin, os.Stdout, os.Stderr); err != nil {
			log.Fatal(err)
		}
		syscall.Exit(0) // os.Exit sleeps for a second under the race detector
	}
	os.Exit(m.Run())
}

// launch returns a black box behind a launcher, which is the body of a shell function.
func launch(t *testing.T, spec blackbox.Spec, body string) (child.Box, *boxtest.Buffer) {
	t.Helper()
	env, output := boxtest.Env()
	env.Names = []string{"a", "b"}
	env.KeepDir = func() string { return filepath.Join(spec.Dir, "kept") }
	maker, err := Prepare(t.Context(), spec, env, "launch() { "+body+"; }; launch")
	if err != nil {
		t.Fatal(err)
	}
	b, _ := maker(nil)
	t.Cleanup(func() { b.Close() })
	return b, output
}

// direct notes the worker's process id, for signalWorker.
const direct = `echo $$ >pid; exec "$@"`

func signalWorker(t *testing.T, spec blackbox.Spec, signal syscall.Signal) {
	text, _ := os.ReadFile(filepath.Join(spec.Dir, "pid"))
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err == nil {
		err = syscall.Kill(pid, signal)
	}
	if err != nil {
		t.Error(err)
	}
}

func TestLaunchersThatMeddle(t *testing.T) {
	const awkward = "it's \"$HOME\" `id` \\ *\n\xff"
	for name, body := range map[string]string{
		"ssh":      `echo Welcome; printf 'Last login: today'; cd /; sh -c "$*"; echo Goodbye`,
		"labels":   `"$@" | while read -r l; do printf '0: %s\r\n' "$l"; done`,
		"terminal": `while read -r l; do printf '%s\r\n' "$l" >&3; printf '%s\r\n' "$l"; done 3>&2 | "$@"`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b, output := launch(t, boxtest.Plugin(t, "-farewell="+awkward), body)
			if d, err := b.Describe(t.Context()); err != nil || d.Dim != 2 || !math.IsInf(d.Lower[0], -1) {
				t.Errorf("got %+v, %v", d, err)
			}
			boxtest.Expect(t, b, boxtest.Probes(200), "")
			results := boxtest.Expect(t, b, boxtest.Points(1, boxtest.Crash, boxtest.NaN, 2), ".BR.")
			boxtest.Mentions(t, results[1].Failure, "last words")
			if b.Close(); !strings.Contains(output.String(), awkward) {
				t.Errorf("the argument did not come through: %.300q", output)
			}
		})
	}
}

func TestAPathThatNeedsQuotes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "Jo's tools (2)", "zopn host")
	if err := errors.Join(os.Mkdir(filepath.Dir(path), 0o700), os.Symlink(boxtest.Self, path)); err != nil {
		t.Fatal(err)
	}
	defer func() { executable = os.Executable }()
	executable = func() (string, error) { return path, nil }
	for body, want := range map[string]int{`exec "$@"`: 2, `ssh() { sh -c "$*"; }; ssh "$@"`: 2, `sh -c "$*"`: 3} {
		spec := boxtest.Exec(t)
		b, _ := launch(t, spec, "echo >>launches; "+body)
		for range 2 {
			boxtest.Expect(t, b, boxtest.Points(1), "")
			b.Close()
		}
		if launches, _ := os.ReadFile(filepath.Join(spec.Dir, "launches")); len(launches) != want {
			t.Errorf("%s: two starts took %d launches, want %d", body, len(launches), want)
		}
	}
}

func TestLaunchesTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, begun := &launcher{turns: make(chan struct{}, mostStarting), turn: turnTime}, time.Now()
		for k := range 40 {
			end, _ := l.awaitTurn(t.Context())
			if k < 16 {
				end() // and the rest queue
			}
			if got, want := time.Since(begun), time.Duration(max(k-16, 0)/8)*time.Second; got != want {
				t.Errorf("launch %d came after %v, want %v", k, got, want)
			}
		}
	})
}

func TestQueueingIsNotTimed(t *testing.T) {
	t.Parallel()
	spec := boxtest.Plugin(t)
	spec.Timeout = time.Second
	b, _ := launch(t, spec, `sleep 1.5; exec "$@"`)
	boxtest.Expect(t, b, boxtest.Points(1, boxtest.Hang), ".B")
}

func TestWrappedProgram(t *testing.T) {
	spec := blackbox.Spec{Dir: t.TempDir(), Wrap: `[ {{a}} != 7 ] && echo -0 >out; : {{b}}`, ResultFile: "out"}
	b, _ := launch(t, spec, direct)
	results := boxtest.Evaluate(t, b, boxtest.Points(1, 7))
	if kept, _ := os.ReadDir(filepath.Join(spec.Dir, "kept")); !math.Signbit(results[0].F) || results[1].Failure == nil || len(kept) != 1 {
		t.Errorf("got %+v, and kept %v", results, kept)
	}
}

func TestOutputsCrossWhole(t *testing.T) {
	spec := boxtest.Plugin(t, "-outputs=5000")
	b, _ := launch(t, spec, direct)
	boxtest.Expect(t, b, boxtest.Points(1, 2, boxtest.Crash, boxtest.Refuse, 3), "..BR.")
	signalWorker(t, spec, syscall.SIGKILL)
	boxtest.Eventually(t, "the worker is gone", func() bool { return !b.Running() })
	boxtest.Expect(t, b, boxtest.Points(1, 2), "")

	zero := math.Copysign(0, -1)
	sent := []blackbox.Result{
		{F: zero, Y: []float64{zero, math.NaN()}, Names: []string{"a", "b"}, Form: &blackbox.Form{}},
		{Y: []float64{1}}, {Y: []float64{1, 2}, Names: []string{"a", "b"}}, {Y: []float64{2, 1}, Names: []string{"b", "a"}},
	}
	var wire bytes.Buffer
	var arrived report
	if err := errors.Join(gob.NewEncoder(&wire).Encode(report{Results: new(namer).pack(sent)}), gob.NewDecoder(&wire).Decode(&arrived)); err != nil {
		t.Fatal(err)
	}
	got := new(namer).unpack(arrived.Results)
	if got[0].Form == nil {
		t.Error("the form was lost")
	}
	if got[0].Form = sent[0].Form; fmt.Sprint(got) != fmt.Sprint(sent) {
		t.Errorf("got %v, want %v", got, sent)
	}
}

func TestKilledWorkerIsReplaced(t *testing.T) {
	spec := boxtest.Exec(t, "-ledger=calls")
	b, _ := launch(t, spec, direct)
	var kinds []blackbox.Kind
	err := b.Evaluate(t.Context(), boxtest.Points(1, boxtest.Hang, 2), func(first int, results []blackbox.Result) error {
		if first == 0 {
			signalWorker(t, spec, syscall.SIGKILL)
			return nil
		}
		for _, r := range results {
			kinds = append(kinds, r.Failure.Kind)
		}
		return nil
	})
	if err != nil || !slices.Equal(kinds, []blackbox.Kind{blackbox.Lost, blackbox.Lost}) {
		t.Errorf("got %v, %v", kinds, err)
	}
	boxtest.Eventually(t, "its black box is gone", func() bool { return len(boxtest.Processes(t, spec.Dir)) == 0 })
	boxtest.Expect(t, b, boxtest.Points(2), "")
}

func TestFrozenWorkerIsGivenUp(t *testing.T) {
	defer func(usual time.Duration) { silence = usual }(silence)
	silence = 0
	spec := boxtest.Exec(t)
	spec.Timeout = 100 * time.Millisecond
	b, _ := launch(t, spec, direct)
	if err := b.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	signalWorker(t, spec, syscall.SIGSTOP)
	boxtest.Mentions(t, boxtest.Expect(t, b, boxtest.Points(1), "L")[0].Failure, "silent")
}

// On another machine, the end of stdin is all that a worker sees of its host's death.
func TestWorkerEndsWithItsInputInMidCall(t *testing.T) {
	spec := boxtest.Plugin(t, "-ledger=calls")
	in, out, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	served := make(chan error)
	go func() { served <- Serve(t.Context(), in, &boxtest.Buffer{}, &boxtest.Buffer{}) }()
	orders := newSender(out, toWorker)
	if err := errors.Join(orders.send(order{Setup: &setup{Version: version, Spec: spec}}), orders.send(order{Batch: compact(boxtest.Points(boxtest.Hang))})); err != nil {
		t.Fatal(err)
	}
	boxtest.Eventually(t, "the call is made", func() bool { return len(boxtest.Ledger(spec)) == 1 })
	out.Close()
	if err, left := <-served, boxtest.Processes(t, spec.Dir); err != nil || len(left) > 0 {
		t.Errorf("got %v, with processes %v", err, left)
	}
}

func TestErrorsKeepTheirSort(t *testing.T) {
	for _, c := range []struct {
		spec       blackbox.Spec
		body, want string
		unusable   bool
	}{
		{boxtest.Exec(t), `echo no route to node$ZOPN_WORKER >&2; exit 1`, "no route to node1", true},
		{boxtest.Exec(t), `"$@" </dev/null`, "pass its stdin on", true},
		{blackbox.Spec{Dir: t.TempDir(), Plugin: "./missing"}, direct, "no such file", false},
	} {
		b, _ := launch(t, c.spec, c.body)
		err := b.Start(t.Context())
		if boxtest.Mentions(t, err, c.want); errors.Is(err, blackbox.ErrUnusable) != c.unusable {
			t.Errorf("%v is of the wrong sort", err)
		}
	}
}

func TestServeLines(t *testing.T) {
	env, _ := boxtest.Env()
	box := jsonl.New(boxtest.Exec(t), env).Box(nil)
	defer box.Close()
	var out bytes.Buffer
	in := `{"id": 0, "op": "describe"}` + "\n" + `{"id": 1, "x": [1001, 0]}` + "\n" + `{"id": 2, "x": [1]}` + "\n" + `{"id": 3, "x": [1, 3]}`
	if err := ServeLines(t.Context(), box, blackbox.Description{Dim: 2}, strings.NewReader(in), &out); err != nil {
		t.Fatal(err)
	}
	want := `{"id": 0, "dim": 2}
{"id": 1, "error": "the black box ended (exit status 3); its last output:\nlast words"}
{"id": 2, "error": "x has 1 values, and the black box has 2 variables"}
{"id": 3, "f": 2.0}
`
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", &out, want)
	}
}
