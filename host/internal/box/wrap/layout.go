package wrap

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

// runsFolder holds run folders by default, and is of no use to a program.
const runsFolder = "zopn-runs"

// layout is what a fresh directory gets from the user's folder. It is drawn up
// once, and holds nothing in the place of a deck or of a result file.
type layout struct {
	home     string // the user's folder
	top      string // the way from there to the folder that holds all reserved names: ".", ".." and so on
	runs     string // a run folder that --copy '*' must not take along
	reserved []string
	items    []item
	placed   map[string]action
	depth    int      // how many times a name goes up with ".."
	imports  []string // the folders in which Python would look for modules
	spread   bool     // GLOB:. has made it a work directory like Dakota's
}

// item is a file or a folder, named relative to the fresh directory.
type item struct {
	name, source string
	action       action
	info         fs.FileInfo
}

type action int

const (
	makeFolder action = iota + 1
	copyFile
	makeLink
)

func newLayout(spec blackbox.Spec, in *input, resultFiles []string, keepDir string) (*layout, error) {
	l := &layout{home: spec.Dir, top: ".", placed: map[string]action{}}
	if keepDir != "" {
		l.runs = filepath.Dir(spec.Path(keepDir))
	}
	for _, d := range in.decks {
		l.reserved = append(l.reserved, d.target)
	}
	l.reserved = slices.AppendSeq(append(l.reserved, resultFiles...), maps.Values(exchangeNames))
	for _, name := range l.reserved {
		l.addFolder(filepath.Dir(name))
		if up, _ := pestio.Climb(name); len(up) > len(l.top) {
			l.top = up
		}
	}
	// What the user asks for by name goes first, and so wins.
	for _, pattern := range spec.Link {
		if err := l.addGlob(spec, pattern, makeLink); err != nil {
			return nil, fmt.Errorf("--link %s: %w", pattern, err)
		}
	}
	for _, pattern := range spec.Copy {
		if err := l.addGlob(spec, pattern, copyFile); err != nil {
			return nil, fmt.Errorf("--copy %s: %w", pattern, err)
		}
	}
	if err := l.addAbove(); err != nil {
		return nil, err
	}
	if err := l.addNamed(spec.Wrap, in.decks); err != nil {
		return nil, fmt.Errorf("--wrap: %w", err)
	}
	return l, nil
}

// descent returns the way from the top down to the user's folder.
func (l *layout) descent() string {
	down, _ := filepath.Rel(filepath.Join(l.home, l.top), l.home) // both are absolute
	return down
}

