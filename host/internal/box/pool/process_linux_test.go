package pool

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/host/internal/box/remote"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/solver"
)

// The test binary is also a black box, a launched worker and a host.
func TestMain(m *testing.M) {
	boxtest.Main()
	switch {
	case slices.Equal(os.Args[1:], []string{"worker"}):
		if err := remote.Serve(context.Background(), os.Stdin, os.Stdout, os.Stderr); err != nil {
			log.Fatal(err)
		}
		syscall.Exit(0) // os.Exit sleeps for a second under the race detector
	case len(os.Args) == 3 && os.Args[1] == "host":
		var h host
		if err := json.Unmarshal([]byte(os.Args[2]), &h); err != nil {
			log.Fatal(err)
		}
		h.run()
	}
	os.Exit(m.Run())
}

// host is a process that evaluates some points, and prints its status from /proc.
type host struct {
	Spec     blackbox.Spec
	Launcher string
	Points   []float64
}

func (h host) run() {
	ctx := context.Background()
	p, err := Open(ctx, h.Spec, blackbox.Env{Output: io.Discard}, len(h.Points), h.Launcher)
	if err == nil {
		err = p.Evaluate(ctx, boxtest.Points(h.Points...), func(_ int, results []blackbox.Result) error {
			if failure := results[0].Failure; failure != nil {
				fmt.Println(failure.Message)
			}
			return nil
		})
	}
	if err != nil {
		log.Fatal(err)
	}
	p.Close()
	status, _ := os.ReadFile("/proc/self/status")
	fmt.Printf("%s", status)
	syscall.Exit(0)
}

func (h host) command() *exec.Cmd {
	text, _ := json.Marshal(h)
	return exec.Command(boxtest.Self, "host", string(text))
}

var ways = []struct {
	name     string
	spec     func(testing.TB, ...string) blackbox.Spec
	launcher string
}{
	{"plugin", boxtest.Plugin, ""},
	{"exec", boxtest.Exec, ""},
	{"launcher", boxtest.Plugin, "env"},
}

