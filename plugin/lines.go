package plugin

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
)

// ServeLines answers the JSON-lines requests in r on w, until r ends. A request
// that cannot be read gets an error reply.
func ServeLines(r io.Reader, w io.Writer, d Description, f func(x []float64) (float64, error)) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, 64<<10), MaxLine+len("\r\n"))
	s := lineServer{description: d, f: f}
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
	f           objective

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
		values := make([]float64, len(r.points))
		for k, x := range r.points {
			var refusal string
			if values[k], refusal = l.f.call(x); refusal != "" {
				values[k] = math.NaN()
				fmt.Fprintln(os.Stderr, refusal) // a list has no place for it
			}
		}
		return appendNumbers(append(dst, `"fs": `...), values)
	}
	value, refusal := l.f.call(r.points[0])
	if refusal != "" {
		return appendJSON(append(dst, `"error": `...), refusal)
	}
	return appendNumber(append(dst, `"f": `...), value)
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
	return append(bytes.TrimSuffix(dst, []byte(separator)), ']')
}

func appendJSON[T int | string | []string](dst []byte, v T) []byte {
	text, _ := json.Marshal(v) // these types cannot fail
	return append(dst, text...)
}
