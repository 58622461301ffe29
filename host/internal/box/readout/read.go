package readout

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
	"github.com/zopn/zopn-host/internal/textfile"
)

// readRules returns a source of rules for one --read, and the names that they always give.
func readRules(spec blackbox.Spec, read blackbox.Read) (newRule func() rule, names []string, err error) {
	kind, argument, _ := strings.Cut(read.Rule, ":")
	k, notNumber := strconv.Atoi(strings.TrimSpace(argument))
	switch kind {
	case "line":
		if notNumber != nil || k == 0 {
			return nil, nil, errors.New("give the line's number, as in line:1 for the first or line:-1 for the last")
		}
		return func() rule { return &lineRule{k: k} }, nil, nil
	case "column":
		c := column{index: k - 1}
		if notNumber != nil {
			c = column{header: strings.TrimSpace(argument)}
		}
		if c.index < 0 || notNumber != nil && c.header == "" {
			return nil, nil, errors.New("give the column's number, counted from 1, or its header, as in column:2 or column:MODEL")
		}
		return whole(c.read), nil, nil
	case "last", "each":
		name, pattern, _ := strings.Cut(argument, "=")
		if !outputName.MatchString(name) || pattern == "" {
			return nil, nil, fmt.Errorf(`give a name and a pattern, as in '%s:mass=mass = (\S+)'`, kind)
		}
		if kind == "last" {
			names = []string{name}
		}
		newRule, err = regexRules(pattern, name, kind == "each")
		return newRule, names, err
	case "ins":
		ins, err := pestio.ReadInstructions(spec.Path(argument), argument)
		if err != nil {
			return nil, nil, err
		}
		ins.Separators = read.Separators
		return func() rule { return &instructionRule{ins: ins, file: argument} }, ins.Names, nil
	}
	return nil, nil, fmt.Errorf("the rules are line:K, column:K, column:HEADER, last:NAME=REGEX, each:NAME=REGEX and ins:FILE%s",
		suggest.Hint(kind, "", []string{"line", "column", "last", "each", "ins"}))
}

// outputName leaves out what would show that the name was forgotten, as in last:f = (\S+).
var outputName = regexp.MustCompile(`^[\pL_][\pL\pN_.:/()\[\]-]*$`)

// wholeRule gathers the output, for a reader that needs all of it at once.
type wholeRule struct {
	read   func(text string) reading
	chunks []string
	size   int
}

func whole(read func(text string) reading) func() rule {
	return func() rule { return &wholeRule{read: read} }
}

func (r *wholeRule) digest(lines string) {
	if r.size += len(lines); r.size <= textfile.MaxSize {
		r.chunks = append(r.chunks, lines)
	}
}

func (r *wholeRule) result() reading { return r.apply(r.read) }

func (r *wholeRule) apply(read func(text string) reading) reading {
	if r.size > textfile.MaxSize {
		return unreadable("it is longer than the limit of %d MiB; have the values written to a --result-file", textfile.MaxSize>>20)
	}
	return read(strings.Join(r.chunks, ""))
}

// instructionRule follows an instruction file. It gathers stdout, but goes through
// a file as a stream. It counts columns in bytes, so its text is not made printable.
type instructionRule struct {
	wholeRule
	ins  *pestio.Instructions
	file string
}

func (r *instructionRule) result() reading {
	return r.apply(func(text string) reading { return r.follow(strings.NewReader(pestio.Plain(text))) })
}

func (r *instructionRule) stream(files Files, name string) reading {
	output, err := files.Stream(name)
	if err != nil {
		return unreadable("%v", err)
	}
	defer output.Close()
	return r.follow(output)
}

func (r *instructionRule) follow(output io.Reader) reading {
	values, err := r.ins.Read(output)
	if err != nil {
		return unreadable("%v", err)
	}
	return reading{values: values, names: r.ins.Names, how: phrase.Count(len(values), "value") + " by " + r.file}
}

// lineRule takes every number of the kth line that is not blank.
type lineRule struct {
	k     int // negative from the end
	count int
	kept  []string // the last lines up to that one
}

func (r *lineRule) digest(lines string) {
	for line := range strings.Lines(lines) {
		if r.count == r.k {
			return
		}
		if strings.TrimSpace(line) != "" {
			r.count++
			r.kept = append(r.kept[max(len(r.kept)+min(r.k+1, 0), 0):], strings.TrimSuffix(line, "\n"))
		}
	}
}

func (r *lineRule) result() reading {
	if r.count < max(r.k, -r.k) {
		return unreadable("it has only %s with text", phrase.Count(r.count, "line"))
	}
	line := r.kept[0]
	var found reading
	var first, last number.Token
	gaps := emptyCells(line)
	for t := range number.Scan(line) {
		for ; len(gaps) > 0 && gaps[0].Start < t.Start; gaps = gaps[1:] {
			found.values = append(found.values, math.NaN())
		}
		if t.Doubt != "" {
			return doubted(t, "--read last:")
		}
		if last = t; first.Text == "" {
			first = t
		}
		if found.values = append(found.values, t.Value); len(found.values) > blackbox.MaxOutputs {
			break
		}
	}
	if found.values == nil {
		return unreadable("line %d has no number: %q", r.k, Excerpt(line))
	}
	for _, c := range gaps {
		if c.Text != "" { // separators alone may end a line
			found.values = append(found.values, math.NaN())
		}
	}
	// With the count, which the run holds fixed, the two ends show any shift between them.
	found.places = []blackbox.Place{placeOf(line, first, blackbox.Field), placeOf(line, last, blackbox.Field)}
	found.how = fmt.Sprintf("%s of line %d", phrase.Count(len(found.values), "number"), r.k)
	return found
}

var brackets = strings.NewReplacer("[", " ", "]", " ", "(", " ", ")", " ")

// emptyCells returns the cells of a line that keep the place of a value. Tabs may
// only pad, and between blanks a dash may be punctuation and "none" a word.
func emptyCells(line string) []cell {
	var r row
	r.cut(brackets.Replace(line))
	prose := r.separator == ' ' && r.words() > 0
	return slices.DeleteFunc(r.cells, func(c cell) bool {
		return c.kind != empty || prose || r.separator == '\t' && c.Text == "" || r.separator == ' ' && strings.Trim(c.Text, "-.?") == ""
	})
}

// isMissing reports whether text is what programs and spreadsheets put for no value.
func isMissing(text string) bool {
	if len(text) > len("missing") {
		return false
	}
	switch strings.ToLower(text) {
	case "", "-", "--", "?", ".", "na", "n/a", "#n/a", "null", "none", "nil", "missing",
		"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!":
		return true
	}
	return false
}

func missing(text string) number.Token { return number.Token{Text: text, Value: math.NaN()} }
