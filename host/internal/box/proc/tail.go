package proc

import (
	"regexp"
	"strings"
	"sync"
	"unicode"
)

const (
	tailBytes = 4096
	tailLines = 20
)

// Tail keeps the end of what is written to it, for messages. The zero value is
// ready, and safe for concurrent use.
type Tail struct {
	mu  sync.Mutex
	buf []byte
	cut bool
}

// Write never fails.
func (t *Tail) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.cut = t.cut || len(t.buf)+len(b) > tailBytes
	t.buf = append(t.buf, b[max(len(b)-tailBytes, 0):]...)
	if len(t.buf) > 2*tailBytes {
		t.buf = append(t.buf[:0], t.buf[len(t.buf)-tailBytes:]...)
	}
	return len(b), nil
}

// Reset forgets what was written.
func (t *Tail) Reset() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.buf, t.cut = t.buf[:0], false
}

// String returns the last lines that are not blank, made Printable, without a
// final newline. An ellipsis stands for what came before.
func (t *Tail) String() string {
	t.mu.Lock()
	text, cut := string(t.buf[max(len(t.buf)-tailBytes, 0):]), t.cut
	t.mu.Unlock()

	var lines []string
	for line := range strings.Lines(Printable(text)) {
		if line = strings.TrimRightFunc(line, unicode.IsSpace); line != "" {
			lines = append(lines, line)
		}
	}
	switch {
	case len(lines) > tailLines:
		return "...\n" + strings.Join(lines[len(lines)-tailLines:], "\n")
	case cut:
		return "..." + strings.Join(lines, "\n")
	}
	return strings.Join(lines, "\n")
}

// escapes matches a terminal's control sequences: colours and cursor movements,
// titles and links, and choices of a character set.
var escapes = regexp.MustCompile(`\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]+[0-~])`)

// Printable returns text as it can safely be shown on a terminal: valid UTF-8,
// without colour codes, and with no control character but newline and tab. A
// carriage return ends a line.
func Printable(text string) string {
	if isPlainText(text) {
		return text
	}
	if strings.Contains(text, "\x1b") {
		text = escapes.ReplaceAllString(text, "")
	}
	return strings.Map(func(c rune) rune {
		switch {
		case ' ' <= c && c <= '~' || c == '\n' || c == '\t':
			return c
		case c == '\r':
			return '\n'
		case unicode.IsControl(c) || unicode.Is(unicode.Bidi_Control, c):
			return ' ' // dropping it would join what stands on either side
		}
		return c
	}, strings.ReplaceAll(text, "\r\n", "\n"))
}

// isPlainText is the quick way through a gigabyte of ordinary output.
func isPlainText(text string) bool {
	for _, c := range []byte(text) {
		if c > '~' || c < ' ' && c != '\n' && c != '\t' {
			return false
		}
	}
	return true
}

// OneLine is Printable for one cell or line of output.
func OneLine(text string) string { return strings.Join(strings.Fields(Printable(text)), " ") }
