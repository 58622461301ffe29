// Package starter writes small working projects, one for each kind of black box,
// and one each for a fit, a design and a PEST study.
package starter

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A Go file is stored with the suffix .txt, since it is no part of this module.
//
//go:embed files
var starters embed.FS

// Kinds are the starters that there are.
var Kinds = []string{"design", "fit", "go", "pest", "python", "wrap"}

const (
	hostModule = "github.com/zopn/zopn-host"
	sdkCopy    = "third_party/zopn-host"
)

// Config returns the name of a starter's file for --config.
func Config(kind string) string {
	if kind == "pest" {
		return "valley.pst"
	}
	return "zopn.toml"
}

// Write makes a starter in dir, and returns the names at its top. If one of its
// files exists, it writes nothing. sdk holds this module's go.mod, go.sum, sdk
// and plugin.
func Write(kind, dir string, sdk fs.FS) ([]string, error) {
	own, err := fs.Sub(starters, "files/"+kind)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	if err := collect(files, own, ""); err != nil {
		return nil, err
	}
	if kind == "go" {
		if err := addModule(files, sdk); err != nil {
			return nil, err
		}
	}

	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		target := filepath.Join(dir, name)
		if _, err := os.Lstat(target); err == nil {
			return nil, fmt.Errorf("%s already exists, so nothing was written; choose another folder", target)
		}
	}
	var top []string
	for _, name := range names {
		if err := create(filepath.Join(dir, name), files[name]); err != nil {
			return nil, fmt.Errorf("cannot write the starter: %w", err)
		}
		first, _, _ := strings.Cut(name, "/")
		top = append(top, first)
	}
	return slices.Compact(top), nil
}

// collect puts the files of src, but for its tests, under prefix.
func collect(files map[string][]byte, src fs.FS, prefix string) error {
	return fs.WalkDir(src, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err == nil && entry.IsDir() && entry.Name() == "testdata":
			return fs.SkipDir
		case err == nil && !entry.IsDir() && !strings.HasSuffix(name, "_test.go"):
			files[path.Join(prefix, strings.TrimSuffix(name, ".txt"))], err = fs.ReadFile(src, name)
		}
		return err
	})
}

// addModule makes the starter a module with its own copy of the SDK. It requires
// the very versions that built this program, so it builds offline where that did.
func addModule(files map[string][]byte, sdk fs.FS) error {
	if err := collect(files, sdk, sdkCopy); err != nil {
		return err
	}
	_, requirements, found := bytes.Cut(files[sdkCopy+"/go.mod"], []byte("module "+hostModule))
	if !found {
		return errors.New("this build of zopn-host lacks the sources of its SDK")
	}
	files["go.mod"] = fmt.Appendf(nil, "module objective%s\nrequire %s v0.0.0\n\n"+
		"// A copy of the SDK, written by zopn-host new.\nreplace %[2]s => ./%s\n", requirements, hostModule, sdkCopy)
	files["go.sum"] = files[sdkCopy+"/go.sum"]
	return nil
}

func create(name string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	mode := fs.FileMode(0o666)
	if bytes.HasPrefix(data, []byte("#!")) {
		mode = 0o777
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}
