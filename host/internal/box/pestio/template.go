package pestio

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
	"github.com/zopn/zopn-host/internal/textfile"
)

// Templates are all the templates of a model. A variable has one text in all of
// its fields: the most precise that the narrowest of them holds. The methods may
// be called concurrently.
type Templates struct {
	model     *blackbox.Model
	names     []string
	index     map[string]int
	templates []template
	narrowest []field // of each variable; its width is 0 if there is none
}

type template struct {
	fields []field
	end    string // the text after the last
}

// field is a place for a variable, with the text before it.
type field struct {
	before          string
	variable, width int
	file            string
	line            int
}

// Input is a filled template.
type Input struct{ Name, Text string }

// ReadTemplates reads the templates of spec.Model, for variables with the given
// names in lower case.
func ReadTemplates(spec blackbox.Spec, names []string) (*Templates, error) {
	ts := newTemplates(spec.Model, names)
	for _, input := range spec.Model.Inputs {
		// A byte-order mark goes with line 1, which is not copied: a model would take it for text.
		text, _, err := textfile.Read(spec.Path(input.Source))
		if err != nil {
			return nil, err
		}
		if err := ts.add(text, input.Source); err != nil {
			return nil, fmt.Errorf("%s: %w", input.Source, err)
		}
	}
	return ts, nil
}

func newTemplates(model *blackbox.Model, names []string) *Templates {
	ts := &Templates{model: model, names: names, index: make(map[string]int, len(names)), narrowest: make([]field, len(names))}
	for i, name := range names {
		ts.index[name] = i
	}
	return ts
}

func (ts *Templates) add(text, file string) error {
	delimiter, rest, err := header(text, "ptf", "jtf")
	if err != nil {
		return err
	}
	var t template
	for line := 2; ; {
		before, opened, found := strings.Cut(rest, delimiter)
		if !found {
			t.end = rest
			ts.templates = append(ts.templates, t)
			return nil
		}
		line += strings.Count(before, "\n")
		inside, after, closed := strings.Cut(opened, delimiter)
		name := strings.ToLower(strings.TrimSpace(inside))
		i, known := ts.index[name]
		switch {
		case !closed || strings.Contains(inside, "\n"):
			return fmt.Errorf("line %d: a %s opens a field that the line does not close; if the model needs this character, take another on line 1", line, delimiter)
		case !known:
			return fmt.Errorf("line %d: the control file has no parameter %q%s", line, phrase.Clip(name, shown), suggest.Hint(phrase.Clip(name, shown), "", ts.names))
		case len(t.fields) == maxItems:
			return fmt.Errorf("line %d: the file has more fields than the limit of %d", line, maxItems)
		}
		f := field{before, i, utf8.RuneCountInString(inside) + 2, file, line}
		if least := &ts.narrowest[i]; least.width == 0 || f.width < least.width {
			*least = f
		}
		t.fields, rest = append(t.fields, f), after
	}
}

// Uses reports whether some field holds variable i.
func (ts *Templates) Uses(i int) bool { return ts.narrowest[i].width > 0 }

// text returns what the model gets for the value v of variable i, and the value
// of the variable that this stands for.
func (ts *Templates) text(i int, v float64) (text string, seen float64, ok bool) {
	scale, offset := ts.model.Scaling(i)
	exact := float64(v*scale) + offset // the conversion keeps every processor from fusing the two
	text, written, ok := write(exact, ts.narrowest[i].width, ts.model)
	// Undoing the scale would add an error of its own to one as small as that.
	if !ok || math.Abs(written-exact) <= 4*epsilon*math.Abs(exact) && (scale != 1 || offset != 0) {
		return text, v, ok
	}
	return text, (written - offset) / scale, true
}

const epsilon = 0x1p-52

// Round returns the value of variable i that the model sees in place of v, for
// solver.Problem.Round.
func (ts *Templates) Round(i int, v float64) float64 {
	_, seen, _ := ts.text(i, v)
	return seen
}

// Fill returns the model's input files for the point x. It fails if a value does
// not fit its field.
func (ts *Templates) Fill(x []float64) ([]Input, error) {
	texts := make([]string, len(x))
	for i, v := range x {
		var ok bool
		if texts[i], _, ok = ts.text(i, v); !ok && ts.Uses(i) {
			f := ts.narrowest[i]
			return nil, fmt.Errorf("%s: line %d: the field has %d columns, too few for %s = %g; widen it, or narrow the bounds",
				f.file, f.line, f.width, ts.names[i], v)
		}
	}
	inputs := make([]Input, len(ts.templates))
	for k, t := range ts.templates {
		var out strings.Builder
		for _, f := range t.fields {
			out.WriteString(f.before)
			out.WriteString(pad(texts[f.variable], f.width, ts.model.ZeroFill))
		}
		out.WriteString(t.end)
		inputs[k] = Input{ts.model.Inputs[k].Target, out.String()}
	}
	return inputs, nil
}
