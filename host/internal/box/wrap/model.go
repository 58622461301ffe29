package wrap

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

// model is a directory that lasts from one call to the next, as blackbox.Model
// asks for: a copy of the user's whole folder, made at the first call. If some of
// the model's files lie above that, the copy is of the folder that holds them all.
type model struct {
	*layout
	outputs []string
	// anyCase holds the inputs and outputs that the program may spell in another
	// letter case, as it could on Windows: those of which the user has no two spellings.
	anyCase map[string]bool
	built   bool
}

func newModel(spec blackbox.Spec, in *input, outputs []string, keepDir string) (*model, error) {
	m := &model{outputs: outputs, anyCase: map[string]bool{}}
	listed := slices.Clone(outputs)
	for _, t := range spec.Model.Inputs {
		if !isNear(t.Target) {
			return nil, errors.New(t.Target + ": a model's input must be named from its folder")
		}
		listed = append(listed, t.Target)
	}
	spellings := map[string]int{}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(listed))) {
		spellings[strings.ToLower(name)]++
	}
	for _, name := range listed {
		m.anyCase[name] = spellings[strings.ToLower(name)] == 1 && len(pestio.Twins(spec.Dir, name)) < 2
	}
	spec.Copy = append(slices.Clone(spec.Copy), ".")
	var err error
	if m.layout, err = newLayout(spec, in, listed, keepDir); err != nil {
		return nil, err
	}
	// Python must import from the copy, where a module may be a template's.
	m.imports = slices.DeleteFunc(m.imports, func(dir string) bool {
		inner, err := filepath.Rel(filepath.Join(m.home, m.top), dir)
		return err == nil && filepath.IsLocal(inner)
	})
	return m, nil
}

// isNear reports whether a path names a file within some folder, or within one above it.
func isNear(path string) bool {
	_, rest := pestio.Climb(path)
	return isWithin(rest)
}

// prepare readies dir for a call: it has the inputs, and no old output.
func (m *model) prepare(dir string, inputs []file) error {
	if !m.built {
		// A worker may start long after the folder was listed.
		m.items = slices.DeleteFunc(m.items, func(it item) bool { return it.action == copyFile && !textfile.Exists(it.source) })
		if err := errors.Join(proc.RemoveAll(filepath.Join(dir, m.top)), os.MkdirAll(dir, 0o700), m.build(dir)); err != nil {
			return err
		}
		m.built = true
	}
	for _, name := range m.outputs {
		if err := m.clear(dir, name); err != nil {
			return err
		}
	}
	for _, f := range inputs {
		if err := m.clear(dir, f.name); err != nil {
			return err
		}
		if info, err := os.Stat(filepath.Join(m.home, f.name)); err == nil {
			f.mode |= info.Mode() & 0o111 // it may be the script that is run
		}
		if err := f.write(dir); err != nil {
			return err
		}
		if m.anyCase[f.name] {
			small := filepath.Join(filepath.Dir(f.name), strings.ToLower(filepath.Base(f.name)))
			for _, twin := range append(pestio.Twins(m.home, f.name), small) {
				_ = os.Link(filepath.Join(dir, f.name), filepath.Join(dir, twin)) // most often it is the file itself
			}
		}
	}
	return nil
}

// clear deletes a file in all its spellings, and leaves its folder ready.
func (m *model) clear(dir, name string) error {
	for _, twin := range append(m.twins(dir, name), name) {
		if err := os.Remove(filepath.Join(dir, twin)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.MkdirAll(filepath.Join(dir, filepath.Dir(name)), 0o755)
}

func (m *model) twins(dir, name string) []string {
	if !m.anyCase[name] {
		return nil
	}
	return slices.DeleteFunc(pestio.Twins(dir, name), func(twin string) bool { return !isRegular(filepath.Join(dir, twin)) })
}

// written returns the name under which the program has written an output.
func (m *model) written(dir, name string) string {
	if !textfile.Exists(filepath.Join(dir, name)) {
		if twins := m.twins(dir, name); len(twins) > 0 {
			return twins[0]
		}
	}
	return name
}
