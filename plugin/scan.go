package plugin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"strconv"
)

// scanner reads JSON as black boxes write it. Unlike encoding/json it takes NaN
// and the infinities, tells null from 0, and heeds the case of keys. After its
// first error every method does nothing.
type scanner struct {
	rest []byte
	err  error
}

func (s *scanner) fail(want string) {
	if s.err != nil {
		return
	}
	if s.peek() == 0 && len(s.rest) == 0 {
		s.err = fmt.Errorf("the line ends where %s should be", want)
	} else {
		s.err = fmt.Errorf("found %.24q where %s should be", bytes.TrimSpace(s.rest), want)
	}
	s.rest = nil
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; len(s.rest) > 0; s.rest = s.rest[1:] {
		if c := s.rest[0]; c != ' ' && c != '\t' && c != '\r' && c != '\n' {
			return c
		}
	}
	return 0
}

func (s *scanner) accept(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) expect(c byte) {
	if !s.accept(c) {
		s.fail(strconv.QuoteRune(rune(c)))
	}
}

// list stops at each item between two brackets, for the caller to read it.
func (s *scanner) list(opening, closing byte) func(yield func() bool) {
	return func(yield func() bool) {
		if s.expect(opening); s.accept(closing) {
			return
		}
		for s.err == nil && yield() {
			if !s.accept(',') {
				s.expect(closing)
				return
			}
		}
	}
}

// keys stops at each value of the object that is the whole line.
func (s *scanner) keys() iter.Seq[string] {
	return func(yield func(string) bool) {
		for range s.list('{', '}') {
			key := s.text()
			if s.expect(':'); s.err != nil || !yield(key) {
				return
			}
		}
		if s.peek(); len(s.rest) > 0 {
			s.fail("the end of the line")
		}
	}
}

// word returns the number or literal that comes next, without consuming it.
func (s *scanner) word() []byte {
	s.peek()
	for i, c := range s.rest {
		if endsWord(c) {
			return s.rest[:i]
		}
	}
	return s.rest
}

func endsWord(c byte) bool { return c <= ' ' || c == ',' || c == ']' || c == '}' }

// acceptWord consumes word, if that is what comes next.
func (s *scanner) acceptWord(word []byte) bool {
	s.peek()
	rest, found := bytes.CutPrefix(s.rest, word)
	if !found || len(word) == 0 || len(rest) > 0 && !endsWord(rest[0]) {
		return false
	}
	s.rest = rest
	return true
}

func (s *scanner) null() bool { return s.acceptWord([]byte("null")) }

// number also takes what printf writes: .5, +1., inf and -nan. A null is NaN.
func (s *scanner) number() float64 {
	word := s.word()
	v, err := strconv.ParseFloat(string(word), 64)
	switch {
	case (err == nil || errors.Is(err, strconv.ErrRange)) && bytes.IndexByte(word, '_') < 0:
	case string(word) == "null" || bytes.EqualFold(word, []byte("-nan")):
		v = math.NaN()
	default:
		s.fail("a number")
		return math.NaN()
	}
	s.rest = s.rest[len(word):]
	return v
}

// count reads a whole number, which some languages write as 3.0.
func (s *scanner) count() int {
	before := s.rest
	if v := s.number(); v >= 0 && v < 1<<53 && v == math.Trunc(v) {
		return int(v)
	}
	s.rest = before
	s.fail("a whole number")
	return 0
}

func (s *scanner) text() string {
	if s.peek() != '"' {
		s.fail("a string")
		return ""
	}
	quoted := s.raw()
	if s.err != nil {
		return ""
	}
	if bytes.IndexByte(quoted, '\\') >= 0 {
		var text string
		if json.Unmarshal(quoted, &text) == nil {
			return text
		}
	}
	return string(quoted[1 : len(quoted)-1]) // as it stands, also if it is C:\path
}

// raw consumes any value and returns its text, checking only that its quotes and
// brackets close.
func (s *scanner) raw() []byte {
	size := len(s.word())
	if c := s.peek(); c == '"' || c == '[' || c == '{' {
		size = enclosed(s.rest)
	}
	if size == 0 {
		s.fail("a complete value")
		return nil
	}
	value := s.rest[:size]
	s.rest = s.rest[size:]
	return value
}

// enclosed returns the length of the string, list or object that text begins
// with, or 0 if that does not end.
func enclosed(text []byte) int {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
		if depth == 0 && !quoted {
			return i + 1
		}
	}
	return 0
}
