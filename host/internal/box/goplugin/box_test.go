//go:build unix

package goplugin

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/solver"
)

func TestMain(m *testing.M) {
	boxtest.Main()
	os.Exit(m.Run())
}

func start(t testing.TB, spec blackbox.Spec) (child.Box, *boxtest.Buffer, error) {
	env, output := boxtest.Env()
	program, err := Find(t.Context(), spec, env)
	if err != nil {
		return nil, output, err
	}
	b := program.Box()
	t.Cleanup(func() { b.Close() })
	return b, output, b.Start(t.Context())
}

func open(t testing.TB, spec blackbox.Spec) (child.Box, *boxtest.Buffer) {
	t.Helper()
	b, output, err := start(t, spec)
	if err != nil {
		t.Fatal(err)
	}
	return b, output
}

func TestDescribe(t *testing.T) {
	b, _ := open(t, boxtest.Plugin(t))
	d, err := b.Describe(t.Context())
	if err != nil || d.Dim != 2 || !slices.Equal(d.X0, []float64{0.5, -1}) || d.Names[1] != "b" || d.Lower[1] != -2 || d.Upper != nil {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestEachFaultIsTracedToItsPoint(t *testing.T) {
	t.Parallel()
	boxtest.TraceFaults(t, boxtest.Plugin(t, "-ledger=calls"), open)
	boxtest.TraceFaults(t, boxtest.Plugin(t, "-ledger=calls", "-outputs=3"), open)
}

func TestTimeoutIsForEachPoint(t *testing.T) {
	t.Parallel()
	spec := boxtest.Plugin(t)
	spec.Timeout = time.Second
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(slices.Repeat([]float64{boxtest.Dawdle}, 6)...), "")
}

func TestValuesBeforeASlowCallAreNotHeldBack(t *testing.T) {
	spec := boxtest.Plugin(t)
	b, _ := open(t, spec)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reported := 0
	err := b.Evaluate(ctx, boxtest.Points(1, 2, boxtest.Hang), func(_ int, results []blackbox.Result) error {
		if reported += len(results); reported == 2 {
			cancel()
		}
		return nil
	})
	if left := boxtest.Processes(t, spec.Dir); !errors.Is(err, context.Canceled) || reported != 2 || len(left) > 0 {
		t.Errorf("got %v after %d results, with processes %v", err, reported, left)
	}
}

func TestDeathBetweenCallsCostsNoPoint(t *testing.T) {
	spec := boxtest.Plugin(t, "-ledger=calls")
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1), "")
	if err := syscall.Kill(boxtest.Ledger(spec)[0], syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	boxtest.Eventually(t, "it is dead", func() bool { return len(boxtest.Processes(t, spec.Dir)) == 0 })
	boxtest.Expect(t, b, boxtest.Points(2, 3), "")
}

func TestOutputOfAnyKindIsHarmless(t *testing.T) {
	b, output := open(t, boxtest.Plugin(t, "-banner=Solver 1|2|3|4\nloading...", "-farewell=deferred"))
	boxtest.Expect(t, b, boxtest.Points(boxtest.Chatter, boxtest.Chatter, 1), "")
	b.Close()
	for _, want := range []string{"Solver 1|2|3|4\n", "loading...", `{"@message":1}`, "deferred"} {
		if !strings.Contains(output.String(), want) {
			t.Errorf("the output lacks %q", want)
		}
	}
	if got := strings.Count(output.String(), "a"); got < 200_000 || strings.Contains(output.String(), "|grpc|") {
		t.Errorf("the output has %d bytes of the long lines, or has the handshake", got)
	}
}

func TestCloseEndsAStoppedPluginAndItsOrphan(t *testing.T) {
	t.Parallel()
	spec := boxtest.Plugin(t, "-ledger=calls")
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(boxtest.Orphan), "")
	if err := syscall.Kill(boxtest.Ledger(spec)[0], syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	b.Close()
	if left := boxtest.Processes(t, spec.Dir); len(left) > 0 {
		t.Errorf("processes %v are left", left)
	}
}

func TestLargeBatches(t *testing.T) {
	b, _ := open(t, boxtest.Plugin(t))
	wide := boxtest.Points(1, 2)
	wide.Base = make([]float64, 1_000_000) // past gRPC's usual 4 MiB
	boxtest.Expect(t, b, wide, "")
	boxtest.Expect(t, b, boxtest.Points(make([]float64, 20_000)...), "") // past the tally
	boxtest.Expect(t, b, solver.Batch{Base: []float64{1, 2, 3}, Offsets: []int{1, 1, 3}, Index: []int{1, 2, 0}, Value: []float64{9, 8, 7}}, "")
}

