//go:build unix

package goplugin

import (
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
)

func TestPluginInPython(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import cryptography, grpc, grpc_tools").Run() != nil {
		t.Skip("this needs python3-grpcio, python3-grpc-tools and python3-cryptography")
	}
	dir := t.TempDir()
	protoc := exec.Command(python, "-m", "grpc_tools.protoc", "-I../../../../plugin/internal/pb", "--python_out="+dir, "--grpc_python_out="+dir, "objective.proto")
	if out, err := protoc.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	t.Setenv("PYTHONPATH", dir)
	defer func(usual time.Duration) { handshakeWait = usual }(handshakeWait)
	handshakeWait = time.Minute
	script, _ := filepath.Abs("testdata/plugin.py")
	b, _ := open(t, blackbox.Spec{Dir: dir, Plugin: python, Args: []string{script}, Outputs: true})

	wide := boxtest.Points(1, 2)
	wide.Base = make([]float64, 600_000) // past 4 MiB, both ways
	for k, r := range boxtest.Evaluate(t, b, wide) {
		if want := float64(k + 1); r.Failure != nil || r.F != want || len(r.Y) != len(wide.Base) || r.Y[0] != 2*want {
			t.Errorf("point %d has f = %v, %d outputs and the failure %v", k, r.F, len(r.Y), r.Failure)
		}
	}
}
