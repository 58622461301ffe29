package wrap

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

var (
	errTimeout     = errors.New("timeout")
	errLargeResult = fmt.Errorf("the result file grew past the limit of %d MiB", textfile.MaxSize>>20)
)

// call is one run of the program.
type call struct {
	*box
	dir     string // holds its files; "" if it has none
	request request

	stdout, stderr, written proc.Tail
}

// make runs the program at x. An error means that no point could be evaluated.
func (c *call) make(ctx context.Context, x []float64) (blackbox.Result, error) {
	start := time.Now()
	var err error
	if c.request, err = c.input.request(x, c.dir); err != nil {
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
	result := blackbox.Result{F: r.f, Elapsed: time.Since(start)}
	if r.kind != 0 {
		result.F, result.Failure = 0, c.failure(r)
	} else if c.calls <= watchedCalls {
		c.warnOfMissingFile()
	}
	if see := blackbox.Witness(ctx); see != nil {
		exchange := blackbox.Exchange{Sent: c.sent(), Received: c.received()}
		if r.how != "" {
			exchange.Reading = r.how + " in " + c.source()
		}
		see(exchange)
	}
	return result, nil
}

func (c *call) prepare() error {
	if c.layout != nil {
		if err := c.layout.build(c.dir); err != nil {
			return err
		}
	}
	for _, f := range c.request.files {
		if err := create(filepath.Join(c.dir, f.name), f.mode, bytes.NewReader(f.encoding.Encode(f.text))); err != nil {
			return err
		}
	}
	return nil
}

func (c *call) command() *exec.Cmd {
	cmd := proc.Shell(c.request.command)
	cmd.Dir = c.spec.Dir
	if c.layout != nil {
		cmd.Dir = c.dir
		cmd.Env = append(cmd.Environ(), c.layout.environment()...)
	}
	return cmd
}

// run runs the program and reads f.
func (c *call) run(parent context.Context) (reading, error) {
	ctx, abort := context.WithCancelCause(parent)
	defer abort(nil)
	if c.spec.Timeout > 0 {
		defer time.AfterFunc(c.spec.Timeout, func() { abort(errTimeout) }).Stop()
	}
	output := &reader{rule: c.newRule(), abort: abort}
	stdout := proc.Tee{&c.stdout, c.env.Output}
	if c.resultFile == "" {
		stdout = append(stdout, output)
	} else {
		go watchSize(ctx, filepath.Join(c.dir, c.resultFile), abort)
	}

	err := proc.Run(ctx, c.command(), []byte(c.request.stdin), stdout, proc.Tee{&c.stderr, c.env.Output})
	switch {
	case err == nil && c.resultFile == "":
		return c.blame(output.result()), nil
	case err == nil:
		return c.blame(c.readResultFile()), nil
	case parent.Err() != nil:
		return reading{}, parent.Err()
	case proc.Exited(err):
		return unreadable("the program ended with %v", err), nil
	case errors.Is(err, errTimeout):
		return unreadable("the program timed out: it ran for longer than --eval-timeout %v", c.spec.Timeout), nil
	case errors.Is(err, errLongLine) || errors.Is(err, errLargeResult):
		return unreadable("%v", err), nil
	case errors.Is(err, syscall.E2BIG):
		err = errors.New("with its values it is too long for this system; pass them by {{xfile}} or on stdin")
	}
	return reading{}, fmt.Errorf("%w: cannot start the command: %w", blackbox.ErrUnusable, err)
}

// watchSize ends a program whose result file could no longer be read, before it
// fills the disk.
func watchSize(ctx context.Context, path string, abort func(error)) {
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if info, err := os.Stat(path); err == nil && info.Size() > textfile.MaxSize {
				abort(errLargeResult)
			}
		}
	}
}

func (c *call) readResultFile() reading {
	path := filepath.Join(c.dir, c.resultFile)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return unreadable("the program did not write it")
	case err == nil && !info.Mode().IsRegular():
		return unreadable("it is not a plain file")
	}
	text, _, err := textfile.Read(path)
	if err != nil {
		return unreadable("%v", cmp.Or(errors.Unwrap(err), err))
	}
	if slices.ContainsFunc(c.request.files, func(f file) bool { return f.name == c.resultFile && f.text == text }) {
		return unreadable("the program left it as the template made it")
	}
	text = proc.Printable(text)
	_, _ = c.written.Write([]byte(text[max(len(text)-chunkSize, 0):]))

	rule := c.newRule()
	if c.isDakota() {
		if dakotaFailure(text) {
			return reading{kind: blackbox.Refused, problem: "the driver reported a failure"}
		}
		if _, plain := rule.(*plainRule); plain {
			return dakotaValue(text)
		}
	}
	rule.digest(text)
	return rule.result()
}

// isDakota reports whether the result file is in Dakota's format: the one behind
// {{results}}, or one that answers {{params}} under a fixed name.
func (c *call) isDakota() bool { return c.spec.ResultFile == "" || c.input.uses[paramsFile] }

func (c *call) source() string {
	switch {
	case c.resultFile == "":
		return "the output"
	case c.spec.ResultFile == "":
		return "the results file"
	}
	return c.resultFile
}

// blame says where f could not be read.
func (c *call) blame(r reading) reading {
	if r.kind == blackbox.Broke {
		r.problem = "cannot read f from " + c.source() + ": " + r.problem
	}
	return r
}
