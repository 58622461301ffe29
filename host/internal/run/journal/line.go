package journal

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"strconv"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// A line is a checksum, a tab, and a body of fields with tabs between them. The
// checksum covers all bodies so far: lines depend on the base that earlier ones
// set, so a missing line must not go unnoticed.
const sumDigits = 8

// lines collects encoded records.
type lines struct {
	buf  []byte
	body int    // where the body of the open line starts
	sum  uint32 // of the last closed line
}

func (l *lines) open(word string) {
	l.buf = append(l.buf, "00000000\t"...)
	l.body = len(l.buf)
	l.buf = append(l.buf, word...)
}

func (l *lines) close() {
	l.sum = crc32.Update(l.sum, crc32.IEEETable, l.buf[l.body:])
	var raw [4]byte
	binary.BigEndian.PutUint32(raw[:], l.sum)
	hex.Encode(l.buf[l.body-sumDigits-1:], raw[:])
	l.buf = append(l.buf, '\n')
}

func (l *lines) word(s string)   { l.buf = append(append(l.buf, '\t'), s...) }
func (l *lines) count(v int64)   { l.buf = strconv.AppendInt(append(l.buf, '\t'), v, 10) }
func (l *lines) float(v float64) { l.buf = strconv.AppendFloat(append(l.buf, '\t'), v, 'g', -1, 64) }

func (l *lines) floats(values []float64) {
	l.word("")
	for i, v := range values {
		if i > 0 {
			l.buf = append(l.buf, ' ')
		}
		l.buf = strconv.AppendFloat(l.buf, v, 'g', -1, 64)
	}
}

func (l *lines) json(v any) {
	text, _ := phrase.JSON(v) // the types that come here have no value that JSON lacks
	l.buf = append(append(l.buf, '\t'), text...)
}

// change adds to a list of changes, which begins as an empty word.
func (l *lines) change(i int, v float64) {
	if l.buf[len(l.buf)-1] != '\t' {
		l.buf = append(l.buf, ' ')
	}
	l.buf = append(strconv.AppendInt(l.buf, int64(i), 10), '=')
	l.buf = strconv.AppendFloat(l.buf, v, 'g', -1, 64)
}

func (l *lines) parts(parts []Part) {
	l.word("")
	for k, p := range parts {
		if k > 0 {
			l.buf = append(l.buf, ' ')
		}
		l.buf = fmt.Appendf(l.buf, "%d=%d", p.Start, p.Points)
	}
}

func (l *lines) result(r blackbox.Result) {
	l.count(int64(max(r.Elapsed, 0)))
	if r.Failure == nil {
		l.float(r.F)
		return
	}
	l.count(int64(r.Failure.Kind))
	l.json(r.Failure.Message)
	l.json(r.Failure.Output)
}

func (l *lines) iteration(it solver.Iteration) {
	l.count(int64(it.K))
	l.float(it.F)
	l.float(it.H)
	l.float(it.Step)
	l.float(it.Distance)
	l.count(int64(it.Measured))
	l.float(it.Noise)
	l.standing(it.Rank, it.Violation, it.Outputs)
}

// standing adds what iterates and results have in common beyond f and h.
func (l *lines) standing(rank solver.Rank, violation float64, outputs []float64) {
	l.float(rank.Infeasibility)
	l.float(rank.Merit)
	l.float(violation)
	l.floats(outputs)
}

// splitLine takes a whole line apart, if it has the shape of a record.
func splitLine(line []byte) (sum uint32, body []byte, ok bool) {
	line = bytes.TrimRight(line, "\r\n")
	var raw [4]byte
	if len(line) <= sumDigits || line[sumDigits] != '\t' {
		return 0, nil, false
	}
	_, err := hex.Decode(raw[:], line[:sumDigits])
	return binary.BigEndian.Uint32(raw[:]), line[sumDigits+1:], err == nil
}

// fields decodes the body of a line, and keeps the first error.
type fields struct {
	rest []byte
	done bool
	err  error
}

func (f *fields) reject(field []byte) {
	if f.err == nil {
		f.err = fmt.Errorf("%.40q is out of place", field)
	}
}

func (f *fields) next() []byte {
	if f.done {
		f.reject(nil)
	}
	field, rest, more := bytes.Cut(f.rest, []byte("\t"))
	f.rest, f.done = rest, !more
	return field
}

func (f *fields) parseInt(field []byte, bits int) int64 {
	v, err := strconv.ParseInt(string(field), 10, bits)
	if err != nil || v < 0 {
		f.reject(field)
		return 0
	}
	return v
}

func (f *fields) parseFloat(field []byte) float64 {
	v, err := strconv.ParseFloat(string(field), 64)
	if err != nil {
		f.reject(field)
	}
	return v
}

func (f *fields) parseCount(field []byte) int { return int(f.parseInt(field, strconv.IntSize)) }
func (f *fields) count() int                  { return f.parseCount(f.next()) }
func (f *fields) duration() time.Duration     { return time.Duration(f.parseInt(f.next(), 64)) }
func (f *fields) float() float64              { return f.parseFloat(f.next()) }
func (f *fields) value() float64              { return f.parseFinite(f.next()) }

func (f *fields) parseFinite(field []byte) float64 {
	v := f.parseFloat(field)
	if !number.Finite(v) {
		f.reject(field)
	}
	return v
}

func (f *fields) parseFloats(field []byte) (values []float64) {
	if len(field) == 0 {
		return nil
	}
	values = make([]float64, 0, countItems(field))
	for item := range bytes.SplitSeq(field, []byte(" ")) {
		values = append(values, f.parseFloat(item))
	}
	return values
}

func countItems(list []byte) int { return bytes.Count(list, []byte(" ")) + min(len(list), 1) }

// optional returns nil for a field that the line ends without.
func (f *fields) optional() []byte {
	if f.done {
		return nil
	}
	return f.next()
}

func (f *fields) json(dst any) {
	if field := f.next(); json.Unmarshal(field, dst) != nil {
		f.reject(field)
	}
}

func (f *fields) text() (s string) {
	f.json(&s)
	return s
}

func (f *fields) time() time.Time {
	field := f.next()
	t, err := time.Parse(time.RFC3339, string(field))
	if err != nil {
		f.reject(field)
	}
	return t
}

func (f *fields) result(failed bool) blackbox.Result {
	r := blackbox.Result{Elapsed: f.duration()}
	if !failed {
		r.F = f.float()
		return r
	}
	field := f.next()
	kind := f.parseCount(field)
	if kind < int(blackbox.Refused) || kind > int(blackbox.Lost) {
		f.reject(field)
	}
	r.Failure = &blackbox.Failure{Kind: blackbox.Kind(kind), Message: f.text(), Output: f.text()}
	return r
}

func (f *fields) iteration() solver.Iteration {
	it := solver.Iteration{
		K: f.count(), F: f.value(), H: f.value(),
		Step: f.float(), Distance: f.float(), Measured: f.count(), Noise: f.float(),
	}
	if it.Rank.Merit = it.F + it.H; !f.done { // format 1 ends here
		it.Rank, it.Violation, it.Outputs = f.standing()
	}
	return it
}

func (f *fields) standing() (rank solver.Rank, violation float64, outputs []float64) {
	return solver.Rank{Infeasibility: f.float(), Merit: f.float()}, f.float(), f.parseFloats(f.next())
}
