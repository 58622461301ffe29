package host

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/zopn/zopn-host/host/internal/run"
)

func TestALargeReportIsGivenUpAfterASignal(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	endless := filepath.Join(dir, "settings.json")
	if err := syscall.Mkfifo(endless, 0o600); err != nil {
		t.Fatal(err)
	}
	writer, err := os.OpenFile(endless, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	pressed, cancel := context.WithCancel(t.Context())
	cancel()
	err = reportInTime(pressed, run.Result{X: make([]float64, 3000), Evaluations: 3000}, dir)
	if err == nil || !strings.Contains(err.Error(), "zopn-host report "+dir) {
		t.Errorf("got %v", err)
	}
}
