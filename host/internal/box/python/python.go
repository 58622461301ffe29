// Package python is the black box of --python: a function in a file, which an
// embedded script serves as JSON lines.
package python

import (
	"cmp"
	_ "embed" // for the script
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/jsonl"
	"github.com/zopn/zopn-host/host/internal/box/proc"
)

//go:embed serve.py
var script string

// bootstrap finds the script in the environment, so that no file is written, and ps shows a short line.
// It drops the working folder from the path, where a file could hide one of the library's.
const bootstrap = `import os, sys; sys.version_info < (3, 6) and sys.exit('this is a Python before 3.6; set ZOPN_PYTHON to a later one'); ` +
	`sys.path = [p for p in sys.path if p]; exec(os.environ.pop('ZOPN_SCRIPT'))`

// Split takes FILE.py:FUNCTION apart. The function is "" if it is left out.
func Split(value string) (file, function string) {
	colon := strings.LastIndexByte(value, ':')
	if colon < len(filepath.VolumeName(value)) || strings.ContainsAny(value[colon+1:], `/\`) {
		return value, ""
	}
	return value[:colon], value[colon+1:]
}

// New returns the function that spec names. Without env.Names, its arguments name the variables.
func New(spec blackbox.Spec, env blackbox.Env) (*jsonl.Command, error) {
	file, function := Split(spec.Python)
	if info, err := os.Stat(spec.Path(file)); errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() {
		return nil, fmt.Errorf("--python: there is no file %s; write FILE.py:FUNCTION, such as model.py:decay", spec.Path(file))
	}
	python, err := interpreter()
	if err != nil {
		return nil, err
	}
	names, _ := json.Marshal(env.Names) // Strings never fail.
	integers, _ := json.Marshal(spec.Integers)
	restricted, _ := json.Marshal(spec.Restricted)
	return jsonl.Serve(spec, env, jsonl.Server{
		Title: "--python " + spec.Python,
		Command: func() *exec.Cmd {
			cmd := exec.Command(python, "-c", bootstrap, file, function)
			cmd.Dir = spec.Dir
			cmd.Env = append(cmd.Environ(), "ZOPN_SCRIPT="+script)
			return cmd
		},
		Setup:   fmt.Sprintf(`"names": %s, "integers": %s, "restricted": %s, "roles": %t`, names, integers, restricted, spec.Outputs),
		Slow:    file + ` is still being loaded. If it has work at its top level, put that under if __name__ == "__main__":`,
		Explain: explain,
	}), nil
}

// interpreter returns an absolute path, since the function runs in a folder of its own.
// Links stay as they are: a virtual environment is known by them.
func interpreter() (string, error) {
	chosen := os.Getenv("ZOPN_PYTHON")
	path, err := exec.LookPath(cmp.Or(chosen, "python3"))
	if err != nil && chosen != "" {
		return "", fmt.Errorf("--python: ZOPN_PYTHON is %s, which is no program; set it to the path of a Python", proc.Quote(chosen))
	} else if err != nil {
		if path, err = exec.LookPath("python"); err != nil { // its name on Windows
			return "", errors.New("--python: there is no python3 on PATH; install Python, activate its environment, or set ZOPN_PYTHON to its path")
		}
	}
	return filepath.Abs(path)
}

// explain reads an error reply: a line and a traceback for an exception, and a line
// alone for a result that cannot be used.
func explain(refusal string) *blackbox.Failure {
	message, traceback, raised := strings.Cut(refusal, "\n")
	var tail proc.Tail
	_, _ = tail.Write([]byte(traceback)) // It never fails.
	return &blackbox.Failure{Kind: blackbox.Refused, Message: child.OneLine(message), Output: tail.String(), Misuse: !raised}
}
