package progress

import (
	"os"
	"runtime"

	"golang.org/x/term"

	"github.com/zopn/zopn-host/host/internal/view/explain"
)

// terminal is what an output can show. The zero value is a plain file.
type terminal struct {
	width  func() int // asked anew, since windows are resized
	colour bool
}

func detect(f *os.File) terminal {
	fd, kind := int(f.Fd()), os.Getenv("TERM")
	if !term.IsTerminal(fd) || kind == "dumb" {
		return terminal{}
	}
	// The old Windows console prints colour codes as text.
	understood := runtime.GOOS != "windows" || kind != "" || os.Getenv("WT_SESSION") != ""
	return terminal{
		colour: understood && os.Getenv("NO_COLOR") == "",
		width: func() int {
			if width, _, err := term.GetSize(fd); err == nil && width > 0 {
				return width
			}
			return 80
		},
	}
}

func (t terminal) live() bool { return t.width != nil }

type style string

const (
	bold   style = "1"
	faint  style = "2"
	red    style = "1;31"
	green  style = "1;32"
	yellow style = "1;33"
)

var toned = map[explain.Tone]style{"": bold, explain.Good: green, explain.Open: yellow, explain.Bad: red}

func (t terminal) paint(s style, text string) string {
	if !t.colour {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}
