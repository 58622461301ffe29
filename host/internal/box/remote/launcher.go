package remote

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/child"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/box/proc"
)

const (
	// mostStarting is how many workers are launched at once. By default sshd drops
	// connections at random while ten have yet to log in.
	mostStarting = 8
	// A launch holds up the others only so long, since it may queue for hours. ssh
	// has no queue, but logins to a loaded machine are slow.
	turnTime, sshTurnTime = time.Second, 5 * time.Second
)

// launcher is what all workers of a run share.
type launcher struct {
	commands []string // the ways to launch a worker, the likeliest first
	setup    setup
	env      blackbox.Env

	turns   chan struct{}
	turn    time.Duration
	working atomic.Pointer[string] // the command by which some worker has started
	said    sync.Map               // the events that were logged, since every worker has the same
}

// Prepare is kind.Prepare for copies that are started through a launcher. A
// plugin's source is built here, once.
func Prepare(ctx context.Context, spec blackbox.Spec, env blackbox.Env, prefix string) (kind.Maker, error) {
	self, err := executable()
	if err != nil {
		return nil, fmt.Errorf("--launcher: cannot find this program's own path: %w", err)
	}
	if spec, err = kind.Build(ctx, spec, env); err != nil {
		return nil, err
	}
	l := &launcher{setup: setup{version, spec, env.Names}, env: env.WithDefaults(), turns: make(chan struct{}, mostStarting), turn: turnTime}
	ssh := regexp.MustCompile(`\bssh\b`).MatchString(prefix)
	if ssh {
		l.turn = sshTurnTime
	}
	for _, word := range spellings(self, ssh) {
		l.commands = append(l.commands, prefix+" "+word+" worker")
	}
	made := 0
	return func(func() bool) (child.Box, error) {
		made++
		return &box{launcher: l, number: made}, nil
	}, nil
}

var executable = os.Executable

// spellings returns the words by which a launcher may find the program at path. One
// such as ssh passes its words to a second shell, and so needs them quoted twice.
func spellings(path string, ssh bool) []string {
	once := proc.Quote(path)
	if once == path {
		return []string{path}
	}
	words := []string{once, proc.Quote(once)}
	if ssh {
		slices.Reverse(words)
	}
	name := filepath.Base(path)
	found, _ := exec.LookPath(name)
	a, _ := os.Stat(found)
	b, _ := os.Stat(path)
	if os.SameFile(a, b) {
		words = append(words, proc.Quote(name)) // which passes any number of shells
	}
	return words
}

// awaitTurn waits until a worker may be launched, and returns the function that ends its turn.
func (l *launcher) awaitTurn(ctx context.Context) (end func(), err error) {
	select {
	case l.turns <- struct{}{}:
		end = sync.OnceFunc(func() { <-l.turns })
		time.AfterFunc(l.turn, end)
		return end, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (l *launcher) log(e logEvent) {
	if _, again := l.said.LoadOrStore(e.Message, true); !again {
		attrs := make([]any, len(e.Attrs))
		for i, attr := range e.Attrs {
			attrs[i] = attr
		}
		l.env.Log.Log(context.Background(), e.Level, e.Message, attrs...)
	}
}
