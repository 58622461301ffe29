package cmdline

import (
	"fmt"
	"io"
	"strings"

	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/internal/phrase"
)

const (
	helpWidth  = 80
	helpColumn = 26 // where descriptions begin
)

func (a App) helpOn(operands []string) error {
	if len(operands) == 0 {
		return a.help(a.Commands[0])
	}
	c, ok := a.command(operands[0])
	if !ok {
		return a.unknownCommand(operands[0])
	}
	return a.help(c)
}

// help keeps the order of the table, which the library's own would sort.
func (a App) help(c Command) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n\nUsage: %s\n", fill(c.Summary, 0), strings.TrimSpace(c.path()+" "+c.Operands))
	if c.Common != nil {
		b.WriteString("\nMost runs need only these flags:\n")
		for _, flag := range c.Common {
			b.WriteString(entry(flag[0], flag[1]))
		}
	}
	if c.Examples != nil {
		fmt.Fprintf(&b, "\nExamples:\n  %s\n", strings.Join(c.Examples, "\n  "))
	}
	if c.Name == "" {
		b.WriteString("\nCommands:\n")
		for _, sub := range a.Commands[1:] {
			first, _, _ := strings.Cut(sub.Summary, ". ")
			b.WriteString(entry(sub.Name+" "+sub.Operands, strings.TrimSuffix(first, ".")+"."))
		}
	}
	for _, g := range config.Table() {
		heading := "\n" + g.Title + ":\n"
		for _, opt := range g.Options {
			if opt.In&c.Scope == 0 {
				continue
			}
			if opt.Repeats {
				opt.Help += " Repeatable."
			}
			b.WriteString(heading + entry("--"+opt.Name+" "+opt.Value, opt.Help))
			heading = ""
		}
	}
	if c.Name == "" {
		b.WriteString("\n" + entry("--help, --version", "Print this help, or the version."))
	}
	_, err := io.WriteString(a.Stdout, b.String())
	return err
}

func entry(term, text string) string {
	term = "  " + strings.TrimSpace(term)
	if len(term)+2 > helpColumn {
		return term + "\n" + strings.Repeat(" ", helpColumn) + fill(text, helpColumn) + "\n"
	}
	return fmt.Sprintf("%-*s%s\n", helpColumn, term, fill(text, helpColumn))
}

// fill breaks text, which begins at the margin, into lines.
func fill(text string, margin int) string {
	return strings.Join(phrase.Fold(text, helpWidth-1-margin), "\n"+strings.Repeat(" ", margin))
}
