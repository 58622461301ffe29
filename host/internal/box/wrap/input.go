package wrap

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/box/readout"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/textfile"
)

// Rounding checks the placeholders of a wrapped program, and returns the function
// for solver.Problem.Round: the value of variable i that all its formats can
// write. It is nil if no format rounds.
func Rounding(spec blackbox.Spec, names []string) (func(i int, v float64) float64, error) {
	in, err := newInput(spec, names)
	if err != nil {
		return nil, err
	}
	grids := make([]grid, len(names))
	for s := range in.slots() {
		for i, to := s.values(len(names)); i < to; i++ {
			grids[i] = grids[i].meet(s.format.grid)
		}
	}
	if in.fields != nil {
		return func(i int, v float64) float64 { return in.fields.Round(i, grids[i].round(v)) }, nil
	}
	if !slices.ContainsFunc(grids, func(g grid) bool { return g != grid{} }) {
		return nil, nil
	}
	return func(i int, v float64) float64 { return grids[i].round(v) }, nil
}

// input is the way in which a point reaches the program.
type input struct {
	names     []string
	responses []string // that the parameters file asks for
	command   template
	decks     []deck
	fields    *pestio.Templates // of a model; nil without one
	stdin     bool
	uses      map[string]bool // the built-in placeholders that occur
}

// deck is a template for an input file.
type deck struct {
	template
	target   string
	encoding textfile.Encoding
	mode     os.FileMode
}

func newInput(spec blackbox.Spec, names []string) (*input, error) {
	if len(names) == 0 {
		return nil, errors.New("a wrapped program cannot say how many variables it has; give --var, --x0 or --dim")
	}
	vars := newVariables(names)
	command, err := vars.parse(spec.Wrap)
	if err != nil {
		return nil, fmt.Errorf("--wrap: %w", err)
	}
	in := &input{names: names, responses: spec.OutputNames, command: command, uses: map[string]bool{}}
	in.stdin = len(command.slots) == 0 && len(spec.Templates) == 0
	for _, t := range spec.Templates {
		d, err := readDeck(spec.Path(t.Source), t.Target, vars)
		if err == nil && slices.ContainsFunc(in.decks, func(other deck) bool { return other.target == d.target }) {
			err = fmt.Errorf("another template has the target %s; give each its own", t.Target)
		}
		if err != nil {
			return nil, fmt.Errorf("--template %s:%s: %w", t.Source, t.Target, err)
		}
		in.decks = append(in.decks, d)
	}
	for s := range in.slots() {
		in.uses[s.builtin] = true
	}
	if spec.Model != nil {
		in.stdin = false
		in.fields, err = pestio.ReadTemplates(spec, names)
		return in, err
	}
	return in, in.checkReach(vars)
}

func readDeck(source, target string, vars variables) (deck, error) {
	d := deck{target: filepath.Clean(target), mode: 0o644}
	if !isWithin(d.target) {
		return d, errors.New("the target must lie in the evaluation's own directory; give a relative name, such as input.dat")
	}
	text, encoding, err := textfile.Read(source)
	if err != nil {
		return d, err
	}
	if info, err := os.Stat(source); err == nil {
		d.mode |= info.Mode() & 0o111 // the deck may be the script that is run
	}
	d.encoding = encoding
	d.template, err = vars.parse(text)
	if e, ok := errors.AsType[*placeholderError](err); ok {
		err = fmt.Errorf("line %d: %w", e.line, err)
	}
	return d, err
}

// slots yields the placeholders of the command and of every deck.
func (in *input) slots() iter.Seq[slot] {
	all := slices.Clone(in.command.slots)
	for _, d := range in.decks {
		all = append(all, d.slots...)
	}
	return slices.Values(all)
}

// usesFiles reports whether a placeholder stands for a path.
func (in *input) usesFiles() bool {
	return in.uses[xFile] || in.uses[paramsFile] || in.uses[resultsFile]
}

// checkReach reports the variables that the program would never see.
func (in *input) checkReach(vars variables) error {
	if in.stdin || in.uses[allValues] || in.uses[xFile] || in.uses[paramsFile] {
		return nil
	}
	reached := make([]bool, len(in.names))
	for s := range in.slots() {
		if s.builtin == "" {
			reached[s.variable] = true
		}
	}
	var missing []string
	for i, name := range in.names {
		if !reached[i] {
			missing = append(missing, name)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	note := ""
	if _, ok := vars.index[allValues]; ok {
		note = " ({{x}} means the variable x here, not all values)"
	}
	return fmt.Errorf("no input of the program gets %s; put {{%s}} into the command or a template, or leave the variable out%s",
		phrase.List(missing, shownNames), missing[0], note)
}

// request is all that the program is given for one point.
type request struct {
	command string
	stdin   string
	files   []file
}

// file is an input of the program, named relative to the evaluation's directory.
type file struct {
	name, text string
	encoding   textfile.Encoding
	mode       os.FileMode
	template   template // that it was filled from, if any
}

// exchangeNames are the files behind the placeholders for paths.
var exchangeNames = map[string]string{xFile: "zopn-x.txt", paramsFile: "zopn-params.in", resultsFile: readout.ResultsFile}

func exchangePath(dir, builtin string) string { return filepath.Join(dir, exchangeNames[builtin]) }

// request writes out x for an evaluation whose files are named as in dir. It fails
// only if a value does not fit its columns.
func (in *input) request(x []float64, dir string) (r request, err error) {
	if r.command, err = in.command.fill(x, dir, true); err != nil {
		return r, err
	}
	for _, d := range in.decks {
		text, err := d.fill(x, dir, false)
		if err != nil {
			return r, fmt.Errorf("in %s, %w", d.target, err)
		}
		r.files = append(r.files, file{d.target, text, d.encoding, d.mode, d.template})
	}
	if in.fields != nil {
		filled, err := in.fields.Fill(x)
		if err != nil {
			return r, err
		}
		for _, f := range filled {
			r.files = append(r.files, file{name: f.Name, text: f.Text, mode: 0o644})
		}
	}
	if in.stdin {
		r.stdin = valueLine(x)
	}
	if in.uses[xFile] {
		r.files = append(r.files, file{name: exchangeNames[xFile], text: valueLine(x), mode: 0o644})
	}
	if in.uses[paramsFile] {
		r.files = append(r.files, file{name: exchangeNames[paramsFile], text: dakotaParameters(in.names, x, in.responses), mode: 0o644})
	}
	return r, nil
}

func valueLine(x []float64) string {
	words := make([]string, len(x))
	for i, v := range x {
		words[i] = format{}.write(v)
	}
	return strings.Join(words, " ") + "\n"
}

// isWithin reports whether a clean path names something inside a directory.
func isWithin(path string) bool { return path != "." && filepath.IsLocal(path) }
