package jsonl

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
)

// Server is a program of our own that serves a user's code as JSON lines. Each process
// begins with a describe request, at which it loads that code, so no time-out counts the loading.
type Server struct {
	Title   string // names the black box in a message
	Command func() *exec.Cmd
	Setup   string // further keys of the describe request
	Slow    string // the hint for a load that takes long
	Explain func(refusal string) *blackbox.Failure
}

// Serve is New for a Server.
func Serve(spec blackbox.Spec, env blackbox.Env, server Server) *Command {
	spec.Outputs = true // it prints no logs that could be taken for them
	c := New(spec, env)
	c.server = &server
	return c
}

// relay logs a server's line "info: TEXT" or "warning: TEXT", once for all its processes.
func (c *Command) relay(line []byte) bool {
	if c.server == nil || bytes.HasPrefix(line, []byte("{")) {
		return false
	}
	level, text, _ := strings.Cut(string(line), ": ")
	log := map[string]func(string, ...any){"info": c.env.Log.Info, "warning": c.env.Log.Warn}[level]
	if log == nil {
		return false
	} else if _, said := c.relayed.LoadOrStore(text, true); !said {
		log(child.OneLine(strings.TrimSpace(text)))
	}
	return true
}

// load has a server's new process load its code. If no process has managed that, the
// error is one of usage.
func (b *box) load(ctx context.Context) error {
	c := b.command
	got, err := b.session.describe(ctx, `{"id": 0, "op": "describe", `+c.server.Setup+"}\n", 0, nil)
	failure, failed := errors.AsType[*blackbox.Failure](err)
	if err == nil && got.Refusal != "" {
		failure, failed = c.server.Explain(got.Refusal), true
	} else if err == nil {
		c.description.Store(got.Description)
		return nil
	}
	b.discard(0)
	switch {
	case !failed:
		return err
	case c.description.Load() != nil:
		return &child.StartError{Failure: failure}
	}
	return fmt.Errorf("%s: %s", c.server.Title, failure.Error())
}
