package pest

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/suggest"
)

// maxRows bounds the lines of a control file and its tables together. It leaves
// room for the most parameters, ties, observations and priors that a run can have.
const maxRows = 4_000_000

// shown is how much of a word a message quotes.
const shown = 60

// The sections that state the problem.
const (
	controlData     = "control data"
	keywordData     = "control data keyword"
	svd             = "singular value decomposition"
	parameterGroups = "parameter groups"
	parameterData   = "parameter data"
	obsGroups       = "observation groups"
	obsData         = "observation data"
	commandLines    = "model command line"
	modelFiles      = "model input/output"
	modelInput      = "model input"
	modelOutput     = "model output"
	priorData       = "prior information"
	regularisation  = "regularisation"
)

var usedSections = []string{
	controlData, keywordData, parameterGroups, parameterData, obsGroups, obsData, commandLines,
	modelFiles, modelInput, modelOutput, priorData, regularisation,
}

// place is a line of a file.
type place struct {
	file string
	line int
}

func (p place) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: line %d: %w", p.file, p.line, fmt.Errorf(format, args...))
}

// row is a line of a section, or a row of a table in the order of such a line.
type row struct {
	place
	text  string // without its comment
	words []string
	extra map[string]string // the cells of a table's extraColumns that have a value
}

// word returns word k in lower case, or "".
func (r row) word(k int) string {
	if k >= len(r.words) {
		return ""
	}
	return strings.ToLower(r.words[k])
}

// value returns what follows the key of an option.
func (r row) value() string { return strings.Join(r.words[min(1, len(r.words)):], " ") }

// number returns word k, which PEST's manual calls name.
func (r row) number(k int, name string) (float64, error) {
	if r.word(k) == "" {
		return 0, r.errorf("%s is missing", name)
	}
	v, err := number.Read(r.words[k])
	if err != nil {
		return 0, r.errorf("%s: %w", name, err)
	} else if math.IsInf(v, 0) {
		return 0, r.errorf("%s is infinite; give a large number, such as 1e30", name)
	}
	return v, nil
}

// split returns the words of a line, and the line up to its comment. A word may
// be in quotes.
func split(line string) (words []string, text string) {
	for rest := strings.TrimSpace(line); ; rest = strings.TrimSpace(rest) {
		if rest == "" || rest[0] == '#' {
			line = strings.TrimSpace(line)
			return words, strings.TrimSpace(line[:len(line)-len(rest)])
		}
		if rest[0] == '"' || rest[0] == '\'' {
			if word, after, closed := strings.Cut(rest[1:], rest[:1]); closed {
				words, rest = append(words, word), after
				continue
			}
		}
		for word := range strings.FieldsSeq(rest) {
			words, rest = append(words, word), rest[len(word):]
			break
		}
	}
}

// control is a control file of either version, cut into its sections.
type control struct {
	file     string
	sections map[string][]row
	headings map[string]place
	order    []string       // of the sections
	options  map[string]row // keywords and ++ options; word 1 is the value
	rows     int

	// load returns the text of a file that it names.
	load    func(name string) (string, error)
	sources map[string]string // the digests of those that state the problem
}

// source is load for a file that states the problem.
func (c *control) source(name string) (string, error) {
	text, err := c.load(name)
	if err == nil {
		c.sources[name] = run.Digest(text)
	}
	return text, err
}

func parseControl(text, file string, load func(string) (string, error)) (*control, error) {
	c := &control{file: file, load: load, sections: map[string][]row{}, headings: map[string]place{}, options: map[string]row{}}
	c.sources = map[string]string{file: run.Digest(text)}
	var section, meant string
	var begun, external bool
	r := row{place: place{file: file}}
	for line := range strings.Lines(pestio.Plain(text)) {
		r.line++
		if r.words, r.text = split(line); r.text == "" {
			continue
		}
		var err error
		switch {
		case !begun && strings.HasPrefix(r.word(0), "pcf"):
			begun = true
		case !begun:
			err = r.errorf("a PEST control file begins with pcf, not with %q", phrase.Clip(r.text, shown))
		case r.text[0] == '*':
			section, external = c.open(r)
			meant = misspelt(section)
		case strings.HasPrefix(r.text, "++"):
			c.addOptions(r)
		case section == "":
			err = r.errorf("this line belongs to no section; the first is * %s", controlData)
		case meant != "":
			err = c.headings[section].errorf("PEST has no section * %s; did you mean * %s?", phrase.Clip(section, shown), meant)
		case section == keywordData:
			c.options[r.word(0)] = r
		case external && tableColumns[section] != nil:
			err = c.addTable(section, r)
		default:
			err = c.add(section, r)
		}
		if err != nil {
			return nil, err
		}
	}
	if !begun {
		return nil, fmt.Errorf("%s: the file is empty; a PEST control file begins with pcf", file)
	}
	return c, nil
}

var spellings = strings.NewReplacer("regularization", regularisation, "model inputoutput", modelFiles)

// open begins the section that a heading names.
func (c *control) open(heading row) (section string, external bool) {
	section = strings.Join(strings.Fields(strings.ToLower(heading.text[1:])), " ")
	section, external = strings.CutSuffix(spellings.Replace(section), " external")
	if _, seen := c.headings[section]; !seen {
		c.headings[section], c.order = heading.place, append(c.order, section)
	}
	return section, external
}

// misspelt returns the section that a heading was probably meant to name, or "".
// Any other is ignored, as in PEST++.
func misspelt(section string) string {
	if section == "" || slices.Contains(usedSections, section) || section == "derivatives command line" {
		return ""
	}
	if strings.HasPrefix(section, "prior") {
		return priorData
	}
	return suggest.Nearest(section, usedSections)
}

var errTooLong = errors.New("the dataset has more lines than the limit of 4,000,000")

func (c *control) add(section string, r row) error {
	if c.rows++; c.rows > maxRows {
		return r.errorf("%w", errTooLong)
	}
	c.sections[section] = append(c.sections[section], r)
	return nil
}

var option = regexp.MustCompile(`(\w+)\s*\(([^)]*)\)`)

// addOptions reads a line such as ++a(1) b(2).
func (c *control) addOptions(r row) {
	text, _, _ := strings.Cut(r.text, "#")
	for _, m := range option.FindAllStringSubmatch(text, -1) {
		r.words = []string{m[1], strings.Trim(m[2], ` "'`)}
		c.options[r.word(0)] = r
	}
}

// line returns line k of a section, counted from 1. It is empty if the file has none.
func (c *control) line(section string, k int) row {
	if rows := c.sections[section]; k <= len(rows) {
		return rows[k-1]
	}
	return row{place: c.headings[section]}
}

// setting returns a row whose word 1 is a variable of the control data: from its
// keyword, or else from word k of a line in a classic section. ok is false if
// the file has neither that keyword nor that section.
func (c *control) setting(key, section string, line, k int) (r row, ok bool) {
	if _, ok = c.headings[section]; !ok {
		r, ok = c.options[key]
		return r, ok
	}
	r = c.line(section, line)
	r.words = []string{key, r.word(k)}
	return r, true
}

// isSet reports whether a PEST++ switch is on.
func (c *control) isSet(key string) bool {
	value := c.options[key].word(1)
	return value == "true" || value == "1"
}
