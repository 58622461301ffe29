package host_test

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	shellBlock = regexp.MustCompile("(?m)^```sh\n((?s).*?)^```$")
	// A picture follows the line <!-- picture: REPORT SELECTOR -->, which has the arguments of .ci/picture.
	shellOrPicture = regexp.MustCompile(shellBlock.String() + `|^<!-- picture: (\S+) (.*) -->\n!\[.*\]\((.*)\)`)
	// A block that opens with "output REGEXP" shows that part of what the sh block above it prints.
	outputBlock = regexp.MustCompile("(?m)^```output (.*)\n((?s).*?)^```$")
	word        = regexp.MustCompile(`\pL+`)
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
// With ZOPN_TEST_DOCS=renew it also writes the pages' outputs and pictures anew.
func TestDocs(t *testing.T) {
	mode := os.Getenv("ZOPN_TEST_DOCS")
	if mode != "1" && mode != "renew" {
		t.Skip("the manual's commands are slow and need the examples' programs; set ZOPN_TEST_DOCS=1 to run them")
	}
	root, bin := checkout(t), t.TempDir()
	output(t, "go", "build", "-C", root, "-o", bin, ".")
	for _, name := range pages(t, root) {
		t.Run(strings.TrimPrefix(name, "docs/"), func(t *testing.T) {
			p := page{path: filepath.Join(root, name), printed: t.TempDir(), renew: mode == "renew"}
			p.text = readText(t, p.path)
			script := p.script(root)
			if script == "" {
				t.Skip("the page has no commands")
			} else if strings.Contains(script, "sbatch") {
				needSlurm(t)
			}
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
			defer cancel()
			shell := exec.CommandContext(ctx, "bash", "-exc", script)
			shell.Dir, shell.WaitDelay = copyRepository(t, root), 5*time.Second
			shell.Env = append(shell.Environ(), "ZOPN_TEST_DOCS=", "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
			if out, err := shell.CombinedOutput(); err != nil {
				t.Fatalf("%v, after:\n%s", err, out[max(len(out)-4000, 0):])
			}
			p.compare(t)
		})
	}
}

type page struct {
	path, text string
	printed    string // the folder for the stdout of each sh block, by its number
	renew      bool
}

func (p page) script(root string) string {
	var script strings.Builder
	for k, match := range shellOrPicture.FindAllStringSubmatch(p.text, -1) {
		if commands := testCommand.ReplaceAllString(match[1], ""); commands != "" {
			fmt.Fprintf(&script, "{\n%s} > '%s/%d'\n", commands, p.printed, k)
		} else if p.renew {
			fmt.Fprintf(&script, "'%s/.ci/picture' '%s' '%s/%s' '%s'\n", root, match[2], filepath.Dir(p.path), match[4], match[3])
		}
	}
	return script.String()
}

// compare checks or renews the output blocks. Counts, times and last digits differ between
// machines, and so may a sentence, so a block passes if most of its words are still printed.
func (p page) compare(t *testing.T) {
	renewed := p.text
	for _, at := range slices.Backward(outputBlock.FindAllStringSubmatchIndex(p.text, -1)) {
		pattern, shown := p.text[at[2]:at[3]], p.text[at[4]:at[5]]
		block := len(shellOrPicture.FindAllString(p.text[:at[0]], -1)) - 1
		all := readText(t, fmt.Sprint(p.printed, "/", block))
		part := regexp.MustCompile("(?ms)" + pattern).FindString(all)
		if part == "" {
			t.Fatalf("nothing matches %s in:\n%s", pattern, all)
		}
		words, printed := word.FindAllString(shown, -1), word.FindAllString(part, -1)
		gone := slices.DeleteFunc(slices.Clone(words), func(w string) bool { return slices.Contains(printed, w) })
		if !p.renew && 3*len(gone) >= len(words) {
			t.Errorf("the page shows\n%s\nbut the command prints\n%s\nTo renew it, run .ci/renew", shown, part)
		}
		renewed = renewed[:at[4]] + strings.Trim(part, "\n") + "\n" + renewed[at[5]:]
	}
	if p.renew {
		if err := os.WriteFile(p.path, []byte(renewed), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// needSlurm skips a test unless .ci/slurm runs it, so that no job goes to a real cluster.
func needSlurm(t *testing.T) {
	if conf := os.Getenv("ZOPN_TEST_SLURM"); conf == "" || conf != os.Getenv("SLURM_CONF") {
		t.Skip("there is no Slurm for tests; run this under .ci/slurm")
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
