package plugin

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// ServeLines answers the JSON-lines requests in r on w, until r ends. A request
// that cannot be read gets an error reply.
func ServeLines(r io.Reader, w io.Writer, d Description, f func(x []float64) (float64, error)) error {
	return withoutOutputs(f).ServeLines(r, w, d)
}

// ServeLines is the function [ServeLines] for a black box with outputs.
func (m Model) ServeLines(r io.Reader, w io.Writer, d Description) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, 64<<10), MaxLine+len("\r\n"))
	s := lineServer{description: d, model: m}
	var reply []byte
	for lines.Scan() {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		// Each reply leaves before the next call, which may crash.
		reply = append(s.answer(reply[:0], lines.Bytes()), "}\n"...)
		if _, err := w.Write(reply); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("a request is longer than %d MiB", MaxLine>>20)
	}
	return lines.Err()
}

type lineServer struct {
	description Description
	model       Model

	// The last point, as numbers and as text. A probe differs from it in two
	// places, and comparing text is much faster than converting it.
	values []float64
	words  [][]byte
}

// point reads a list of numbers into a new slice.
func (l *lineServer) point(s *scanner) []float64 {
	n := 0
	for range s.list('[', ']') {
		if n == len(l.words) {
			l.words, l.values = append(l.words, nil), append(l.values, 0)
		}
		if !s.acceptWord(l.words[n]) {
			word := s.word()
			if v := s.number(); s.err == nil {
				l.words[n], l.values[n] = append(l.words[n][:0], word...), v
			}
		}
		n++
	}
	return slices.Clone(l.values[:n])
}

type request struct {
	id     []byte // as it was written
	op     string
	points [][]float64
	list   bool
}

func (l *lineServer) parse(line []byte) (r request, err error) {
	s := scanner{rest: line}
	for key := range s.keys() {
		switch key {
		case "id":
			if id := s.raw(); json.Valid(id) {
				r.id = id
			}
		case "op":
			r.op = s.text()
		case "x":
			r.points = append(r.points, l.point(&s))
		case "xs":
			r.list = true
			for range s.list('[', ']') {
				r.points = append(r.points, l.point(&s))
			}
		default:
			s.raw()
		}
	}
	if s.err == nil && r.op != "describe" && !r.list && len(r.points) != 1 {
		return r, errors.New(`it needs an "x", an "xs" or "op": "describe"`)
	}
	return r, s.err
}

// answer appends the reply to a line, but for its closing brace.
func (l *lineServer) answer(dst, line []byte) []byte {
	r, err := l.parse(line)
	dst = append(dst, '{')
	if r.id != nil {
		dst = append(append(append(dst, `"id": `...), r.id...), separator...)
	}
	switch {
	case err != nil:
		return appendJSON(append(dst, `"error": `...), "bad request: "+err.Error())
	case r.op == "describe":
		return l.description.appendFields(dst)
	case r.list:
		return l.answerList(dst, r.points)
	}
	a := l.model.call(r.points[0], true)
	if a.refusal != "" {
		return appendJSON(append(dst, `"error": `...), a.refusal)
	}
	if a.givesF() {
		dst = append(appendNumber(append(dst, `"f": `...), a.f), separator...)
	}
	if len(a.Y) > 0 {
		dst = appendOutputs(append(dst, `"outputs": `...), a.Outputs)
	}
	return bytes.TrimSuffix(dst, []byte(separator))
}

func (l *lineServer) answerList(dst []byte, points [][]float64) []byte {
	values, outputs := make([]float64, len(points)), []byte(`"outputs": [`)
	var anyF, anyOutputs bool
	for k, x := range points {
		a := l.model.call(x, true)
		if a.refusal != "" {
			fmt.Fprintln(os.Stderr, a.refusal) // a list has no place for it
		}
		values[k], outputs = a.f, append(appendOutputs(outputs, a.Outputs), separator...)
		if len(a.Y) > 0 {
			anyOutputs, anyF = true, anyF || a.givesF()
		}
	}
	if anyF || !anyOutputs {
		dst = append(appendNumbers(append(dst, `"fs": `...), values), separator...)
	}
	if anyOutputs {
		dst = append(dst, closeList(outputs, ']')...)
	}
	return bytes.TrimSuffix(dst, []byte(separator))
}

func (d Description) appendFields(dst []byte) []byte {
	dst = appendJSON(append(dst, `"dim": `...), max(d.Dim, len(d.X0)))
	vector := func(key string, values []float64) {
		if len(values) > 0 {
			dst = appendNumbers(fmt.Appendf(dst, `, %q: `, key), values)
		}
	}
	vector("x0", d.X0)
	vector("lower", d.Lower)
	vector("upper", d.Upper)
	if len(d.Names) > 0 {
		dst = appendJSON(append(dst, `, "names": `...), d.Names)
	}
	return dst
}

func appendNumbers(dst []byte, values []float64) []byte {
	dst = append(dst, '[')
	for _, v := range values {
		dst = append(appendNumber(dst, v), separator...)
	}
	return closeList(dst, ']')
}

func closeList(dst []byte, bracket byte) []byte {
	return append(bytes.TrimSuffix(dst, []byte(separator)), bracket)
}

func appendJSON[T int | string | []string](dst []byte, v T) []byte {
	text, _ := json.Marshal(v) // these types cannot fail
	return append(dst, text...)
}
