package wrap

import (
	"cmp"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/internal/textfile"
)

// failure adds to a problem what helps to mend it.
func (c *call) failure(r reading) *blackbox.Failure {
	outputs := []string{c.stdout.String(), c.written.String(), c.stderr.String()}
	outputs = slices.DeleteFunc(outputs, func(text string) bool { return text == "" })
	f := &blackbox.Failure{Kind: r.kind, Message: r.problem, Output: strings.Join(outputs, "\n")}
	if r.kind == blackbox.Broke {
		f.Message += c.hint(f.Output)
	}
	if c.dir != "" {
		note := fmt.Sprintf("%s\ncommand: %s\n%s", f.Message, c.request.command, c.received())
		if kept := keep(c.env.KeepDir(), c.dir, note); kept != "" {
			f.Message += " (its files are kept in " + kept + ")"
		}
	}
	return f
}

// hint looks for the two commonest slips in the program's complaint.
func (c *call) hint(complaint string) string {
	if first := words(c.request.command); len(first) > 0 && strings.Contains(complaint, "not found") {
		name := first[0]
		if _, err := exec.LookPath(name); err != nil && filepath.Base(name) == name && textfile.Exists(filepath.Join(c.spec.Dir, name)) {
			return "; to run a program in this folder, write ./" + excerpt(name)
		}
	}
	return c.copyHint(complaint)
}

func (c *call) copyHint(complaint string) string {
	if c.layout != nil {
		if name := c.layout.missing(complaint, c.dir); name != "" {
			return "; it runs in a fresh directory, so if it needs your " + name + ", add --copy " + proc.Quote(name)
		}
	}
	return ""
}

var (
	noSuchFile    = regexp.MustCompile(`(?i).*(?:no such file|not found|can(?:not|'t) open).*`)
	warnedMissing atomic.Bool
	warnedIgnored atomic.Bool
)

// warnOfMissingFile follows a call that gave a value. A script goes on when one of
// its steps fails, so the value may have been computed without a file.
func (c *call) warnOfMissingFile() {
	for _, complaint := range noSuchFile.FindAllString(c.stderr.String(), -1) {
		if hint := c.copyHint(complaint); hint != "" && !warnedMissing.Swap(true) {
			c.env.Log.Warn("the program gave a value, but missed a file"+hint, "stderr", excerpt(complaint))
		}
	}
}

// warnOfIgnoredValues follows a call whose f has what may be constraints beside it,
// as NOMAD's black boxes and Dakota's drivers print them.
func (c *call) warnOfIgnoredValues(r reading) {
	if !c.spec.Outputs && (slices.Contains(r.names, "f") || slices.Contains(c.spec.OutputNames, "f")) {
		r.beside += len(r.values) - 1
	}
	if r.beside == 0 || len(c.spec.Reads) > 0 && c.spec.Outputs || warnedIgnored.Swap(true) {
		return
	}
	advice := "use --minimize and --constraint"
	if c.spec.ResultField > 0 && !c.results.sources[0].dakota {
		advice = "take them with --read line:-1, and " + advice
	}
	c.env.Log.Warn("the numbers beside f are ignored; if they are constraints, "+advice, "ignored", r.beside)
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

// excerpt makes a piece of text fit into a message.
func excerpt(text string) string {
	return strings.ReplaceAll(proc.Printable(phrase.Clip(strings.TrimSpace(text), 100)), "\n", " ")
}
