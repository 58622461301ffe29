package boxtest

import (
	"bytes"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/solver"
)

// Self is the path of the test binary.
var Self, _ = os.Executable()

// Plugin returns the test black box with some of Main's flags, for --plugin.
func Plugin(t testing.TB, flags ...string) blackbox.Spec {
	return blackbox.Spec{Dir: t.TempDir(), Plugin: Self, Args: append([]string{"box"}, flags...)}
}

// Exec returns the test black box with some of Main's flags, for --exec.
func Exec(t testing.TB, flags ...string) blackbox.Spec {
	line := "exec " + proc.Quote(Self) + " box"
	for _, flag := range flags {
		line += " " + proc.Quote(flag)
	}
	return blackbox.Spec{Dir: t.TempDir(), Exec: line}
}

// Ledger returns the process id of each call of a black box with "-ledger=calls".
func Ledger(spec blackbox.Spec) (pids []int) {
	text, _ := os.ReadFile(filepath.Join(spec.Dir, "calls"))
	for word := range strings.FieldsSeq(string(text)) {
		pid, _ := strconv.Atoi(word)
		pids = append(pids, pid)
	}
	return pids
}

// Buffer is a bytes.Buffer that is safe for concurrent use.
type Buffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

// Env returns an environment whose output and log go to one buffer.
func Env() (blackbox.Env, *Buffer) {
	b := &Buffer{}
	return blackbox.Env{Output: b, Log: slog.New(slog.NewTextHandler(b, nil))}, b
}

// Points returns a batch in two variables, whose first takes the given values.
func Points(values ...float64) solver.Batch {
	b := solver.Batch{Base: []float64{0, 0.25}, Offsets: []int{0}, Index: make([]int, len(values)), Value: values}
	for k := range values {
		b.Offsets = append(b.Offsets, k+1)
	}
	return b
}

// Probes returns the batch of a forward-difference gradient in n variables.
func Probes(n int) solver.Batch {
	b := solver.Batch{Offsets: []int{0}}
	for i := range n {
		b.Base = append(b.Base, 1/float64(i+3))
		b.Offsets, b.Index, b.Value = append(b.Offsets, i+1), append(b.Index, i), append(b.Value, b.Base[i]+1e-8)
	}
	return b
}

// Evaluate returns the results of a batch, each of which must come exactly once.
func Evaluate(t testing.TB, e blackbox.Evaluator, b solver.Batch) []blackbox.Result {
	t.Helper()
	results, reports := make([]blackbox.Result, b.Len()), make([]int, b.Len())
	err := e.Evaluate(t.Context(), b, func(first int, some []blackbox.Result) error {
		for j := range copy(results[first:], some) {
			reports[first+j]++
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if k := slices.IndexFunc(reports, func(n int) bool { return n != 1 }); k >= 0 {
		t.Fatalf("point %d was reported %d times", k, reports[k])
	}
	return results
}

// Expect evaluates a batch, and compares it with a letter for each point: R, B or
// L for a kind of failure, and a dot for the exact value of F, or of each Output.
// An empty want stands for all dots.
func Expect(t testing.TB, e blackbox.Evaluator, b solver.Batch, want string) []blackbox.Result {
	t.Helper()
	if want == "" {
		want = strings.Repeat(".", b.Len())
	}
	results, x := Evaluate(t, e, b), make([]float64, len(b.Base))
	var got []byte
	var failures []error
	for k, r := range results {
		switch b.Point(x, k); {
		case r.Failure != nil:
			got, failures = append(got, "?RBL"[r.Failure.Kind]), append(failures, r.Failure)
		case r.F == F(x) || hasOutputs(r, F(x)):
			got = append(got, '.')
		default:
			got = append(got, '?')
		}
	}
	if string(got) != want {
		t.Fatalf("results are %s, want %s; failures: %v", got, want, failures)
	}
	return results
}

func hasOutputs(r blackbox.Result, f float64) bool {
	for i, y := range r.Y {
		if y != Output(f, i) || r.Names[i] != "out"+strconv.Itoa(i) {
			return false
		}
	}
	return len(r.Y) > 0 && math.IsNaN(r.F)
}

// TraceFaults checks that a black box with "-ledger=calls" blames each kind of fault
// on its own point, calls each point once, and keeps one process.
func TraceFaults[B blackbox.Box](t testing.TB, spec blackbox.Spec, open func(testing.TB, blackbox.Spec) (B, *Buffer)) {
	t.Helper()
	spec.Timeout = time.Second
	b, _ := open(t, spec)
	batch := Points(1, Mutilate, Chatter, Crash, Crash, NaN, 3, Refuse, Panic, 4, Hang, 5)
	results := Expect(t, b, batch, "...BBR.RR.B.")
	Mentions(t, results[3].Failure, "exit status 3", "last words")
	Mentions(t, results[7].Failure, "mesh \uFFFD did not converge")
	Mentions(t, results[8].Failure, "panic: out of range")
	Mentions(t, results[10].Failure, "1s (--eval-timeout)")
	if calls := len(Ledger(spec)); calls != batch.Len() {
		t.Errorf("%d calls for %d points", calls, batch.Len())
	}
	if left := Processes(t, spec.Dir); len(left) != 1 {
		t.Errorf("processes %v, want the latest black box alone", left)
	}
}

// Mentions checks that an error has each of some texts.
func Mentions(t testing.TB, err error, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("error %v does not mention %q", err, text)
		}
	}
}

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting until", what)
		}
	}
}

// Processes returns the live processes whose working folder is dir, which for a
// test's Spec.Dir are its black boxes and all that they started.
func Processes(t testing.TB, dir string) (pids []int) {
	if runtime.GOOS != "linux" {
		t.Skip("finding processes needs /proc")
	}
	links, _ := filepath.Glob("/proc/[0-9]*/cwd")
	for _, link := range links {
		if target, _ := os.Readlink(link); target == dir {
			pid, _ := strconv.Atoi(strings.Split(link, "/")[2])
			pids = append(pids, pid)
		}
	}
	return pids
}
