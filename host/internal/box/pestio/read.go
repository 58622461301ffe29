package pestio

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Read returns the value of each of Names in a model's output, which is Plain; NaN where the
// model printed NaN or an infinity. An error is one line, which shows the
// instruction beside the output's line.
func (ins *Instructions) Read(output io.Reader) ([]float64, error) {
	c := cursor{lines: lines{in: bufio.NewReaderSize(output, 1<<18)}, spaces: blanks + ins.Separators, values: make([]float64, 0, len(ins.Names))}
	for _, step := range ins.steps {
		if it, err := c.follow(step); err != nil {
			beside := ""
			if c.number > 0 {
				beside = fmt.Sprintf(" | line %d of the output: %q", c.number, around(c.line, c.column))
			}
			return nil, fmt.Errorf("%s: %w; line %d of %s: %q%s",
				phrase.Clip(it.line[it.start:it.end], shown), cmp.Or(c.lines.err, err), it.number, ins.file, around(it.line, it.start), beside)
		}
	}
	return c.values, nil
}

// around returns the part of a long line that holds the given place.
func around(line string, place int) string {
	if from := place - shown/2; from > 0 && len(line) > shown {
		return "..." + phrase.Clip(strings.ToValidUTF8(line[from:], ""), shown)
	}
	return phrase.Clip(line, shown)
}

// cursor is a place in an output.
type cursor struct {
	lines  lines
	line   string // that it stands on
	number int    // of that line; 0 above the first
	column int    // how many bytes of it are passed

	spaces string
	values []float64
}

var errLineEnds = errors.New("the line has no further word")

// settle puts the cursor on the line that was read last.
func (c *cursor) settle(column int) {
	c.line, c.number, c.column = string(c.lines.text), c.lines.count, column
}

// follow carries out a line of instructions, and returns the item that failed.
func (c *cursor) follow(step []item) (item, error) {
	leading := 0
	for leading < len(step) && step[leading].kind == marker {
		leading++
	}
	if leading > 0 && !c.search(step[:leading]) {
		return step[0], errors.New("no line from here on holds the markers that the instruction begins with")
	}
	for k := leading; k < len(step); k++ {
		ending := ""
		if k+1 < len(step) && step[k+1].kind == marker {
			ending = step[k+1].text
		}
		if err := c.do(step[k], ending); err != nil {
			return step[k], err
		}
	}
	return item{}, nil
}

// search goes down to the first line that holds all the markers in order. If
// there is none, the cursor stays.
func (c *cursor) search(markers []item) bool {
	texts := make([][]byte, len(markers))
	for k, m := range markers {
		texts[k] = []byte(m.text)
	}
	for c.lines.next() {
		rest, found := c.lines.text, true
		for k := 0; found && k < len(texts); k++ {
			_, rest, found = bytes.Cut(rest, texts[k])
		}
		if found {
			c.settle(len(c.lines.text) - len(rest))
			return true
		}
	}
	return false
}

func (c *cursor) pass(text string) bool {
	k := strings.Index(c.line[c.column:], text)
	if k >= 0 {
		c.column += k + len(text)
	}
	return k >= 0
}

// do carries out one item. ending is the marker that follows it, if any.
func (c *cursor) do(it item, ending string) error {
	switch it.kind {
	case advance:
		for range it.from {
			if !c.lines.next() {
				return fmt.Errorf("the output ends after %d lines", c.lines.count)
			}
		}
		c.settle(0)
	case marker:
		if !c.pass(it.text) {
			return errors.New("the rest of the line lacks this marker")
		}
	case skip:
		next := c.wordStart(c.wordEnd(c.column, c.spaces), c.spaces)
		if next == len(c.line) {
			return errLineEnds
		}
		c.column = next
	case tab:
		if it.from < c.column || it.from > len(c.line) {
			return fmt.Errorf("the cursor is at column %d of %d, and can only go forward", c.column, len(c.line))
		}
		c.column = it.from
	default:
		from, to, err := c.locate(it, ending)
		if err != nil {
			return err
		}
		if it.observes() {
			v, ok := value(c.line[from:to])
			if !ok {
				return fmt.Errorf("%q is not a number", phrase.Clip(c.line[from:to], shown))
			}
			c.values = append(c.values, v)
		}
		c.column = to
	}
	return nil
}

// locate returns the part of the line in which an observation stands.
func (c *cursor) locate(it item, ending string) (from, to int, err error) {
	separators := c.spaces + ","
	if it.kind == free {
		if from = c.wordStart(c.column, separators); from == len(c.line) {
			return 0, 0, errLineEnds
		}
		return from, c.cut(from, c.wordEnd(from, separators), ending, it.observes()), nil
	}
	from, to = min(it.from-1, len(c.line)), min(it.to, len(c.line))
	first := c.wordStart(from, separators)
	switch {
	case first >= to:
		return 0, 0, errors.New("these columns are empty")
	case it.kind == fixed:
		return from, to, nil
	}
	return strings.LastIndexAny(c.line[:first], separators) + 1, c.wordEnd(first, separators), nil
}

// cut returns the end of the number in the word from:to, where a marker may
// follow it without a blank, as in 21.5% or 1e-3-2e-3.
func (c *cursor) cut(from, to int, ending string, numeric bool) int {
	if ending == "" {
		return to
	}
	if _, whole := value(c.line[from:to]); whole && strings.Contains(c.line[to:], ending) {
		return to
	}
	const longestNumber = 400 // %f of the largest float
	for end := from + 1; end < min(to, from+longestNumber); end++ {
		if !strings.HasPrefix(c.line[end:], ending) {
			continue
		}
		if _, ok := value(c.line[from:end]); ok || !numeric {
			return end
		}
	}
	return to
}

func (c *cursor) wordStart(from int, separators string) int {
	return len(c.line) - len(strings.TrimLeft(c.line[from:], separators))
}

func (c *cursor) wordEnd(from int, separators string) int {
	if k := strings.IndexAny(c.line[from:], separators); k >= 0 {
		return from + k
	}
	return len(c.line)
}

// value reads a number that is not in doubt. Stars are none: Fortran's fields run
// together when they overflow, and all later ones would be taken for their neighbours.
func value(text string) (float64, bool) {
	t, ok := number.Whole(text)
	if math.IsInf(t.Value, 0) {
		t.Value = math.NaN()
	}
	return t.Value, ok && t.Doubt == "" && !t.Stars()
}
