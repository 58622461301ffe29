package host_test

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

var (
	shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```$")
	// CI runs the tests itself, and from here they would run without end.
	testCommand = regexp.MustCompile(`(?m)^go test \./\.\.\.( +#.*)?$`)
)

// pages returns the paths of the manual's pages below root.
func pages(t *testing.T, root string) (paths []string) {
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/*/*.md", "bench/*.md"} {
		found, err := fs.Glob(os.DirFS(root), pattern)
		if err != nil || len(found) == 0 {
			t.Fatalf("there is no page %s: %v", pattern, err)
		}
		paths = append(paths, found...)
	}
	return paths
}

// TestDocs runs the sh blocks of each page in one shell, in a copy of the repository.
func TestDocs(t *testing.T) {
	if os.Getenv("ZOPN_TEST_DOCS") != "1" {
		t.Skip("the manual's commands are slow and need the examples' programs; set ZOPN_TEST_DOCS=1 to run them")
	}
	root, bin := checkout(t), t.TempDir()
	output(t, "go", "build", "-C", root, "-o", bin, ".")
	for _, page := range pages(t, root) {
		t.Run(strings.TrimPrefix(page, "docs/"), func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(root, page))
			if err != nil {
				t.Fatal(err)
			}
			var script strings.Builder
			for _, block := range shellBlock.FindAllSubmatch(text, -1) {
				script.Write(testCommand.ReplaceAll(block[1], nil))
			}
			if script.Len() == 0 {
				t.Skip("the page has no commands")
			}
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
			defer cancel()
			shell := exec.CommandContext(ctx, "bash", "-exc", script.String())
			shell.Dir, shell.WaitDelay = copyRepository(t, root), 5*time.Second
			shell.Env = append(shell.Environ(), "ZOPN_TEST_DOCS=", "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
			if out, err := shell.CombinedOutput(); err != nil {
				t.Errorf("%v, after:\n%s", err, out[max(len(out)-4000, 0):])
			}
		})
	}
}

// copyRepository copies the files that a clone would have, with their local changes.
func copyRepository(t *testing.T, root string) string {
	dir := t.TempDir()
	names := output(t, "git", "-C", root, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
	for name := range strings.SplitSeq(names, "\x00") {
		from, to := filepath.Join(root, name), filepath.Join(dir, name)
		info, err := os.Stat(from)
		if err != nil || info.IsDir() {
			continue // It is deleted, but not yet from the index.
		}
		data, err := os.ReadFile(from)
		if err == nil {
			err = os.MkdirAll(filepath.Dir(to), 0o777)
		}
		if err == nil {
			err = os.WriteFile(to, data, info.Mode())
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
