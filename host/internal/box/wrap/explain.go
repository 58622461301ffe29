package wrap

import (
	"cmp"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/box/readout"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/textfile"
)

// explain adds to a failure what helps to mend it.
func (c *call) explain(f *blackbox.Failure) {
	outputs := []string{c.stdout.String(), c.written.String(), c.stderr.String()}
	outputs = slices.DeleteFunc(outputs, func(text string) bool { return text == "" })
	if f.Output = strings.Join(outputs, "\n"); f.Kind == blackbox.Broke {
		f.Message += c.hint(f.Output)
	}
	if c.dir != "" {
		note := fmt.Sprintf("%s\ncommand: %s\n%s", f.Message, c.request.command, c.received())
		top := c.dir
		if c.layout != nil {
			top = filepath.Join(c.dir, c.layout.top)
		}
		if kept := keep(c.env.KeepDir(), top, note); kept != "" {
			f.Message += " (its files are kept in " + kept + ")"
		}
	}
}

// hint looks for the two commonest slips in the program's complaint.
func (c *call) hint(complaint string) string {
	if first := words(c.request.command); len(first) > 0 && strings.Contains(complaint, "not found") {
		name := first[0]
		if _, err := exec.LookPath(name); err != nil && filepath.Base(name) == name && textfile.Exists(filepath.Join(c.spec.Dir, name)) {
			return "; to run a program in this folder, write ./" + readout.Excerpt(name)
		}
	}
	// Other lines may name a file too, as gfortran's does the program's source.
	return c.copyHint(strings.Join(append(noSuchFile.FindAllString(complaint, -1), complaint), "\n"))
}

func (c *call) copyHint(complaint string) string {
	if c.layout != nil {
		if name := c.layout.missing(complaint, c.dir); name != "" {
			return "; it runs in a fresh directory, so if it needs your " + name + ", add --copy " + proc.Quote(name)
		}
	}
	return ""
}

// received shows a person what the program printed and wrote.
func (c *call) received() string {
	var parts []string
	for _, part := range []struct{ title, text string }{
		{"stdout", c.stdout.String()}, {"stderr", c.stderr.String()}, {c.writtenName, c.written.String()},
	} {
		if part.text != "" {
			parts = append(parts, phrase.Section(part.title+":", part.text))
		}
	}
	return cmp.Or(strings.Join(parts, "\n"), "nothing")
}

// sent shows a person what the program was given.
func (c *call) sent() string {
	parts := []string{"command: " + shorten(c.request.command)}
	if c.request.stdin != "" {
		parts = append(parts, phrase.Section("stdin:", gist(file{text: c.request.stdin})))
	}
	for _, f := range c.request.files {
		parts = append(parts, phrase.Section(f.name+":", gist(f)))
	}
	return strings.Join(parts, "\n")
}

// gist returns a short file whole. Of a long deck it returns the lines that have
// placeholders, with their numbers.
func gist(f file) string {
	const most = 30
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(f.text)
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	if len(lines) > most && len(f.template.slots) > 0 {
		var filled []string
		number := 1
		for k, s := range f.template.slots {
			breaks := lineOf(s.before, len(s.before)) - 1
			if number += breaks; k == 0 || breaks > 0 {
				filled = append(filled, fmt.Sprintf("line %d: %s", number, lines[number-1]))
			}
		}
		lines = filled
	}
	if len(lines) > most {
		lines = append(lines[:most], "...")
	}
	for i, line := range lines {
		lines[i] = shorten(line)
	}
	return strings.Join(lines, "\n")
}

func shorten(line string) string { return phrase.Clip(line, 400) }