func start(t testing.TB, spec blackbox.Spec, workers int, launcher string) *Pool {
	t.Helper()
	p, err := Open(t.Context(), spec, blackbox.Env{Names: []string{"a", "b"}}, workers, launcher)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func minimise(t *testing.T, e blackbox.Evaluator, n int) solver.Result {
	t.Helper()
	result, err := solver.Minimize(t.Context(), solver.Problem{F: run.Retrying(e, 1), X0: make([]float64, n)}, solver.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func glob(pattern string) []string {
	names, _ := filepath.Glob(pattern)
	return names
}

// timeouts counts the calls that timed out.
type timeouts struct {
	blackbox.Evaluator
	count int
}

func (c *timeouts) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	return c.Evaluator.Evaluate(ctx, b, func(first int, results []blackbox.Result) error {
		for _, r := range results {
			if r.Failure != nil && strings.Contains(r.Failure.Message, "--eval-timeout") {
				c.count++
			}
		}
		return emit(first, results)
	})
}

func TestFivePercentFaults(t *testing.T) {
	const n = 8
	for _, way := range ways {
		t.Run(way.name, func(t *testing.T) {
			spec, temp := way.spec(t, "-ledger=calls", "-faults=27"), shortTemp(t)
			spec.Timeout = 300 * time.Millisecond
			descriptors, goroutines := len(glob("/proc/self/fd/*")), runtime.NumGoroutine()
			p := start(t, spec, 2, way.launcher)
			watched := &timeouts{Evaluator: p}
			result := minimise(t, watched, n)
			p.Close()

			for i, v := range result.X {
				if math.Abs(v-float64(i+1)) > 1e-4 {
					t.Fatalf("x = %v (%s)", result.X, result.Message)
				}
			}
			calls := boxtest.Ledger(spec)
			// A busy machine adds time-outs, which may end a call before it reaches the ledger.
			unplanned, met := watched.count, map[float64]bool{}
			for call := range calls {
				fault := boxtest.Fault(27, uint64(call+1))
				if met[fault] = true; fault == boxtest.Hang {
					unplanned--
				}
			}
			if extra := result.Evaluations - len(calls); extra < 0 || extra > max(unplanned, 0) {
				t.Errorf("%d evaluations are counted, and %d were made, with %d unplanned time-outs", result.Evaluations, len(calls), unplanned)
			}
			if len(met) < 5 { // the four faults, and none
				t.Errorf("%d calls met only the faults %v", len(calls), met)
			}
			if left, files := boxtest.Processes(t, spec.Dir), glob(temp+"/*"); len(left)+len(files) > 0 {
				t.Errorf("processes %v and files %v are left", left, files)
			}
			boxtest.Eventually(t, "descriptors and goroutines are freed", func() bool {
				return len(glob("/proc/self/fd/*")) <= descriptors && runtime.NumGoroutine() <= goroutines
			})
		})
	}
}

// shortTemp gives the test a TMPDIR of its own, short enough for sockets.
func shortTemp(t *testing.T) string {
	dir, err := os.MkdirTemp("/tmp", "pool")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	t.Setenv("TMPDIR", dir)
	return dir
}

func TestWorkersChangeNoBit(t *testing.T) {
	want := minimise(t, start(t, boxtest.Exec(t), 1, ""), 30)
	for _, way := range ways {
		got := minimise(t, start(t, way.spec(t), 3, way.launcher), 30)
		if !slices.Equal(got.X, want.X) || got.Evaluations != want.Evaluations {
			t.Errorf("%s: %v after %d calls, want %v after %d", way.name, got.X, got.Evaluations, want.X, want.Evaluations)
		}
	}
}

func TestKilledHostLeavesNothing(t *testing.T) {
	for _, way := range ways {
		t.Run(way.name, func(t *testing.T) {
			spec, temp := way.spec(t, "-ledger=calls"), shortTemp(t)
			cmd := host{spec, way.launcher, []float64{boxtest.Hang, boxtest.Hang}}.command()
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			defer cmd.Process.Kill() //nolint:errcheck // in case the wait fails
			boxtest.Eventually(t, "both workers hang", func() bool {
				return len(boxtest.Ledger(spec)) == 2 && len(boxtest.Processes(t, spec.Dir)) >= 4
			})
			_ = cmd.Process.Kill()
			_ = cmd.Wait()
			boxtest.Eventually(t, "all is gone", func() bool { return len(boxtest.Processes(t, spec.Dir))+len(glob(temp+"/*")) == 0 })
		})
	}
}

func TestFloodsLeaveTheHostSmall(t *testing.T) {
	endless := blackbox.Spec{Dir: t.TempDir(), Exec: `read l; printf '{"f": '; cat /dev/zero`}
	for name, spec := range map[string]blackbox.Spec{"plugin": boxtest.Plugin(t), "exec": boxtest.Exec(t), "endless reply": endless} {
		if build, _ := debug.ReadBuildInfo(); name == "endless reply" && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
			continue // the detector keeps several bytes of its own for each of ours
		}
		out, err := host{Spec: spec, Points: []float64{boxtest.Flood}}.command().CombinedOutput()
		_, peak, _ := strings.Cut(string(out), "VmHWM:")
		var kB int
		if _, scanErr := fmt.Sscan(peak, &kB); err != nil || scanErr != nil {
			t.Fatalf("%s: %v: %s", name, err, out)
		}
		if t.Logf("%s: %d MiB", name, kB>>10); kB > 200<<10 || strings.HasPrefix(string(out), "Name:") == (name == "endless reply") {
			t.Errorf("%s: the host grew to %d kB, and printed %.80q", name, kB, out)
		}
	}
}

func TestABoxThatAlwaysExitsFailsWithItsMessage(t *testing.T) {
	for _, launcher := range []string{"", "env"} {
		for _, command := range []string{"echo no licence >&2; exit 1", "read l; echo no licence >&2; exit 1"} {
			p := start(t, blackbox.Spec{Dir: t.TempDir(), Exec: command}, 3, launcher)
			for range 2 {
				boxtest.Mentions(t, boxtest.Expect(t, p, boxtest.Points(1), "B")[0].Failure, "exit status 1", "no licence")
			}
		}
	}
}

// As with a single licence, all copies but one wait for ever before they read.
func TestCommandsThatAreSlowToStartHoldUpNoPoint(t *testing.T) {
	spec := boxtest.Exec(t)
	spec.Exec = "mkdir licence || sleep 999; " + spec.Exec
	p := start(t, spec, 4, "")
	if _, err := p.Describe(t.Context()); err != nil {
		t.Fatal(err)
	}
	for range 3 {
		boxtest.Expect(t, p, boxtest.Probes(8), "")
	}
}

func TestWrappedProgramsShareTheWork(t *testing.T) {
	for _, launcher := range []string{"", "env"} {
		// Neither call ends until both have begun.
		spec := blackbox.Spec{Dir: t.TempDir(), Wrap: "echo >>calls; until [ $(wc -l <calls) = 2 ]; do sleep 0.01; done; : {{b}}; echo {{a}}"}
		if results := boxtest.Evaluate(t, start(t, spec, 2, launcher), boxtest.Points(3, 4)); results[0].F != 3 || results[1].F != 4 {
			t.Errorf("got %+v", results)
		}
	}
}

// The launcher is a strict sshd: a login takes a moment, and none begins while ten are
// under way. It also drops the first connection of every fifth worker.
func TestFortyWorkersGetPastABusyServer(t *testing.T) {
	t.Parallel()
	const ssh = `ssh() {
		set -- login.* "$@"; [ $# -lt 12 ] || exit 255; shift $(($# - 2))
		[ $((ZOPN_WORKER % 5)) != 0 ] || ! mkdir dropped.$ZOPN_WORKER || exit 255
		: >login.$$; sleep 0.2; rm login.$$; exec "$@"
	}; ssh`
	p := start(t, blackbox.Spec{Dir: t.TempDir(), Wrap: "echo 1"}, 40, ssh)
	boxtest.Eventually(t, "all have started or been dropped", func() bool {
		boxtest.Evaluate(t, p, boxtest.Points(1))
		return len(p.idle) == p.Size()
	})
	if p.Size() != 40 {
		t.Errorf("%d workers are left", p.Size())
	}
}
