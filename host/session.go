package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/kind"
	"github.com/zopn/zopn-host/host/internal/box/pool"
	"github.com/zopn/zopn-host/host/internal/input/cmdline"
	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/view/progress"
)

// session is a command that runs a black box, with what it has opened so far.
type session struct {
	call    cmdline.Call
	options *config.Options
	display *progress.Display
	log     *slog.Logger

	box     *pool.Pool                // nil until it is opened
	working atomic.Pointer[pool.Pool] // the same, for other goroutines
	folder  folderLink
}

func inSession(command func(*session, context.Context) error) func(context.Context, cmdline.Call) error {
	return func(ctx context.Context, call cmdline.Call) error {
		options, err := config.Load(call.Flags, config.Defaults())
		if err != nil {
			return err
		}
		level := slog.LevelInfo
		if options.Quiet {
			level = slog.LevelWarn
		} else if options.Verbose {
			level = slog.LevelDebug
		}
		s := &session{call: call, options: options, display: progress.New(os.Stderr, level)}
		s.log = s.display.Logger()
		defer s.close()
		return command(s, ctx)
	}
}

var errNoBox = errors.New("name a black box with --python FILE.py:FUNCTION, --plugin PATH, --exec COMMAND, --wrap COMMAND or --config FILE; " +
	"zopn-host new wrap DIR writes an example, and zopn-host --help lists the flags")

// resolve returns the settings of a new run. It starts the black box only if
// that is to be asked about itself.
func (s *session) resolve(ctx context.Context, workers int) (run.Settings, error) {
	o := s.options
	if !o.HasBox() {
		if file := s.call.Values["config"]; file != nil {
			return run.Settings{}, fmt.Errorf(`%s names no black box; add one of python = "FILE.py:FUNCTION", plugin = "PATH", exec = "COMMAND" and wrap = "COMMAND"`, file[0])
		}
		return run.Settings{}, errNoBox
	}
	defer func() {
		for _, warning := range o.Warnings() {
			s.log.Warn(warning)
		}
	}()
	if !o.NeedsDescription() {
		return o.Resolve(blackbox.Description{})
	}
	if err := o.Precheck(); err != nil {
		return run.Settings{}, err
	}
	if err := s.open(ctx, o.Settings, workers); err != nil {
		return run.Settings{}, err
	}
	ctx, cancel := o.Settings.InTime(ctx)
	defer cancel()
	d, err := s.box.Describe(ctx)
	if err != nil {
		return run.Settings{}, err
	}
	settings, err := o.Resolve(d)
	if own := config.Size(d); err == nil && own != 0 && own != len(settings.X0) {
		s.log.Warn("--dim overrides the black box's own number of variables", "dim", len(settings.X0), "its own", own)
	}
	if err == nil && settings.Box.Integers != nil && kind.Of(settings.Box).Describes != kind.Always {
		err, s.box = s.box.Close(), nil // It was opened without knowing which variables those are.
	}
	return settings, err
}

// open starts the black box, unless it has been started.
func (s *session) open(ctx context.Context, settings run.Settings, workers int) (err error) {
	if s.box == nil {
		s.box, err = pool.Open(ctx, settings.Box, blackbox.Env{
			Names: settings.Names, Log: s.log,
			Output: io.MultiWriter(&s.folder, s.display.Echo()), KeepDir: s.folder.keepDir,
		}, workers, settings.Launcher)
		s.working.Store(s.box)
	}
	return err
}

// close ends the black box before the folder, which keeps its last words. It
// may be called more than once.
func (s *session) close() {
	var err error
	if s.box != nil {
		s.display.Doing("stopping the black box")
		err, s.box = s.box.Close(), nil
	}
	if err = errors.Join(err, s.folder.close()); err != nil {
		s.log.Warn("the clean-up was not complete", "cause", err)
	}
	s.display.Close()
}

// folderLink leads from the black box to the run folder, which cannot be made
// until the black box has described itself.
type folderLink struct {
	mu     sync.Mutex
	folder *run.Folder
	early  []byte // what was printed before there was a folder
}

const maxEarlyOutput = 64 << 10

func (l *folderLink) set(f *run.Folder) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.folder = f; len(l.early) > 0 {
		_, _ = f.Output().Write(l.early) // It never fails.
	}
}

func (l *folderLink) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.folder != nil {
		return l.folder.Output().Write(p)
	}
	l.early = append(l.early, p[:min(len(p), maxEarlyOutput-len(l.early))]...)
	return len(p), nil
}

func (l *folderLink) keepDir() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.folder == nil {
		return ""
	}
	return l.folder.KeepDir()
}

func (l *folderLink) close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	f := l.folder
	if l.folder = nil; f == nil {
		return nil
	}
	return f.Close()
}
