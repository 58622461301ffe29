package plugin

import (
	"fmt"
	"strconv"
)

// maxName bounds the bytes in a key, which is repeated for each item of its list.
const maxName = 200

// points reads the value of an outputs key: the outputs of one point or, if batch
// is not 0, a list of up to so many points' outputs.
func (s *scanner) points(batch int) (points []Outputs, texts []map[string][]string) {
	add := func() {
		o, text := s.outputs()
		if points = append(points, o); text != nil {
			texts = append(append(texts, make([]map[string][]string, len(points)-1-len(texts))...), text)
		}
	}
	switch {
	case batch == 0:
		add()
		return points, texts
	case s.null():
		return nil, nil
	case s.peek() != '[':
		s.fail("a list with an item for each point")
	}
	for range s.list('[', ']') {
		if len(points) == batch {
			s.fail(fmt.Sprintf("the end of the list, which has an item for each of up to %d points,", batch))
		}
		add()
	}
	return points, texts
}

// outputs reads numbers, or an object of them and of lists of text.
func (s *scanner) outputs() (o Outputs, texts map[string][]string) {
	if s.null() {
		return o, nil
	} else if s.peek() != '{' {
		return Outputs{Y: s.numbers(nil)}, nil
	}
	for range s.list('{', '}') {
		before := s.rest
		name := validText(s.text())
		if s.err == nil && (name == "" || len(name) > maxName) {
			s.rest = before
			s.fail(fmt.Sprintf("a name of 1 to %d bytes", maxName))
		}
		s.expect(':')
		isList := s.peek() == '['
		if ahead := *s; ahead.accept('[') && ahead.peek() == '"' {
			if texts == nil {
				texts = map[string][]string{}
			}
			texts[name] = s.names()
			continue
		}
		o.Y = s.numbers(o.Y)
		for i := 1; len(o.Names) < len(o.Y); i++ {
			if isList {
				o.Names = append(o.Names, name+strconv.Itoa(i))
			} else {
				o.Names = append(o.Names, name)
			}
		}
	}
	return o, texts
}

// numbers appends a number or a list of them. Lists within it, such as the rows of
// a matrix, are read in order.
func (s *scanner) numbers(dst []float64) []float64 {
	for depth := 0; s.err == nil; s.expect(',') {
		opened := depth
		for s.accept('[') {
			depth++
		}
		if empty := depth > opened && s.peek() == ']'; !empty {
			if v := s.number(); len(dst) < maxOutputs {
				dst = append(dst, v)
			}
		}
		for depth > 0 && s.accept(']') {
			depth--
		}
		if depth == 0 {
			break
		}
	}
	return dst
}

// appendOutputs is the inverse of scanner.outputs.
func appendOutputs(dst []byte, o Outputs) []byte {
	switch {
	case len(o.Y) == 0:
		return append(dst, "null"...)
	case len(o.Names) == 0:
		return appendNumbers(dst, o.Y)
	}
	dst = append(dst, '{')
	for i, name := range o.Names {
		dst = append(appendNumber(append(appendJSON(dst, name), ": "...), o.Y[i]), separator...)
	}
	return closeList(dst, '}')
}
