package wrap

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/box/readout"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
)

// The placeholders that stand for no single variable. A variable of the same
// name takes their place.
const (
	allValues   = "x"
	xFile       = "xfile"
	paramsFile  = "params"
	resultsFile = "results"
)

var builtins = []string{allValues, xFile, paramsFile, resultsFile}

// shownNames is how many variables a message lists.
const shownNames = 5

// escapedBraces is the way to write {{ before a word.
const escapedBraces = `{{"{{"}}`

// template is a command or an input deck: placeholders with text around them.
type template struct {
	slots []slot
	end   string // the text after the last
}

// slot is a placeholder, with the text before it.
type slot struct {
	before   string
	text     string // as the user wrote it
	builtin  string // or else
	variable int
	format   format
}

// variables finds a variable by its name.
type variables struct {
	names []string
	index map[string]int
}

func newVariables(names []string) variables {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i
	}
	return variables{names, index}
}

var (
	// The start of something that may be a placeholder, up to its closing braces.
	opening     = regexp.MustCompile(`\{\{(?:"\{\{"\}\}|([^{}\r\n]*)(\}?\}?))`)
	leadingName = regexp.MustCompile(`^[\pL_][\pL\pN_]*`)
	nameLike    = regexp.MustCompile(`^[\pL_][\pL\pN_.\[\]()-]*$`)
)

// parse splits text at its placeholders. Double braces around anything but a
// name, as in a C array or an awk program, are text.
func (vars variables) parse(text string) (template, error) {
	var t template
	var literal strings.Builder
	for rest := text; ; {
		m := opening.FindStringSubmatchIndex(rest)
		if m == nil {
			t.end = literal.String() + rest
			return t, nil
		}
		literal.WriteString(rest[:m[0]])
		whole := rest[m[0]:m[1]]
		if whole == escapedBraces {
			literal.WriteString("{{")
			rest = rest[m[1]:]
			continue
		}
		s, ok, err := vars.placeholder(rest[m[2]:m[3]], m[5]-m[4])
		switch {
		case err != nil:
			return t, &placeholderError{lineOf(text, len(text)-len(rest)+m[0]), whole, err}
		case ok:
			s.before, s.text = literal.String(), whole
			t.slots = append(t.slots, s)
			literal.Reset()
			rest = rest[m[1]:]
		default: // the second brace may open one, as in {{{a}}}
			literal.WriteByte('{')
			rest = rest[m[0]+1:]
		}
	}
}

// placeholder reads what stands between two opening braces and some closing ones.
func (vars variables) placeholder(inside string, closing int) (s slot, ok bool, err error) {
	// A name may have colons of its own.
	name, printf, formatted := strings.TrimSpace(inside), "", false
	if at := strings.LastIndexByte(inside, ':'); at >= 0 && !vars.knows(name) {
		before, after := strings.TrimSpace(inside[:at]), strings.TrimSpace(inside[at+1:])
		if formatted = vars.knows(before) || strings.HasPrefix(after, "%"); formatted {
			name, printf = before, after
		}
	}
	stem, _, _ := strings.Cut(name, ":")
	switch {
	case vars.knows(name) && closing == 2:
	case nameLike.MatchString(strings.TrimSpace(stem)) && closing == 2:
		return s, false, fmt.Errorf("no variable has this name%s", vars.hint(name))
	case vars.knows(leadingName.FindString(name)):
		return s, false, fmt.Errorf("write a placeholder as {{NAME}} or {{NAME:%%12.5e}}, and plain braces as %s", escapedBraces)
	default:
		return s, false, nil
	}
	if s.variable, ok = vars.index[name]; !ok {
		s.builtin = name
	}
	switch {
	case formatted && s.isPath():
		err = fmt.Errorf("a path takes no format; write {{%s}}", name)
	case formatted:
		s.format, err = parseFormat(printf)
	}
	return s, true, err
}

func (vars variables) knows(name string) bool {
	_, ok := vars.index[name]
	return ok || slices.Contains(builtins, name)
}

func (vars variables) hint(name string) string {
	if hint := suggest.Hint(name, "", slices.Concat(vars.names, builtins)); hint != "" {
		return hint
	}
	return "; the variables are " + phrase.List(vars.names, shownNames) + ", and --var adds one"
}

type placeholderError struct {
	line  int
	text  string
	cause error
}

func (e *placeholderError) Error() string {
	return fmt.Sprintf("%s: %v", readout.Excerpt(e.text), e.cause)
}

func lineOf(text string, offset int) int {
	before := text[:offset]
	return 1 + strings.Count(before, "\n") + strings.Count(before, "\r") - strings.Count(before, "\r\n")
}

func (s slot) isPath() bool { return s.builtin != "" && s.builtin != allValues }

// values returns the range of the variables that the placeholder passes on.
func (s slot) values(n int) (from, to int) {
	switch s.builtin {
	case "":
		return s.variable, s.variable + 1
	case resultsFile:
		return 0, 0
	}
	return 0, n
}

// fill replaces the placeholders by x and by the paths of the files in dir. For a
// command, it keeps each of them one word.
func (t template) fill(x []float64, dir string, command bool) (string, error) {
	var out strings.Builder
	put := func(word string) {
		if command && proc.Quote(word) != word {
			word = proc.QuoteAfter(out.String(), word)
		}
		out.WriteString(word)
	}
	for k, s := range t.slots {
		out.WriteString(s.before)
		if s.isPath() {
			put(exchangePath(dir, s.builtin))
			continue
		}
		from, to := s.values(len(x))
		for i := from; i < to; i++ {
			text := s.format.write(x[i])
			if s.format.width > 0 && len(text) > s.format.width && (!command || t.abuts(k)) {
				return "", fmt.Errorf("%s has %d columns, too few for %s; widen it, or bound the variable",
					s.text, s.format.width, readout.Excerpt(text))
			}
			if i > from {
				out.WriteByte(' ')
			}
			put(text)
		}
	}
	out.WriteString(t.end)
	return out.String(), nil
}

// abuts reports whether nothing but its width parts slot k from a neighbour.
// Otherwise, a command has no columns to keep.
func (t template) abuts(k int) bool {
	return k > 0 && t.slots[k].before == "" || k+1 < len(t.slots) && t.slots[k+1].before == ""
}
