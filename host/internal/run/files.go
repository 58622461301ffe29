package run

import (
	"maps"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run/roles"
)

// resultFiles returns the files that go with a result, beside result.json, by their names.
func (s *invocation) resultFiles(r Result) map[string][]byte {
	files := map[string][]byte{}
	if r.Roles != nil && r.Roles.Residuals != nil {
		rows := r.Roles.Residuals
		files[roles.ResidualsFile] = roles.ResidualsCSV(rows)
		s.addDatasetFiles(files, r, rows)
	}
	return files
}

// saveFiles writes the result and its files, up to the first that fails.
func (s *invocation) saveFiles(r Result) error {
	s.written = nil
	if err := s.saveResult(r); err != nil {
		return err
	}
	s.written = []string{resultFile}
	files := s.resultFiles(r)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := WriteFile(s.path(name), files[name]); err != nil {
			return err
		}
		s.written = append(s.written, name)
	}
	return nil
}

// Written returns the names of the files in which Solve has stored its result.
func (f *Folder) Written() []string { return slices.Clone(f.written) }
