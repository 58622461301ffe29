package host_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const (
	module     = "github.com/zopn/zopn-host/"
	layoutPage = "docs/architecture.md"
)

// A place is a row of the page's tables. Other rows call it by the last part of its path.
type place struct {
	path           string
	imports, never []string
}

func (p place) name() string { return path.Base(p.path) }

var quoted = regexp.MustCompile("`([^`]+)`")

// readPlaces returns the rows of those tables that have the column "Imports".
func readPlaces(t *testing.T, root fs.FS) (places []place) {
	page, err := fs.ReadFile(root, layoutPage)
	if err != nil {
		t.Fatal(err)
	}
	var header []string
	for line := range strings.Lines(string(page)) {
		cells := strings.Split(strings.ReplaceAll(line, " ", ""), "|")
		column := func(title string) (words []string) {
			if k := slices.Index(header, title); k >= 0 && k < len(cells) {
				for _, match := range quoted.FindAllStringSubmatch(cells[k], -1) {
					words = append(words, match[1])
				}
			}
			return words
		}
		switch {
		case !strings.HasPrefix(line, "|"):
			header = nil
		case header == nil:
			header = cells
		case slices.Contains(header, "Imports") && quoted.MatchString(cells[1]):
			places = append(places, place{strings.Trim(cells[1], "`/"), column("Imports"), column("Never")})
		}
	}
	return places
}

func atOrBelow(name, folder string) bool { return strings.HasPrefix(name+"/", folder+"/") }

// placeOf returns the innermost place that holds a file or a package.
func placeOf(places []place, name string) (found place) {
	for _, p := range places {
		if atOrBelow(name, p.path) && len(p.path) > len(found.path) {
			found = p
		}
	}
	return found
}

// readImports returns the imports of the module's files, apart from tests. The files are
// parsed, not built, so that those of other systems count too.
func readImports(t *testing.T, root fs.FS) map[string][]string {
	imports := map[string][]string{}
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		if entry.IsDir() {
			_, err := fs.Stat(root, name+"/go.mod")
			if otherModule := err == nil; otherModule || entry.Name() == "testdata" || entry.Name()[0] == '.' {
				return fs.SkipDir
			}
		}
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		source, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		imports[name] = nil
		for _, spec := range file.Imports {
			imports[name] = append(imports[name], strings.Trim(spec.Path.Value, `"`))
		}
		return nil
	})
	if err != nil || len(imports) == 0 {
		t.Fatalf("read %d files: %v", len(imports), err)
	}
	return imports
}

func TestImportsFollowTheLayout(t *testing.T) {
	root := os.DirFS(checkout(t))
	places := readPlaces(t, root)
	used := map[[2]string]bool{}
	for file, imports := range readImports(t, root) {
		from := placeOf(places, file)
		if from.path == "" {
			t.Errorf("%s is in no place of %s", file, layoutPage)
			continue
		}
		for _, imported := range imports {
			allowed := !slices.ContainsFunc(from.never, func(never string) bool { return atOrBelow(imported, never) })
			if inner, ours := strings.CutPrefix(imported, module); ours {
				to := placeOf(places, inner)
				used[[2]string{from.path, to.name()}] = true
				allowed = to.path == from.path || slices.Contains(from.imports, to.name())
			}
			if !allowed {
				t.Errorf("%s imports %s, against the row of %s in %s", file, imported, from.path, layoutPage)
			}
		}
	}
	for _, p := range places {
		if _, err := fs.Stat(root, p.path); err != nil {
			t.Errorf("%s has a row for %s: %v", layoutPage, p.path, err)
		}
		for _, name := range p.imports {
			if !used[[2]string{p.path, name}] {
				t.Errorf("%s says that %s imports %s, but it does not", layoutPage, p.path, name)
			}
		}
	}
}

// The tables see only direct imports, and a library could bring gonum along.
func TestSDKIsLight(t *testing.T) {
	for dep := range strings.Lines(output(t, "go", "list", "-deps", module+"sdk")) {
		if strings.HasPrefix(dep, "gonum.org/") || strings.HasPrefix(dep, module+"host") {
			t.Errorf("the SDK pulls in %s", dep)
		}
	}
}
