package pestio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/zopn/zopn-host/internal/textfile"
)

var errLongLine = fmt.Errorf("the output has a line longer than the limit of %d MiB", textfile.MaxSize>>20)

// lines goes through an output of any size, and holds one line at a time.
type lines struct {
	in    *bufio.Reader
	text  []byte // of the current line, until the next is read
	count int
	long  []byte // room for a line that outgrows the reader's buffer
	err   error  // what ended the output early
}

func (l *lines) next() bool {
	text, err := l.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		text, err = l.finish(text)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		l.err = err
	}
	if len(text) == 0 || l.err != nil {
		return false
	}
	l.text, l.count = bytes.TrimRight(text, "\n\r\x1a"), l.count+1
	return true
}

// finish reads the rest of a long line.
func (l *lines) finish(start []byte) ([]byte, error) {
	if l.long == nil {
		l.long = make([]byte, 0, textfile.MaxSize) // only the pages that are touched take memory
	}
	l.long = append(l.long[:0], start...)
	err := bufio.ErrBufferFull
	for errors.Is(err, bufio.ErrBufferFull) {
		var piece []byte
		if piece, err = l.in.ReadSlice('\n'); len(l.long)+len(piece) > textfile.MaxSize {
			return nil, errLongLine
		}
		l.long = append(l.long, piece...)
	}
	return l.long, err
}
