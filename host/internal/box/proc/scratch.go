package proc

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// Scratch makes a private folder in parent, or in the system's temporary folder
// if parent is "". The folder is removed by remove, which may be called more than
// once, or else when the host ends.
func Scratch(parent string) (dir string, remove func() error, err error) {
	if parent == "" {
		parent = os.TempDir()
	}
	// The name is short because a socket's path must be.
	dir, err = filepath.Abs(filepath.Join(parent, "zopn-"+strings.ToLower(rand.Text()[:10])))
	if err != nil {
		return "", nil, err
	}
	if _, err := guard.hold(); err != nil {
		return "", nil, err
	}
	forget := func() {
		guard.order('-', charge{folder: dir})
		guard.release()
	}
	guard.order('+', charge{folder: dir}) // before it exists, so that no kill comes between
	if err := os.Mkdir(dir, 0o700); err != nil {
		forget()
		return "", nil, fmt.Errorf("cannot make a scratch folder: %w; set TMPDIR to a folder that can be written", err)
	}
	return dir, sync.OnceValue(func() error {
		if RemoveAll(dir) != nil {
			// A stray may still be writing there. The guardian ends those first.
			guard.release()
			return RemoveAll(dir)
		}
		forget()
		return nil
	}), nil
}

// RemoveAll is os.RemoveAll that also removes folders which a program has made
// read-only. It follows no link.
func RemoveAll(dir string) error {
	if os.RemoveAll(dir) == nil {
		return nil
	}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700) // the second removal reports what is left
		}
		return nil
	})
	return os.RemoveAll(dir)
}
