package plugin

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

// Encoder writes the requests of JSON lines. It keeps the text of the base
// point, so that a probe costs one copy and the digits of its own changes. The
// zero value is ready to use.
type Encoder struct {
	base   []float64
	text   []byte // of base, with a separator after each number
	starts []int  // of each number in text, and of its end
	order  []int  // scratch: a point's changes, by index

	integers map[int]bool
}

// SetInteger has variable i written without a decimal point, where it is a whole number.
func (e *Encoder) SetInteger(i int) {
	if e.starts = nil; e.integers == nil {
		e.integers = map[int]bool{}
	}
	e.integers[i] = true
}

func (e *Encoder) appendVariable(dst []byte, i int, v float64) []byte {
	if dst = appendNumber(dst, v); e.integers[i] {
		return bytes.TrimSuffix(dst, []byte(".0"))
	}
	return dst
}

const separator = ", "

// AppendPoint appends the line that asks for f at point k of b.
func (e *Encoder) AppendPoint(dst []byte, id int, b Batch, k int) []byte {
	e.setBase(b.Base)
	dst = append(appendID(dst, id), `"x": `...)
	return append(e.appendValues(dst, b, k), "}\n"...)
}

// AppendList appends the line that asks for f at the points of b from first up to end.
func (e *Encoder) AppendList(dst []byte, id int, b Batch, first, end int) []byte {
	e.setBase(b.Base)
	dst = append(appendID(dst, id), `"xs": [`...)
	for k := first; k < end; k++ {
		dst = append(e.appendValues(dst, b, k), separator...)
	}
	return append(bytes.TrimSuffix(dst, []byte(separator)), "]}\n"...)
}

func appendID(dst []byte, id int) []byte {
	return append(strconv.AppendInt(append(dst, `{"id": `...), int64(id), 10), separator...)
}

func (e *Encoder) setBase(base []float64) {
	if e.starts != nil && identical(e.base, base) {
		return
	}
	e.base, e.text, e.starts = append(e.base[:0], base...), e.text[:0], append(e.starts[:0], 0)
	for i, v := range base {
		e.text = append(e.appendVariable(e.text, i, v), separator...)
		e.starts = append(e.starts, len(e.text))
	}
}

func (e *Encoder) appendValues(dst []byte, b Batch, k int) []byte {
	e.order = e.order[:0]
	for j := b.Offsets[k]; j < b.Offsets[k+1]; j++ {
		e.order = append(e.order, j)
	}
	slices.SortFunc(e.order, func(p, q int) int { return b.Index[p] - b.Index[q] })

	dst = append(dst, '[')
	copied := 0
	for _, j := range e.order {
		i := b.Index[j]
		dst = append(dst, e.text[copied:e.starts[i]]...)
		dst = append(e.appendVariable(dst, i, b.Value[j]), separator...)
		copied = e.starts[i+1]
	}
	dst = append(dst, e.text[copied:]...)
	return closeList(dst, ']')
}

// appendNumber writes the shortest text that reads back as v, or null if JSON
// has none. A whole number gets a decimal point, or NumPy would make an array of
// integers of a start such as [0, 0].
func appendNumber(dst []byte, v float64) []byte {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return append(dst, "null"...)
	case v == math.Trunc(v) && math.Abs(v) < 1e15:
		if math.Signbit(v) {
			dst = append(dst, '-')
		}
		return append(strconv.AppendInt(dst, int64(math.Abs(v)), 10), ".0"...)
	case 1e-4 <= math.Abs(v) && math.Abs(v) < 1e15:
		return strconv.AppendFloat(dst, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'e', -1, 64)
}
