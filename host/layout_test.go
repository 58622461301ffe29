package host_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/zopn/zopn-host/"

// mayImport lists what each part of the tree may import, besides itself.
var mayImport = map[string][]string{
	"main.go":      {"host"},
	"solver":       {"regularizers"},
	"regularizers": nil,
	"plugin":       nil,
	"sdk":          {"plugin"},
	"host":         {"solver", "regularizers", "plugin"},
	"examples":     {"sdk"},
	"bench":        {"solver", "regularizers", "plugin", "sdk", "examples"},
}

// The files are parsed, not built, so that those of other systems count too.
func TestImportsFollowTheLayout(t *testing.T) {
	root, seen := checkout(t), 0
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, _ fs.DirEntry, err error) error {
		part, _, _ := strings.Cut(path, "/")
		allowed, known := mayImport[part]
		if err != nil || !known || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || strings.Contains(path, "/testdata/") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, path), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		seen++
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			inner, ours := strings.CutPrefix(imported, module)
			other, _, _ := strings.Cut(inner, "/")
			if ours && other != part && !slices.Contains(allowed, other) ||
				part == "solver" && slices.Contains([]string{"os", "os/exec", "log", "log/slog"}, imported) {
				t.Errorf("%s imports %s", path, imported)
			}
		}
		return nil
	})
	if err != nil || seen == 0 {
		t.Errorf("read %d files: %v", seen, err)
	}
}

func TestSDKIsLight(t *testing.T) {
	for dep := range strings.Lines(output(t, "go", "list", "-deps", module+"sdk")) {
		if strings.HasPrefix(dep, "gonum.org/") || strings.HasPrefix(dep, module+"host") {
			t.Errorf("the SDK pulls in %s", dep)
		}
	}
}
