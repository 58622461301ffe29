//go:build unix

package host_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func command(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "zopn-host", args...)
	cmd.Dir = t.TempDir()
	return cmd
}

// awaitLines returns once the file has so many lines.
func awaitLines(t *testing.T, path string, lines int) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if seen, _ := os.ReadFile(path); bytes.Count(seen, []byte("\n")) >= lines {
			return
		}
	}
	t.Fatalf("%s never got %d lines", path, lines)
}

// stopWhen signals cmd once the file has so many lines, and returns its stdout.
func stopWhen(t *testing.T, cmd *exec.Cmd, file string, lines int, sig syscall.Signal) []byte {
	t.Helper()
	var stdout bytes.Buffer
	cmd.Stdout = &stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	awaitLines(t, filepath.Join(cmd.Dir, file), lines)
	for range 2 { // as timeout does
		_ = cmd.Process.Signal(sig) // It may have ended by the second.
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 128+int(sig) {
		t.Errorf("it ended with %v", err)
	}
	if pid := survivor(cmd.Dir); pid != 0 {
		t.Errorf("process %d is still there", pid)
	}
	return stdout.Bytes()
}

func TestSignalPrintsTheBestPoint(t *testing.T) {
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(sig.String(), func(t *testing.T) {
			t.Parallel()
			cmd := command(t, "--exec", "box sleepy", "--x0", "4", "--json", "--out", "run")
			var got struct {
				Status string
				F      float64
			}
			if err := json.Unmarshal(stopWhen(t, cmd, callLog, 2, sig), &got); err != nil || got.Status != "interrupted" || got.F != 9 {
				t.Errorf("got %+v, %v", got, err)
			}
			if _, err := os.Stat(filepath.Join(cmd.Dir, "run", "report.html")); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestSignalWhileTheBoxStarts(t *testing.T) {
	t.Parallel()
	cmd := command(t, "--exec", "echo $$ > "+pidLog+"; sleep 999")
	if out := stopWhen(t, cmd, pidLog, 1, syscall.SIGINT); !bytes.HasPrefix(out, []byte("interrupted")) {
		t.Errorf("got %q", out)
	}
}

func TestClosedStreamsLoseNothing(t *testing.T) {
	t.Parallel()
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	r.Close()
	defer w.Close()
	cmd := command(t, "--exec", "box bowl", "--dim", "2", "--out", "run")
	cmd.Stdout, cmd.Stderr = w, w
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("it ended with %v", err)
	}
	if result, err := os.ReadFile(filepath.Join(cmd.Dir, "run", "result.json")); !strings.Contains(string(result), `"converged"`) {
		t.Errorf("got %s, %v", result, err)
	}
	if pid := survivor(cmd.Dir); pid != 0 {
		t.Errorf("process %d is still there", pid)
	}
}