// addAbove copies what else lies below the top.
func (l *layout) addAbove() error {
	for up := "."; up != l.top; {
		own := filepath.Base(filepath.Join(l.home, up))
		up = filepath.Join(up, "..")
		entries, err := os.ReadDir(filepath.Join(l.home, up))
		for _, e := range entries {
			if name := filepath.Join(up, e.Name()); err == nil && e.Name() != own {
				err = l.add(name, filepath.Join(l.home, name), copyFile, nil)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addGlob adds the files that match. Without a DIR, those within the user's folder
// keep their relative paths, and others go by their last element.
func (l *layout) addGlob(spec blackbox.Spec, pattern string, act action) error {
	sources, dir, err := spec.Glob(pattern)
	if err != nil {
		return err
	}
	l.spread = l.spread || dir == "."
	for _, source := range sources {
		name, err := filepath.Rel(l.home, source)
		if dir != "" || err != nil || !filepath.IsLocal(filepath.Join(l.descent(), name)) {
			name = filepath.Join(dir, filepath.Base(source))
		}
		if other := l.sourceOf(name); dir != "" && other != "" && other != source && slices.Contains(sources, other) {
			return fmt.Errorf("both %s and %s would become %s; narrow the pattern", other, source, name)
		}
		if err := l.add(name, source, act, nil); err != nil {
			return err
		}
	}
	return nil
}

// sourceOf returns the user's file that was placed under name, or "".
func (l *layout) sourceOf(name string) string {
	if l.placed[name] == 0 {
		return ""
	}
	return l.items[slices.IndexFunc(l.items, func(it item) bool { return it.name == name })].source
}

// add places source under name. The folders above it are given, to find a loop of links.
func (l *layout) add(name, source string, act action, above []fs.FileInfo) error {
	info, err := os.Stat(source)
	switch {
	case err != nil || !info.IsDir() && !info.Mode().IsRegular():
		return nil // a dangling link, a socket or a pipe
	case l.isTaken(name) || source == l.runs || info.IsDir() && isHosts(source):
		return nil
	case slices.ContainsFunc(above, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }):
		return nil
	}
	// A folder that has something of ours in it cannot be a link.
	ours := name == "." || l.placed[name] == makeFolder
	if !ours && (!info.IsDir() || act == makeLink) {
		l.addFolder(filepath.Dir(name))
		l.place(item{name, source, act, info})
		return nil
	}
	entries, err := os.ReadDir(source)
	if err != nil {
		return err
	}
	l.addFolder(name)
	for _, e := range entries {
		if err := l.add(filepath.Join(name, e.Name()), filepath.Join(source, e.Name()), act, append(above, info)); err != nil {
			return err
		}
	}
	return nil
}

// scratchName is that of proc.Scratch, whose folders lie among the user's if TMPDIR does.
var scratchName = regexp.MustCompile(`^zopn-[a-z2-7]{10}$`)

// isHosts reports whether a folder is the host's own: of runs, or of scratch files.
func isHosts(dir string) bool {
	name := filepath.Base(dir)
	return name == runsFolder || scratchName.MatchString(name) ||
		textfile.Exists(filepath.Join(dir, "journal.tsv")) && textfile.Exists(filepath.Join(dir, "settings.json"))
}

// isTaken reports whether name is reserved, or already stands for a file or lies
// behind a link. Letter case is ignored, as some file systems do.
func (l *layout) isTaken(name string) bool {
	if slices.ContainsFunc(l.reserved, func(r string) bool { return r == name || l.aliases(r, name) }) {
		return true
	}
	for ; name != "."; name = filepath.Dir(name) {
		if act := l.placed[name]; act == copyFile || act == makeLink {
			return true
		}
	}
	return false
}

// aliases reports whether two names differ in letter case only, and mean one file.
func (l *layout) aliases(a, b string) bool {
	if !strings.EqualFold(a, b) {
		return false
	}
	first, errA := os.Stat(filepath.Join(l.home, a))
	second, errB := os.Stat(filepath.Join(l.home, b))
	return errA == nil && errB == nil && os.SameFile(first, second)
}

func (l *layout) addFolder(name string) {
	if name == "." || filepath.Base(name) == ".." || l.placed[name] != 0 {
		return
	}
	l.addFolder(filepath.Dir(name))
	l.place(item{name: name, action: makeFolder})
}

func (l *layout) place(it item) {
	l.items = append(l.items, it)
	l.placed[it.name] = it.action
	l.depth = max(l.depth, strings.Count(it.name, ".."+string(filepath.Separator)))
}

// workDir returns the fresh directory within root, deep enough for ../bin/sim.
func (l *layout) workDir(root string) string {
	return filepath.Join(root, strings.Repeat("zopn-work/", max(l.depth-strings.Count(l.top, ".."), 0)), l.descent())
}

// build fills a fresh directory.
func (l *layout) build(dir string) error {
	for _, it := range l.items {
		var err error
		switch path := filepath.Join(dir, it.name); it.action {
		case makeFolder:
			err = os.Mkdir(path, 0o755)
		case makeLink:
			// Windows allows links to some users only.
			if err = os.Symlink(it.source, path); err != nil && !it.info.IsDir() {
				err = duplicate(path, it.source)
			}
		case copyFile:
			err = duplicate(path, it.source)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// duplicate copies a file with its permissions and its time, which make goes by.
func duplicate(path, source string) error {
	from, err := os.Open(source)
	if err != nil {
		return err
	}
	defer from.Close()
	info, err := from.Stat()
	if err != nil {
		return err
	}
	if err := create(path, info.Mode().Perm()|0o600, from); err != nil {
		return err
	}
	return os.Chtimes(path, info.ModTime(), info.ModTime())
}

// create writes a new file, and so never writes through a link.
func create(path string, mode os.FileMode, content io.Reader) error {
	if mode&0o111 != 0 {
		defer proc.HoldStarts()()
	}
	to, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if _, err := io.Copy(to, content); err != nil {
		to.Close()
		return err
	}
	return to.Close()
}
