package blackbox

import (
	"path/filepath"
	"time"

	"github.com/zopn/zopn-host/internal/textfile"
)

// Spec says how to start a black box. Exactly one of Python, Plugin, Exec and Wrap
// is set. It is stored in run folders and sent to launched workers.
type Spec struct {
	// Dir is the absolute folder in which commands start, and against which
	// relative paths are resolved.
	Dir string `json:"dir"`

	Python string `json:"python,omitempty"` // FILE.py:FUNCTION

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
	Reads       []Read     `json:"reads,omitempty"`
	OkExit      []int      `json:"ok_exit,omitempty"` // nil means 0

	// Model, if set, has Wrap run in a lasting private copy of a folder.
	Model *Model `json:"model,omitempty"`

	// Outputs is set if the outputs have roles, so that all of them are wanted.
	Outputs     bool     `json:"outputs,omitempty"`
	OutputNames []string `json:"output_names,omitempty"`

	// Integers names the variables that a black box gets as integers, where its protocol has them.
	Integers []string `json:"integers,omitempty"`
	// Restricted are the NAMES of all discrete variables, until a description has told which there are.
	Restricted []string `json:"-"`

	// Timeout bounds one call of f. Zero means no limit.
	Timeout time.Duration `json:"timeout_ns,omitempty"`
}

// Path resolves a path against Dir.
func (s Spec) Path(path string) string { return filepath.Clean(textfile.Path(s.Dir, path)) }

// Template is an input deck with placeholders, and the name of its filled copy.
type Template struct {
	Source string `json:"source"`
	Target string `json:"target"`
}

// Read is a rule by which outputs are taken from what a program wrote.
type Read struct {
	Rule string `json:"rule"`           // as --read takes it
	File string `json:"file,omitempty"` // default: Spec.ResultFile, or else stdout
	// Separators end a word as blanks do, for an instruction file.
	Separators string `json:"separators,omitempty"`
}
