package wrap

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/box/readout"
)

var errTimeout = errors.New("timeout")

// call is one run of the program.
type call struct {
	*box
	dir     string // holds its files; "" if it has none
	request request

	stdout, stderr, written proc.Tail
	writtenName             string // the result file that was read last
}

// make runs the program at x. An error means that no point could be evaluated.
func (c *call) make(ctx context.Context, x []float64) (blackbox.Result, error) {
	start := time.Now()
	var err error
	if c.request, err = c.input.request(x, c.exchangeDir()); err != nil {
		failure := &blackbox.Failure{Kind: blackbox.Refused, Message: err.Error()}
		return blackbox.Result{Failure: failure}, ctx.Err()
	}
	if err := c.prepare(); err != nil {
		return blackbox.Result{}, cannotPrepare(err)
	}
	r, err := c.run(ctx)
	if err != nil {
		return blackbox.Result{}, err
	}
	if r.Failure != nil {
		c.explain(r.Failure)
	} else if c.calls <= watchedCalls {
		c.warnOfSlips(r)
	}
	r.Elapsed = time.Since(start)
	if see := blackbox.Tap(ctx); see != nil {
		see(blackbox.Exchange{Sent: c.sent(), Received: c.received(), Reading: r.How})
	}
	return r.Result, nil
}

// exchangeDir leads the paths that the program is given. In a work directory,
// Dakota's drivers expect bare names.
func (c *call) exchangeDir() string {
	if c.layout != nil && c.layout.spread {
		return ""
	}
	return c.dir
}

func (c *call) prepare() error {
	if c.model != nil {
		return c.model.prepare(c.dir, c.request.files)
	}
	if c.layout != nil {
		if err := c.layout.build(c.dir); err != nil {
			return err
		}
	}
	for _, f := range c.request.files {
		if err := f.write(c.dir); err != nil {
			return err
		}
	}
	return nil
}

func (f file) write(dir string) error {
	return create(filepath.Join(dir, f.name), f.mode, bytes.NewReader(f.encoding.Encode(f.text)))
}

func (c *call) command() *exec.Cmd {
	cmd := proc.Shell(c.request.command)
	cmd.Dir = c.spec.Dir
	if c.layout != nil {
		cmd.Dir = c.dir
		cmd.Env = append(cmd.Environ(), c.layout.environment()...)
	}
	if c.model != nil {
		cmd.Env = append(cmd.Env, searchPath("PATH", c.dir)) // a command may name a program of the folder bare, as on Windows
	}
	if env := c.dakotaEnvironment(cmd.Dir); env != nil {
		cmd.Env = append(cmd.Environ(), env...)
	}
	return cmd
}

// searchPath sets a variable such as PATH to some folders, and then those that it has.
func searchPath(variable string, first ...string) string {
	return variable + "=" + strings.Join(slices.Concat(first, filepath.SplitList(os.Getenv(variable))), string(filepath.ListSeparator))
}

// run runs the program and reads its values.
func (c *call) run(parent context.Context) (readout.Reading, error) {
	ctx, abort := context.WithCancelCause(parent)
	defer abort(nil)
	if c.spec.Timeout > 0 {
		defer time.AfterFunc(c.spec.Timeout, func() { abort(errTimeout) }).Stop()
	}
	if c.rules.Limited != nil {
		go c.watchSizes(ctx, abort)
	}
	pass := c.rules.Begin(abort)
	err := proc.Run(ctx, c.command(), []byte(c.request.stdin), proc.Tee{&c.stdout, c.env.Output, pass}, proc.Tee{&c.stderr, c.env.Output})
	switch {
	case err != nil && parent.Err() != nil:
		return readout.Reading{}, parent.Err()
	case err == nil || proc.Exited(err):
		return c.judgeExit(err, pass.End(c)), nil
	case errors.Is(err, errTimeout):
		return broke("the program timed out: it ran for longer than --eval-timeout %v", c.spec.Timeout), nil
	case errors.Is(err, readout.ErrLongLine) || errors.Is(err, errLargeResult):
		return broke("%v", err), nil
	case errors.Is(err, syscall.E2BIG):
		err = errors.New("with its values it is too long for this system; pass them by {{xfile}} or on stdin")
	}
	return readout.Reading{}, fmt.Errorf("%w: cannot start the command: %w", blackbox.ErrUnusable, err)
}

func broke(format string, args ...any) (r readout.Reading) {
	r.Failure = &blackbox.Failure{Kind: blackbox.Broke, Message: fmt.Sprintf(format, args...)}
	return r
}

// judgeExit returns r if the program's exit counts as success.
func (c *call) judgeExit(err error, r readout.Reading) readout.Reading {
	// From here on, codes are the shell's: no such program, or a signal.
	const shellCodes = 126
	code, ok := 0, c.spec.OkExit
	if exit, failed := errors.AsType[*exec.ExitError](err); failed {
		code = exit.ExitCode()
	}
	if ok == nil {
		ok = []int{0}
	}
	switch {
	case slices.Contains(ok, code):
		return r
	case code == 0:
		return broke("the program ended with exit status 0, which --ok-exit does not list")
	case r.Failure == nil && 0 < code && code < shellCodes:
		codes := strings.ReplaceAll(strings.Trim(fmt.Sprint(append(slices.Clone(ok), code)), "[]"), " ", ",")
		return broke("the program gave a value (if that is its way to succeed, add --ok-exit %s), but ended with %v", codes, err)
	}
	return broke("the program ended with %v", err)
}
