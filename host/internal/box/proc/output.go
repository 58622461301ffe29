package proc

import (
	"errors"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// pipeCapacity bounds what a dead child can have left in a pipe.
const pipeCapacity = 1 << 20

// output is our end of a child's stdout or stderr. It comes to an end even if a
// process that we cannot kill holds the other end.
type output struct {
	file     *os.File
	eof      chan struct{}
	sawEOF   func()
	finished atomic.Bool
	late     int // bytes read since finish
}

func newOutput(file *os.File) *output {
	o := &output{file: file, eof: make(chan struct{})}
	o.sawEOF = sync.OnceFunc(func() { close(o.eof) })
	return o
}

// finish wakes a blocked Read. From then on, an empty pipe is at its end.
func (o *output) finish() {
	o.finished.Store(true)
	_ = o.file.SetReadDeadline(time.Now()) // Windows has none, but lets no process escape
}

func (o *output) Read(b []byte) (int, error) {
	// A deadline can pass before the pipe was even looked at, so one does not
	// prove that it is empty.
	for range 3 {
		finished := o.finished.Load()
		if finished {
			if o.late > pipeCapacity {
				break
			}
			_ = o.file.SetReadDeadline(time.Now().Add(linger))
		}
		n, err := o.file.Read(b)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			continue
		}
		if finished {
			o.late += n
		}
		if err != nil {
			o.sawEOF()
		}
		return n, err
	}
	return 0, io.EOF
}

func (o *output) Close() error {
	o.sawEOF()
	return o.file.Close()
}
