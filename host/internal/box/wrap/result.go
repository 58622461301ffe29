package wrap

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/internal/textfile"
)

// This file hands the rules the files that a program has written.

var errLargeResult = fmt.Errorf("the result file grew past the limit of %d MiB", textfile.MaxSize>>20)

// sample is how much of a file shows its encoding, and how much of its end is kept for messages.
const sample = 1 << 20

// watchSizes ends a program whose result file could no longer be read, before it
// fills the disk.
func (c *call) watchSizes(ctx context.Context, abort func(error)) {
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			for _, name := range c.rules.Limited {
				if info, err := os.Stat(c.resultPath(name)); err == nil && info.Size() > textfile.MaxSize {
					abort(errLargeResult)
				}
			}
		}
	}
}

func (c *call) resultPath(name string) string {
	if c.model != nil {
		name = c.model.written(c.dir, name)
	}
	return filepath.Join(c.dir, name)
}

// Text implements readout.Files.
func (c *call) Text(name string) (string, error) {
	c.written.Reset()
	c.writtenName = name
	path := c.resultPath(name)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", errors.New("the program did not write it")
	case err == nil && !info.Mode().IsRegular():
		return "", errors.New("it is not a plain file")
	}
	text, _, err := textfile.Read(path)
	if err != nil {
		return "", cmp.Or(errors.Unwrap(err), err)
	}
	if slices.ContainsFunc(c.request.files, func(f file) bool { return f.name == name && f.text == text }) {
		return "", errors.New("the program left it as the template made it")
	}
	_, _ = c.written.Write([]byte(text[max(len(text)-sample, 0):])) // spares a copy of what the tail would drop
	return text, nil
}

// Stream implements readout.Files.
func (c *call) Stream(name string) (io.ReadCloser, error) {
	if stream := c.openLarge(name); stream != nil {
		return stream, nil
	}
	text, err := c.Text(name)
	return io.NopCloser(strings.NewReader(pestio.Plain(text))), err
}

// openLarge returns nil unless a file is large, and can be read without decoding.
func (c *call) openLarge(name string) io.ReadCloser {
	path := c.resultPath(name)
	info, err := os.Stat(path)
	if err != nil || info.Size() <= sample || slices.ContainsFunc(c.request.files, func(f file) bool { return f.name == name }) {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	in := bufio.NewReaderSize(f, sample)
	head, _ := in.Peek(sample)
	text, _, err := textfile.Decode(head)
	if err != nil || !bytes.HasSuffix(head, []byte(text)) || !strings.Contains(text, "\n") && strings.Contains(text, "\r") {
		f.Close()
		return nil
	}
	_, _ = in.Discard(len(head) - len(text)) // a byte-order mark
	c.written.Reset()
	c.writtenName = name
	_, _ = io.Copy(&c.written, io.NewSectionReader(f, info.Size()-sample, sample))
	return struct {
		io.Reader
		io.Closer
	}{in, f}
}
