package wrap

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	keptDirs  = 3
	keptBytes = 64 << 20 // in each
)

// keep copies the directory of a failed evaluation into parent, with a note, and
// returns the copy. It returns "" once the first few are there. The folders
// themselves are the count, which so holds across workers and resumed runs.
func keep(parent, dir, note string) string {
	if parent == "" || os.MkdirAll(parent, 0o777) != nil {
		return ""
	}
	for k := 1; k <= keptDirs; k++ {
		kept := filepath.Join(parent, fmt.Sprintf("failure-%d", k))
		if os.Mkdir(kept, 0o777) != nil {
			continue
		}
		for _, name := range copyTree(kept, dir) {
			note += "\nnot kept: " + name
		}
		_ = os.WriteFile(filepath.Join(kept, "zopn-failure.txt"), []byte(note+"\n"), 0o666) // the failure is reported anyway
		return kept
	}
	return ""
}

// copyTree copies what fits into keptBytes, and returns the names of the rest.
func copyTree(to, from string) (skipped []string) {
	room := int64(keptBytes)
	_ = filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(from, path)
		target := filepath.Join(to, name)
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		switch {
		case err != nil:
		case info.IsDir():
			err = os.MkdirAll(target, 0o777)
		case info.Mode()&fs.ModeSymlink != 0:
			if path, err = os.Readlink(path); err == nil {
				err = os.Symlink(path, target)
			}
		case info.Mode().IsRegular() && info.Size() <= room:
			room -= info.Size()
			err = duplicate(target, path)
		default:
			err = fs.ErrInvalid
		}
		if err != nil {
			skipped = append(skipped, name)
		}
		return nil
	})
	return skipped
}
