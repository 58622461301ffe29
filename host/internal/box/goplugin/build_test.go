//go:build unix

package goplugin

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/boxtest"
)

const source = `package main

import (
	"log"
	"os"

	"github.com/zopn/zopn-host/sdk"
)

func main() {
	if len(os.Args) > 1 {
		log.Fatal(os.Args[1])
	}
	sdk.Serve(sdk.Objective{F: func(x []float64) (float64, error) { return %s, nil }})
}
`

// otherModule returns a module that takes the SDK from this checkout. Built
// plugins go to a cache of the test's own.
func otherModule(t *testing.T) string {
	out, err := exec.Command("go", "env", "GOMOD", "GOCACHE").Output()
	if err != nil {
		t.Skip("building a plugin needs the go command:", err)
	}
	goMod, goCache, _ := strings.Cut(strings.TrimSpace(string(out)), "\n")
	t.Setenv("GOCACHE", goCache)
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	dir, root := t.TempDir(), filepath.Dir(goMod)
	for _, name := range []string{"go.mod", "go.sum"} {
		data, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			t.Fatal(err)
		}
		text := strings.Replace(string(data), "module github.com/zopn/zopn-host", fmt.Sprintf(
			"module example.com/mine\nrequire github.com/zopn/zopn-host v0.0.0\nreplace github.com/zopn/zopn-host => %q", root), 1)
		write(t, filepath.Join(dir, name), text, 0o644)
	}
	return dir
}

func TestPluginInAnotherModule(t *testing.T) {
	dir := otherModule(t)
	main := filepath.Join(dir, "main.go")
	value := func(path string) float64 {
		b, _ := open(t, blackbox.Spec{Dir: t.TempDir(), Plugin: path})
		return boxtest.Evaluate(t, b, boxtest.Points(3))[0].F
	}
	write(t, main, fmt.Sprintf(source, "x[0] * 2"), 0o644)
	if f := value(dir); f != 6 {
		t.Errorf("f = %v, want 6", f)
	}
	write(t, main, fmt.Sprintf(source, "x[0] * 5"), 0o644)
	if f, g := value(dir), value(main); f != 15 || g != 15 {
		t.Errorf("after an edit, the folder gives %v and the file %v, want 15", f, g)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 3 {
		t.Errorf("the folder was littered: %v", entries)
	}

	// It is known to be a plugin, so an early exit is its failure and not the user's.
	_, _, err := start(t, blackbox.Spec{Dir: dir, Plugin: ".", Args: []string{"no licence"}})
	if boxtest.Mentions(t, err, "exit status 1", "no licence"); !errors.Is(err, blackbox.ErrUnusable) {
		t.Errorf("%v is a usage error", err)
	}
}

func TestSourceThatDoesNotBuild(t *testing.T) {
	dir := otherModule(t)
	check := func(want string) {
		t.Helper()
		_, _, err := start(t, blackbox.Spec{Dir: dir, Plugin: "."})
		if boxtest.Mentions(t, err, want); errors.Is(err, blackbox.ErrUnusable) {
			t.Errorf("%v is no usage error", err)
		}
	}
	check("no .go files")
	write(t, filepath.Join(dir, "f.go"), "package main\n\nfunc main() { typo() }\n", 0o644)
	check("f.go:3:15: undefined: typo")
	write(t, filepath.Join(dir, "f.go"), "package library\n", 0o644)
	check("A plugin is a main package")
}
