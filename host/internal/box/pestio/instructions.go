package pestio

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/textfile"
)

// Instructions say where the observations stand in a model's output file. Read
// may be called concurrently.
type Instructions struct {
	// Names are the observations in lower case, in the order in which they are
	// read, and Lines the lines of the instruction file that name them.
	Names []string
	Lines []int
	// Separators end a word as blanks do, for w and for observations.
	Separators string

	file  string
	steps [][]item // each is an instruction line with its continuations
}

type kind uint8

const (
	advance   kind = iota // l3
	marker                // ~text~
	skip                  // w
	tab                   // t20
	free                  // !name!
	fixed                 // [name]1:10
	semiFixed             // (name)1:10
)

// dummy is the name of an observation that is passed over.
const dummy = "dum"

const blanks = " \t"

type item struct {
	kind     kind
	from, to int    // columns, counted from 1; from is also the number of l and t
	text     string // of a marker, or an observation's name
	*source
	start, end int // in the source's text
}

// source is a line of an instruction file.
type source struct {
	number int
	line   string
}

func (it item) observes() bool { return it.kind >= free && it.text != dummy }

// ReadInstructions reads an instruction file. Messages call it name.
func ReadInstructions(path, name string) (*Instructions, error) {
	text, _, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseInstructions(text, name)
}

// parseInstructions is ReadInstructions for the text of a file.
func parseInstructions(text, name string) (*Instructions, error) {
	delimiter, body, err := header(text, "pif", "jif")
	if err == nil && strings.ContainsAny(delimiter, "![]():&") {
		err = fmt.Errorf("line 1: instructions use %s themselves, so it cannot delimit markers; take another character, such as ~", delimiter)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	p := parser{Instructions: &Instructions{file: name}, delimiter: delimiter, seen: map[string]int{}}
	number := 1
	for line := range strings.Lines(body) {
		number++
		if err := p.parseLine(&source{number, strings.TrimSpace(line)}); err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", name, number, err)
		}
	}
	return p.Instructions, nil
}

type parser struct {
	*Instructions
	delimiter string
	seen      map[string]int // the line of each observation
	items     int
}

func (p *parser) parseLine(s *source) error {
	rest, continues := strings.CutPrefix(s.line, "&")
	if continues && len(p.steps) == 0 {
		return errors.New("& continues a line of instructions, but none comes before it")
	}
	for rest = strings.TrimSpace(rest); rest != ""; rest = strings.TrimSpace(rest) {
		it, size, err := p.parseItem(rest)
		if err == nil {
			it.source, it.start = s, len(s.line)-len(rest)
			it.end = it.start + size
			err = p.add(it, continues)
		}
		if err != nil {
			return fmt.Errorf("%q: %w", phrase.Clip(rest[:size], shown), err)
		}
		rest, continues = rest[size:], true
	}
	return nil
}

func (p *parser) add(it item, continues bool) error {
	if p.items++; p.items > maxItems {
		return fmt.Errorf("the file has more instructions than the limit of %d", maxItems)
	}
	if !continues {
		if it.kind != advance && it.kind != marker {
			return errors.New("a line must begin with a line advance such as l1, with a marker, or with & to continue the last")
		}
		p.steps = append(p.steps, nil)
	}
	if it.observes() {
		if line, twice := p.seen[it.text]; twice {
			return fmt.Errorf("line %d reads this observation already; only dum may be repeated", line)
		}
		p.seen[it.text] = it.number
		p.Names, p.Lines = append(p.Names, it.text), append(p.Lines, it.number)
	}
	last := &p.steps[len(p.steps)-1]
	*last = append(*last, it)
	return nil
}

// parseItem reads the item that s begins with, and returns its length.
func (p *parser) parseItem(s string) (it item, size int, err error) {
	if rest, ok := strings.CutPrefix(s, p.delimiter); ok {
		text, _, closed := strings.Cut(rest, p.delimiter)
		if !closed || text == "" {
			return it, len(s), fmt.Errorf("a marker is some text between two %s", p.delimiter)
		}
		return item{kind: marker, text: text}, len(text) + 2*len(p.delimiter), nil
	}
	if k := strings.IndexByte("![(", s[0]); k >= 0 {
		return p.parseObservation(s, free+kind(k), "!])"[k:k+1])
	}
	size = max(p.wordLength(s), 1)
	word := strings.ToLower(s[:size])
	n, err := strconv.Atoi(word[1:])
	switch counted := err == nil && n >= 1; {
	case word == "w":
		return item{kind: skip}, size, nil
	case word[0] == 'l' && counted:
		return item{kind: advance, from: n}, size, nil
	case word[0] == 't' && counted:
		return item{kind: tab, from: n}, size, nil
	}
	return it, size, fmt.Errorf("this is no instruction; they are lN and tN with N from 1, w, %stext%[1]s, !name!, [name]a:b and (name)a:b", p.delimiter)
}

func (p *parser) parseObservation(s string, k kind, closing string) (it item, size int, err error) {
	inside, rest, closed := strings.Cut(s[1:], closing)
	it = item{kind: k, text: strings.ToLower(strings.TrimSpace(inside))}
	if !closed || it.text == "" || strings.ContainsAny(it.text, blanks) {
		return it, p.wordLength(s), fmt.Errorf("write an observation as %cname%s", s[0], closing)
	}
	if size = len(s) - len(rest); k == free {
		return it, size, nil
	}
	columns := rest[:p.wordLength(rest)]
	from, to, _ := strings.Cut(columns, ":")
	it.from, _ = strconv.Atoi(from)
	it.to, _ = strconv.Atoi(to)
	if it.from < 1 || it.to < it.from {
		err = fmt.Errorf("give the first and the last column, counted from 1, as in %s21:30", s[:size])
	}
	return it, size + len(columns), err
}

// wordLength measures s up to a blank or a marker.
func (p *parser) wordLength(s string) int {
	if n := strings.IndexAny(s, blanks+p.delimiter); n >= 0 {
		return n
	}
	return len(s)
}
