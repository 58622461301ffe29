package wrap

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/readout"
	"github.com/zopn/zopn-host/internal/phrase"
)

// watchedCalls is how many of a box's first calls are watched for slips in the wiring.
const watchedCalls = 3

var (
	running atomic.Int32 // watched calls, of all workers
	warned  sync.Map     // the messages that any worker has logged
)

func (b *box) warnOnce(message string, args ...any) {
	if _, again := warned.LoadOrStore(message, true); !again {
		b.env.Log.Warn(message, args...)
	}
}

var noSuchFile = regexp.MustCompile(`(?i).*(?:no such file|not found|can(?:not|'t) open).*`)

// warnOfSlips follows a call that gave a value. A script goes on when one of its
// steps fails, so the value may have been computed without a file.
func (c *call) warnOfSlips(r readout.Reading) {
	for _, complaint := range noSuchFile.FindAllString(c.stderr.String(), -1) {
		if hint := c.copyHint(complaint); hint != "" {
			c.warnOnce("the program gave a value, but missed a file"+hint, "stderr", readout.Excerpt(complaint))
		}
	}
	if r.Ignored > 0 {
		c.warnOnce("the numbers beside f are ignored; if they are constraints, "+r.Advice, "ignored", r.Ignored)
	}
	if r.Skipped != nil {
		var lines []string
		for _, line := range r.Skipped {
			lines = append(lines, readout.Excerpt(line))
		}
		c.warnOnce("lines at the table were not read as rows; if they are rows, take the values with --read each:NAME=REGEX", "lines", phrase.List(lines, 5))
	}
}

// watchUserFiles looks out, during one call, for the two kinds of writing that no
// layout prevents: through a link, and by several workers in the user's folder.
func (b *box) watchUserFiles() (done func()) {
	if b.calls > watchedCalls {
		return func() {}
	}
	start, company := time.Now(), running.Add(1) > 1
	return func() {
		company = running.Add(-1) > 0 || company
		var name, message string
		switch {
		case b.layout != nil:
			name, message = b.layout.writtenLink(), "the program writes to a linked file; use --copy for it"
		case company:
			name = writtenIn(b.spec.Dir, start)
			message = "several workers write in one folder; if they use the same file names, their results get mixed up, " +
				"so give each evaluation a directory of its own with --copy"
		}
		if name != "" {
			b.warnOnce(message, "written", name)
		}
	}
}

// writtenLink returns a linked file that has changed, or "".
func (l *layout) writtenLink() string {
	for _, it := range l.items {
		if it.action != makeLink {
			continue
		}
		if now, err := os.Stat(it.source); err == nil && !now.ModTime().Equal(it.info.ModTime()) {
			return it.name
		}
	}
	return ""
}

// writtenIn returns a file of dir that was written since some time, or dir itself
// if one came or went, or "". The host's own output does not count.
func writtenIn(dir string, since time.Time) string {
	folder, err := os.Open(dir)
	if err != nil {
		return ""
	}
	defer folder.Close()
	recent := func(info fs.FileInfo) bool { return info.ModTime().After(since) && !info.ModTime().After(time.Now()) }
	infos, _ := folder.Readdir(1000) // enough for a hint
	for _, info := range infos {
		ours := slices.ContainsFunc([]*os.File{os.Stdout, os.Stderr}, func(stream *os.File) bool {
			own, err := stream.Stat()
			return err == nil && os.SameFile(own, info)
		})
		if info.Mode().IsRegular() && recent(info) && !ours {
			return info.Name()
		}
	}
	if info, err := folder.Stat(); err == nil && recent(info) {
		return dir
	}
	return ""
}
