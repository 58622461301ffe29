package journal

import (
	"bufio"
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"regexp"

	"github.com/zopn/zopn-host/host/internal/box/shape"
)

// Damage is a record that cannot be trusted, and is not just a torn last one.
type Damage struct {
	Line   int
	Reason string
}

func (d *Damage) Error() string { return fmt.Sprintf("line %d is damaged: %s", d.Line, d.Reason) }

// Read passes the records of the journal of a run with n variables to v. It
// takes no lock, so the run may be going on. With a *Damage as the error, the
// summary covers the lines before it.
func Read(path string, n int, v Visitor) (Summary, error) {
	file, err := os.Open(path)
	if err != nil {
		return Summary{}, err
	}
	defer file.Close()
	r := newReader(n, v)
	err = r.readAll(file)
	return r.Summary, err
}

// reader follows the records of a journal.
type reader struct {
	Summary
	visit Visitor
	base  base
	owner int    // the start whose records these are
	sum   uint32 // the checksum of the last sound line
	lines int    // sound ones
	size  int64  // of the sound lines

	calls *[]place // only a run that is to be resumed needs them

	shape    *shape.Shape // the latest; it counts once a value follows
	place    place        // of the line that is being read
	call     Call
	lastUsed []int // for each variable, the last line that changed it
}

func newReader(n int, v Visitor) *reader {
	return &reader{visit: v, owner: 1, base: newBase(n), lastUsed: make([]int, n)}
}

func (r *reader) readAll(from io.Reader) error {
	in := bufio.NewScanner(from)
	in.Buffer(make([]byte, 64<<10), math.MaxInt)
	in.Split(splitLines)
	for in.Scan() {
		line := in.Bytes()
		if rest, marked := bytes.CutPrefix(line, []byte("\ufeff")); marked && r.lines == 0 {
			r.size, line = int64(len(line)-len(rest)), rest
		}
		sum, body, ok := splitLine(line)
		if !ok || !complete(line) || sum != crc32.Update(r.sum, crc32.IEEETable, body) {
			return r.skipTail(in)
		}
		r.place = place{offset: r.size, size: uint32(len(line)), sum: sum}
		if err := r.record(body); err != nil {
			return &Damage{Line: r.lines + 1, Reason: err.Error()}
		}
		r.sum = sum
		r.lines++
		r.size += int64(len(line))
	}
	return in.Err()
}

// skipTail reads on after an unsound line. A crash can leave any bytes at the
// end of a file, but if something like a record follows, it was not a crash.
func (r *reader) skipTail(in *bufio.Scanner) error {
	line := in.Bytes()
	switch {
	case bytes.IndexByte(line, 0) < 0 && laterRecord.Match(line):
		return &Damage{Line: r.lines + 1, Reason: "it holds several records, so their line ends were lost"}
	case r.lines == 0 && complete(line):
		return &Damage{Line: 1, Reason: "it is not the header of a journal"}
	}
	torn := int64(len(line))
	for in.Scan() {
		if _, _, ok := splitLine(in.Bytes()); ok && complete(in.Bytes()) {
			return &Damage{Line: r.lines + 1, Reason: "its checksum does not match"}
		}
		torn += int64(len(in.Bytes()))
	}
	r.Torn = torn
	return in.Err()
}

// laterRecord matches the beginning of a record in the middle of a line.
var laterRecord = regexp.MustCompile(`\t.*[0-9a-f]{8}\t(` + wordStart + "|" + wordValue + "|" + wordFailure + `)\t`)

// splitLines is a bufio.SplitFunc that keeps each line's end: any run of CR and LF,
// since a copy may have been converted once or twice.
func splitLines(data []byte, atEOF bool) (size int, line []byte, _ error) {
	size = len(data)
	for _, end := range []byte("\n\r") {
		if i := bytes.IndexByte(data[:size], end); i >= 0 {
			size = i
		}
	}
	if size = len(data) - len(bytes.TrimLeft(data[size:], "\r\n")); size == 0 || size == len(data) && !atEOF {
		return 0, nil, nil
	}
	return size, data[:size], nil
}

func complete(line []byte) bool { return len(bytes.TrimRight(line, "\r\n")) < len(line) }
