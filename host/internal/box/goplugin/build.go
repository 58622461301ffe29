package goplugin

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
)

// shelfLife is how long a built plugin is kept after its last use.
const shelfLife = 30 * 24 * time.Hour

// Build returns spec with an executable as its plugin. A Go package folder or a
// .go file is built into the user's cache, where the next run finds it and is
// spared the linking. Any other path is left as it is.
func Build(ctx context.Context, spec blackbox.Spec, env blackbox.Env) (blackbox.Spec, error) {
	source := spec.Path(spec.Plugin)
	info, err := os.Stat(source)
	if err != nil || !info.IsDir() && filepath.Ext(source) != ".go" {
		return spec, nil
	}
	notice := time.AfterFunc(2*time.Second, func() { env.Log.Info("building the plugin", "source", source) })
	defer notice.Stop()

	cmd, err := goBuild(source, info.IsDir(), spec.Dir)
	var binary string
	if err == nil {
		binary, err = buildCached(ctx, cmd, source)
	}
	if ctx.Err() != nil {
		return spec, context.Cause(ctx)
	} else if err != nil {
		return spec, fmt.Errorf("--plugin %s: %w", spec.Plugin, err)
	}
	spec.Plugin = binary
	return spec, nil
}

// goBuild returns a function that makes the command to build source. Source is
// built in its own module or, if it has none, in that of the working folder.
func goBuild(source string, isFolder bool, workDir string) (func(output string) *exec.Cmd, error) {
	dir, targets := filepath.Dir(source), []string{source}
	if isFolder {
		if dir, targets = source, goFiles(source); len(targets) == 0 {
			return nil, errors.New("the folder has no .go files; name an executable, a Go package folder or a .go file")
		}
	}
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		dir = target // its go.mod is above the folder, not above a link to it
	}
	switch {
	case !inModule(dir):
		dir = workDir
	case isFolder:
		targets = []string{"."}
	default:
		targets = []string{filepath.Base(source)}
	}
	tool, err := exec.LookPath("go")
	if err != nil {
		return nil, errors.New("this is Go source, and there is no go command on PATH; install Go, or name a built executable")
	}
	return func(output string) *exec.Cmd {
		// Without debugging tables the link is much faster. Panics still name their lines.
		flags := []string{"build", "-buildmode=exe", "-buildvcs=false", "-ldflags=-s -w", "-o", output}
		cmd := exec.Command(tool, append(flags, targets...)...)
		cmd.Dir = dir
		cmd.Env = append(cmd.Environ(), "GOOS="+runtime.GOOS, "GOARCH="+runtime.GOARCH, "GOTMPDIR="+filepath.Dir(output))
		return cmd
	}, nil
}

func goFiles(dir string) (files []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			files = append(files, filepath.Join(dir, name))
		}
	}
	return files
}

func inModule(dir string) bool {
	if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
		return true
	}
	return filepath.Dir(dir) != dir && inModule(filepath.Dir(dir))
}

// buildCached builds beside the cached executable and then replaces that in one
// step, since other hosts may be building or starting it.
func buildCached(ctx context.Context, command func(output string) *exec.Cmd, source string) (string, error) {
	cache, err := cacheDir()
	if err != nil {
		return "", err
	}
	scratch, remove, err := proc.Scratch(cache)
	if err != nil {
		return "", err
	}
	defer func() { _ = remove() }()

	name := fmt.Sprintf("%s-%.8x", strings.TrimSuffix(filepath.Base(source), ".go"), sha256.Sum256([]byte(source)))
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	binary, draft := filepath.Join(cache, name), filepath.Join(scratch, name)
	_ = os.Link(binary, draft) // go leaves an output alone if it is up to date

	var output proc.Tail
	if err := proc.Run(ctx, command(draft), nil, &output, &output); proc.Exited(err) {
		return "", fmt.Errorf("go build failed:\n%s%s", output.String(), buildHint(output.String()))
	} else if err != nil {
		return "", err
	}
	if err := os.Rename(draft, binary); err != nil {
		return "", err
	}
	prune(cache, binary)
	return binary, nil
}

func buildHint(output string) string {
	switch {
	case strings.Contains(output, "requires exactly one main package"):
		return "\nA plugin is a main package that calls sdk.Serve."
	case strings.Contains(output, "no required module provides package github.com/zopn/zopn-host"):
		return "\n\"zopn-host new go DIR\" writes a module that has the SDK."
	}
	return ""
}

// cacheDir falls back on GOCACHE, which is set where go has no home folder.
func cacheDir() (string, error) {
	userCache, _ := os.UserCacheDir()
	for _, root := range []string{userCache, os.Getenv("GOCACHE")} {
		if dir := filepath.Join(root, "zopn-host", "plugins"); filepath.IsAbs(root) && os.MkdirAll(dir, 0o700) == nil {
			return dir, nil
		}
	}
	return "", errors.New("there is no cache folder to build it in; set GOCACHE to a folder that can be written")
}

// prune marks one plugin as used, and removes those that have long not been.
func prune(cache, used string) {
	_ = os.Chtimes(used, time.Time{}, time.Now())
	entries, _ := os.ReadDir(cache)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > shelfLife {
			_ = os.Remove(filepath.Join(cache, entry.Name()))
		}
	}
}