func TestLongReplies(t *testing.T) {
	b, _ := open(t, boxtest.Plugin(t, "-outputs=1000005"))
	for _, r := range boxtest.Expect(t, b, boxtest.Points(1, 2), "") {
		if len(r.Y) != blackbox.MaxOutputs+1 {
			t.Errorf("%d outputs came, want just enough to be refused", len(r.Y))
		}
	}
}

// The first release's SDK is taken from the history, and built with the modules at hand.
func TestPluginOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	extract := exec.Command("sh", "-c", `git archive -o "$0/tar" 75fc0e1 go.mod go.sum sdk plugin examples/plugins/rosenbrock && tar -C "$0" -xf "$0/tar"`, dir)
	extract.Dir = "../../../.."
	if out, err := extract.CombinedOutput(); err != nil {
		t.Skipf("the release is not in this checkout: %s", out)
	}
	build := exec.Command("go", "build", "-o", "old", "./examples/plugins/rosenbrock")
	build.Dir, build.Env = dir, append(os.Environ(), "GOPROXY=off")
	if out, err := build.CombinedOutput(); bytes.Contains(out, []byte("GOPROXY=off")) {
		t.Skipf("the release's modules are not in the cache: %s", out)
	} else if err != nil {
		t.Fatalf("%s", out)
	}
	for _, roles := range []bool{false, true} {
		b, _ := open(t, blackbox.Spec{Dir: dir, Plugin: "./old", Outputs: roles})
		results := boxtest.Evaluate(t, b, boxtest.Points(0.5, -0.5))
		if results[0].F != 0.25 || results[1].F != 2.25 || results[1].Y != nil {
			t.Errorf("got %+v", results)
		}
	}
}

func TestHostileEnvironment(t *testing.T) {
	deep := filepath.Join(t.TempDir(), strings.Repeat("d", 120))
	if err := os.Mkdir(deep, 0o700); err != nil {
		t.Fatal(err)
	}
	spec := boxtest.Plugin(t)
	t.Setenv("TMPDIR", deep)
	t.Setenv("ZOPN_PLUGIN", "stale")
	t.Setenv("PLUGIN_UNIX_SOCKET_DIR", deep)
	t.Setenv("PLUGIN_CLIENT_CERT", "stale")
	b, _ := open(t, spec)
	boxtest.Expect(t, b, boxtest.Points(1), "")
}

func TestFilesThatAreNoPlugins(t *testing.T) {
	defer func(usual time.Duration) { handshakeWait = usual }(handshakeWait)
	for _, c := range []struct {
		name, text string
		mode       os.FileMode
		wait       time.Duration
		want       []string
	}{
		{"missing", "", 0, time.Minute, []string{"no such file"}},
		{"data", "1 2 3\n", 0o644, time.Minute, []string{"not executable", "--exec"}},
		{"junk", "1 2 3\n", 0o755, time.Minute, []string{"cannot be run", "--exec"}},
		{"lines", "#!/bin/sh\necho hello\nwhile read l; do echo '{\"f\": 1}'; done\n", 0o755, time.Minute, []string{"--exec", "hello"}},
		{"silent", "#!/bin/sh\nsleep 999\n", 0o755, 50 * time.Millisecond, []string{"no handshake", "--exec"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			handshakeWait = c.wait
			spec := blackbox.Spec{Dir: t.TempDir(), Plugin: "./" + c.name}
			if c.mode != 0 {
				write(t, filepath.Join(spec.Dir, c.name), c.text, c.mode)
			}
			_, _, err := start(t, spec)
			boxtest.Mentions(t, err, append(c.want, spec.Plugin)...)
			if left := boxtest.Processes(t, spec.Dir); errors.Is(err, blackbox.ErrUnusable) || len(left) > 0 {
				t.Errorf("%v is no usage error, or leaves %v", err, left)
			}
		})
	}
}

func TestStartHeedsItsContext(t *testing.T) {
	spec := blackbox.Spec{Dir: t.TempDir(), Plugin: "slow"}
	write(t, filepath.Join(spec.Dir, "slow"), "#!/bin/sh\nsleep 999\n", 0o755)
	env, _ := boxtest.Env()
	program, err := Find(t.Context(), spec, env)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	err = program.Box().Start(ctx)
	if left := boxtest.Processes(t, spec.Dir); !errors.Is(err, context.DeadlineExceeded) || len(left) > 0 {
		t.Errorf("got %v, with processes %v", err, left)
	}
}

func write(t *testing.T, path, text string, mode os.FileMode) {
	t.Helper()
	// A child forked meanwhile would hold the file open, and make it too busy to run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := os.WriteFile(path, []byte(text), mode); err != nil {
		t.Fatal(err)
	}
}
