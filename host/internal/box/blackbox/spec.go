package blackbox

import (
	"path/filepath"
	"time"
)

// Spec says how to start a black box. Exactly one of Plugin, Exec and Wrap is
// set. It is stored in run folders and sent to launched workers.
type Spec struct {
	// Dir is the absolute folder in which commands start, and against which
	// relative paths are resolved.
	Dir string `json:"dir"`

	Plugin string   `json:"plugin,omitempty"`
	Args   []string `json:"args,omitempty"`

	Exec  string `json:"exec,omitempty"`
	Batch int    `json:"batch,omitempty"`

	Wrap        string     `json:"wrap,omitempty"`
	Templates   []Template `json:"templates,omitempty"`
	Copy        []string   `json:"copy,omitempty"`
	Link        []string   `json:"link,omitempty"`
	ResultFile  string     `json:"result_file,omitempty"`
	ResultRegex string     `json:"result_regex,omitempty"`
	ResultField int        `json:"result_field,omitempty"`

	// Timeout bounds one call of f. Zero means no limit.
	Timeout time.Duration `json:"timeout_ns,omitempty"`
}

// Path resolves a path against Dir.
func (s Spec) Path(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(s.Dir, path)
}

// Template is an input deck with placeholders, and the name of its filled copy.
type Template struct {
	Source string `json:"source"`
	Target string `json:"target"`
}
