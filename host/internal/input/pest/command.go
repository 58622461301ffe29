package pest

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/textfile"
)

// readCommands joins the command lines, so that the first to fail ends the run.
func (d *dataset) readCommands() error {
	rows, err := d.need(commandLines)
	if err != nil {
		return err
	}
	var commands []string
	for _, r := range rows {
		command := translate(d.s.Box.Dir, r.text, d.top != "")
		if words, _ := split(command); len(words) > 0 && isForWindows(d.s.Box.Dir, words[0]) {
			d.notef(r.place, "%s looks like a program for Windows; if it does not run here, give another command with --wrap", words[0])
		}
		if len(rows) > 1 {
			command = "(" + command + ")"
		}
		commands = append(commands, command)
	}
	d.s.Box.Wrap = strings.Join(commands, " && ")
	return nil
}

func isForWindows(dir, program string) bool {
	_, err := exec.LookPath(filepath.Join(dir, program))
	return err != nil && runtime.GOOS != "windows" && slices.Contains([]string{".bat", ".cmd", ".exe"}, strings.ToLower(filepath.Ext(program)))
}

// An extension or a folder tells a file's name from a word of the shell's.
var pathLike = regexp.MustCompile(`^[\pL\pN_ .:+-]*[./\\][\pL\pN_ .:+/\\-]*$`)

// translate makes a command line of PEST's one for this system's shell: the
// paths in it get slashes, and the letter case that they have in dir. above tells
// that the model's copy has the folders around dir too.
func translate(dir, line string, above bool) string {
	// PEST allows quotes around the whole line.
	if n := len(line); n > 2 && line[0] == line[n-1] && (line[0] == '"' || line[0] == '\'') {
		inner := line[1 : n-1]
		if (!strings.Contains(inner, line[:1]) || inner[0] == line[0]) && !exists(dir, locate(dir, inner)) {
			line = inner
		}
	}
	return proc.Word.ReplaceAllStringFunc(line, func(word string) string {
		name := strings.Trim(word, `"'`)
		if !pathLike.MatchString(name) {
			return word
		}
		found := locate(dir, name)
		if above && !filepath.IsAbs(name) { // ../own/a may follow a cd
			found = pestio.Find(dir, slashes(name))
		}
		// What does not exist is a file that the model writes or, in quotes, some text such as "a\n".
		toCome := name == word && strings.Contains(name, `\`)
		if found != filepath.Clean(name) && (toCome || exists(dir, found)) {
			return proc.Quote(found)
		}
		return word
	})
}

func exists(dir, name string) bool { return textfile.Exists(textfile.Path(dir, name)) }
