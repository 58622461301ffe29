package goplugin

import (
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/plugin"
)

// handshakeWait is how long a program may keep us waiting while nothing shows that
// it is a plugin. One that is known to be may load its data as long as it likes.
var handshakeWait = 10 * time.Second

// handshakeLine finds go-plugin's handshake, also after a banner without a newline.
var handshakeLine = regexp.MustCompile(`(\d\|\d+\|(?:unix|tcp)\|.*?)\s*$`)

// Program is a plugin's executable, of which there may be many copies.
type Program struct {
	spec  blackbox.Spec
	env   blackbox.Env
	path  string
	known atomic.Bool // to be a plugin
}

// Find returns the executable that spec names, and builds it if need be.
func Find(ctx context.Context, spec blackbox.Spec, env blackbox.Env) (*Program, error) {
	built, err := Build(ctx, spec, env)
	if err != nil {
		return nil, err
	}
	p := &Program{spec: spec, env: env}
	if p.path, err = exec.LookPath(spec.Path(built.Plugin)); errors.Is(err, fs.ErrNotExist) && filepath.Base(spec.Plugin) == spec.Plugin {
		if onPath, lookErr := exec.LookPath(spec.Plugin); lookErr == nil {
			p.path, err = onPath, nil
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("--plugin %s: there is no such file in %s; name an executable, a Go package folder or a .go file, "+
			"with its arguments after --, or give a command to --exec", spec.Plugin, spec.Dir)
	} else if err != nil {
		return nil, p.notAPlugin("it is not executable", "")
	}
	if info, err := buildinfo.ReadFile(p.path); err == nil {
		p.known.Store(slices.ContainsFunc(info.Deps, func(m *debug.Module) bool { return m.Path == "github.com/hashicorp/go-plugin" }))
	}
	return p, nil
}

func (p *Program) notAPlugin(why, output string) error {
	return fmt.Errorf("--plugin %s: %w", p.spec.Plugin, &blackbox.Failure{
		Message: "this is not a plugin: " + why + ". A plugin calls sdk.Serve; " +
			"use --exec for a program that speaks JSON lines, and --wrap for one that prints a value and exits",
		Output: output,
	})
}

// session is one process of a plugin.
type session struct {
	*child.Child
	client *plugin.Client
	called bool // f was, in this process
}

func (p *Program) start(ctx context.Context) (*session, error) {
	dir, remove, err := proc.Scratch(socketParent())
	if err != nil {
		return nil, err
	}
	defer func() { _ = remove() }() // a connection needs no path

	s := &session{}
	// Connect takes no context, but returns when the process ends.
	stopWatching := func() bool { return false }
	var launchErr error
	s.client, err = plugin.Connect(dir, p.env.Output, func(env []string) (line string, err error) {
		line, launchErr = p.launch(ctx, s, env)
		if launchErr == nil {
			stopWatching = context.AfterFunc(ctx, s.Kill)
		}
		return line, launchErr
	})
	if stopWatching(); err == nil {
		p.known.Store(true)
		s.client.AllOutputs = p.spec.Outputs
		return s, nil
	}
	if s.Child != nil {
		s.End(0)
	}
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case launchErr != nil || s.Child == nil:
		return nil, err
	}
	return nil, &child.StartError{Failure: s.Failure(blackbox.Broke, "cannot connect to the plugin: "+err.Error())}
}

// socketParent avoids a temporary folder too deep for a socket, whose whole path
// must fit in about 100 bytes.
func socketParent() string {
	if dir, err := filepath.Abs(os.TempDir()); runtime.GOOS != "windows" && (err != nil || len(dir) > 45) {
		return "/tmp"
	}
	return ""
}

// launch starts the process of s, and waits for its handshake.
func (p *Program) launch(ctx context.Context, s *session, env []string) (string, error) {
	cmd := exec.Command(p.path, p.spec.Args...)
	cmd.Dir = p.spec.Dir
	cmd.Env = append(cmd.Environ(), env...)
	handshake := make(chan string, 1)
	var err error
	if s.Child, err = child.Start(cmd, p.env.Output, func(c *child.Child) { readHandshake(c, handshake) }); err != nil {
		if cause, ok := errors.AsType[*fs.PathError](err); ok && cause.Path == p.path {
			return "", p.notAPlugin(fmt.Sprintf("it cannot be run (%v)", cause.Err), "")
		}
		return "", err
	}
	s.Stdin.Close() // which ends a JSON-lines script at once

	for slow := time.After(handshakeWait); ; {
		select {
		case line, ok := <-handshake:
			if ok {
				return line, nil
			}
			how := s.End(child.Patience)
			if !p.known.Load() {
				return "", p.notAPlugin("it ended ("+how+") without a handshake", s.Output())
			}
			return "", &child.StartError{Failure: s.Failure(blackbox.Broke, "the plugin ended ("+how+") before it called sdk.Serve")}
		case <-slow:
			if !p.known.Load() {
				return "", p.notAPlugin(fmt.Sprint("it gave no handshake within ", handshakeWait), s.Output())
			}
			p.env.Log.Info("waiting for the plugin to call sdk.Serve", "plugin", p.spec.Plugin)
		case <-ctx.Done():
			return "", context.Cause(ctx)
		}
	}
}

// readHandshake sends the handshake, if there is one, and closes the channel. All
// else on stdout is chatter, whatever its length.
func readHandshake(c *child.Child, handshake chan<- string) {
	found := false
	_ = c.Lines(func([]byte) bool { return !found }, func(line []byte) bool {
		if found {
			return false
		}
		at := handshakeLine.FindSubmatchIndex(line)
		if found = at != nil; found {
			_, _ = c.Chatter.Write(line[:at[0]])
			handshake <- string(line[at[2]:at[3]])
		}
		return found
	})
	close(handshake)
	_, _ = io.Copy(c.Chatter, c.Stdout)
}
