// Package child holds what the long-lived kinds of black box have in common: a
// supervised process whose stdout mixes a protocol with chatter, and the words
// for the ways in which it fails.
package child

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/plugin"
)

const (
	// Patience is how long a black box may take to exit once it is asked to.
	Patience = 2 * time.Second
	// maxMessage bounds the bytes in a failure's message.
	maxMessage = 1000
	maxLine    = plugin.MaxLine + len("\r\n")
)

// errLongLine is the error of Lines for a line past the limit.
var errLongLine = fmt.Errorf("the black box printed a line longer than the limit of %d MiB", plugin.MaxLine>>20)

// Child is a running process. Its stderr is drained, and its stdout must be.
type Child struct {
	*proc.Process
	// Chatter takes what the process prints, apart from its protocol.
	Chatter io.Writer

	tail      proc.Tail
	reading   sync.WaitGroup
	catchesUp sync.Once
}

// Start starts cmd, and calls read in a goroutine to drain its stdout. Chatter
// goes to output.
func Start(cmd *exec.Cmd, output io.Writer, read func(*Child)) (*Child, error) {
	process, err := proc.Start(cmd)
	if err != nil {
		return nil, err
	}
	c := &Child{Process: process}
	c.Chatter = proc.Tee{output, &c.tail}
	c.reading.Go(func() { _, _ = io.Copy(c.Chatter, c.Stderr) })
	c.reading.Go(func() { read(c) })
	return c, nil
}

// Lines reads stdout to its end and offers each line to take, which must not keep
// it. The lines that take declines are chatter. So are those too long for the
// buffer, unless wanted, which sees their beginning, asks for them.
func (c *Child) Lines(wanted func(start []byte) bool, take func(line []byte) bool) error {
	in, chatter := bufio.NewReaderSize(c.Stdout, 64<<10), bufio.NewWriter(c.Chatter)
	defer chatter.Flush()
	offer := func(line []byte) {
		if len(line) > 0 && !take(line) {
			_, _ = chatter.Write(line)
		}
	}
	for {
		// Chatter is passed on in blocks, but is never held while we wait.
		if ahead, _ := in.Peek(in.Buffered()); bytes.IndexByte(ahead, '\n') < 0 {
			chatter.Flush()
		}
		line, err := in.ReadSlice('\n')
		switch {
		case !errors.Is(err, bufio.ErrBufferFull):
			offer(line)
		case wanted(line):
			room := spareRoom.Swap(nil)
			if room == nil {
				room = new([maxLine]byte)
			}
			whole := bytes.NewBuffer(room[:0])
			if err = longLine(whole, in, line); !errors.Is(err, errLongLine) {
				offer(whole.Bytes())
			}
			spareRoom.Store(room)
		default:
			err = longLine(chatter, in, line)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// spareRoom is a buffer for a line of any allowed length. Only the pages that a line
// touches take memory, and reusing them keeps huge lines from piling up as garbage.
var spareRoom atomic.Pointer[[maxLine]byte]

// longLine reads the rest of a line that begins with piece, and writes it to w.
func longLine(w io.Writer, in *bufio.Reader, piece []byte) error {
	for size, err := 0, bufio.ErrBufferFull; ; piece, err = in.ReadSlice('\n') {
		if size += len(piece); size > maxLine {
			return errLongLine
		}
		if _, _ = w.Write(piece); !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
}

// Alive reports whether the process has yet to end.
func (c *Child) Alive() bool {
	select {
	case <-c.Done():
		return false
	default:
		return true
	}
}

// End gives the process some time to exit at the end of its input, and then ends
// it. Once its last words are read, End frees it and says how it ended.
func (c *Child) End(patience time.Duration) string {
	c.Stop(patience)
	c.reading.Wait()
	c.Close()
	if err := c.Wait(); err != nil {
		return err.Error()
	}
	return "exit status 0"
}

// Output returns the end of the chatter since the last failure.
func (c *Child) Output() string { return c.tail.String() }

// Failure returns a failure with the process's latest output. The message may be
// the black box's own text.
func (c *Child) Failure(kind blackbox.Kind, message string) *blackbox.Failure {
	// A reply can overtake the words on stderr that explain it. The first
	// failure may be all that the user is shown, so it waits for them.
	c.catchesUp.Do(func() { c.EndsWithin(20 * time.Millisecond) })
	defer c.tail.Reset()
	return &blackbox.Failure{Kind: kind, Message: OneLine(message), Output: c.Output()}
}

// OneLine keeps both ends of a long message, since a traceback ends in its cause.
func OneLine(message string) string {
	if len(message) > maxMessage {
		message = message[:maxMessage/2] + " ... " + message[len(message)-maxMessage/2:]
	}
	return proc.OneLine(message)
}
