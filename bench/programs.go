package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const module = "github.com/zopn/zopn-host"

// build compiles the host and the two plugins from the checkout.
func (s *session) build(ctx context.Context) error {
	_, err := output(ctx, "go", "build", "-o", s.scratch+string(filepath.Separator),
		module, module+"/examples/plugins/lasso", module+"/examples/plugins/libsvm")
	if err != nil {
		return fmt.Errorf("run this inside a checkout of zopn-host: %w", err)
	}
	return nil
}

// program returns the path of a program that build made.
func (s *session) program(name string) string {
	path := filepath.Join(s.scratch, name)
	if withExtension, err := exec.LookPath(path); err == nil {
		return withExtension
	}
	return path
}

// child is a program that keeps what it prints on stderr for an error message.
type child struct {
	*exec.Cmd
	stderr bytes.Buffer
}

func newChild(ctx context.Context, program string, args ...string) *child {
	c := &child{Cmd: exec.CommandContext(ctx, program, args...)}
	// NumPy gets one core, as a plugin's f does.
	c.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	c.Stderr = &c.stderr
	return c
}

// explain adds the child's name and last words to err, unless that is nil.
func (c *child) explain(err error) error {
	if err == nil {
		return nil
	}
	lines := strings.Split(strings.TrimSpace(c.stderr.String()), "\n")
	if last := lines[len(lines)-1]; last != "" {
		return fmt.Errorf("%s: %w: %s", c.Args[0], err, last)
	}
	return fmt.Errorf("%s: %w", c.Args[0], err)
}

// output runs a program, and returns its stdout.
func output(ctx context.Context, program string, args ...string) ([]byte, error) {
	c := newChild(ctx, program, args...)
	text, err := c.Output()
	return text, c.explain(err)
}
