package pool

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
	"github.com/zopn/zopn-host/solver"
)

const srun = "srun -n1 --exact"

func needSlurm(t *testing.T) {
	if conf := os.Getenv("ZOPN_TEST_SLURM"); conf == "" || conf != os.Getenv("SLURM_CONF") {
		t.Skip("there is no Slurm for tests; run this as .ci/slurm go test ./host/internal/box/pool -run Slurm")
	}
}

func slurm(t *testing.T, command string, args ...string) []string {
	t.Helper()
	out, err := exec.Command(command, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", command, err, out)
	}
	return strings.Fields(string(out))
}

// afterBatch calls a function after each batch of an evaluator.
type afterBatch struct {
	blackbox.Evaluator
	do func()
}

func (a afterBatch) Evaluate(ctx context.Context, b solver.Batch, emit blackbox.Emit) error {
	defer a.do()
	return a.Evaluator.Evaluate(ctx, b, emit)
}

func TestSlurmRunSurvivesACancelledStep(t *testing.T) {
	needSlurm(t)
	const n = 12
	want := minimise(t, start(t, boxtest.Plugin(t), 1, ""), n)

	spec := boxtest.Plugin(t, "-ledger=calls", "-sleep=20ms")
	p := start(t, spec, 4, srun)
	steps := func() []string { return slurm(t, "squeue", "--steps", "--noheader", "--format=%i") }
	var first []string
	batches := 0
	got := minimise(t, afterBatch{p, func() {
		switch batches++; batches {
		case 1:
			boxtest.Eventually(t, "four workers run", func() bool { return len(p.idle)+len(p.events) == 4 })
			first = steps()
		case 3:
			slurm(t, "scancel", first[0])
		}
	}}, n)
	if !slices.Equal(got.X, want.X) || got.F != want.F {
		t.Errorf("x = %v, want %v", got.X, want.X)
	}
	boxtest.Eventually(t, "a new step takes the place of the cancelled one", func() bool {
		boxtest.Expect(t, p, boxtest.Probes(4), "")
		now := steps()
		return len(now) == 4 && !slices.Contains(now, first[0])
	})
	if pids := slices.Compact(slices.Sorted(slices.Values(boxtest.Ledger(spec)))); len(pids) < 4 || p.Size() != 4 {
		t.Errorf("processes %v did the work, and %d workers are left", pids, p.Size())
	}
	p.Close()
	awaitEmptyCluster(t, spec)
}

func TestSlurmIsLeftEmptyByAKilledHost(t *testing.T) {
	needSlurm(t)
	spec := boxtest.Plugin(t, "-ledger=calls")
	// Two workers fill the node, and the third stays in the queue.
	cmd := host{spec, srun + " -c8", []float64{boxtest.Hang, boxtest.Hang, boxtest.Hang}}.command()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer cmd.Process.Kill() //nolint:errcheck // in case the wait fails
	boxtest.Eventually(t, "two workers hang", func() bool { return len(boxtest.Ledger(spec)) == 2 })
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	awaitEmptyCluster(t, spec)
}

func awaitEmptyCluster(t *testing.T, spec blackbox.Spec) {
	boxtest.Eventually(t, "no job or process is left", func() bool {
		return len(slurm(t, "squeue", "--noheader"))+len(boxtest.Processes(t, spec.Dir)) == 0
	})
}
