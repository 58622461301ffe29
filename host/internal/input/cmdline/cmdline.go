// Package cmdline parses the command line with urfave/cli, and
// derives the help and shell completion from the table of options.
package cmdline

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/internal/suggest"
)

const program = "zopn-host"

// Command is one thing that the program does.
type Command struct {
	Name     string // "" for the root
	Operands string // what follows the name, for the help
	Summary  string
	Common   [][2]string // the flags that most runs need, each with a few words
	Examples []string

	Scope    config.Scope // which options it takes
	Min, Max int          // how many operands
	Choices  []string     // for the first operand

	Run func(context.Context, Call) error
}

// Call is a parsed command line.
type Call struct {
	config.Flags
	Operands []string
}

// App is a program with a root command, which comes first, and subcommands.
type App struct {
	Commands []Command
	Version  string
	Stdout   io.Writer
}

// Run carries out args, which lack the program's name. It prints no error and
// never exits.
func (a App) Run(ctx context.Context, args []string) error {
	a.Commands = slices.Concat(a.Commands, []Command{a.completionCommand(), {
		Name: "help", Operands: "[COMMAND]", Summary: "Prints the help of a command.", Max: 1,
		Run: func(_ context.Context, c Call) error { return a.helpOn(c.Operands) },
	}})
	// The library's own completion would run the command if -- came before this flag.
	if last := len(args) - 1; last >= 0 && args[last] == completionFlag {
		return a.complete(args[:last])
	}
	l, err := a.parse(args)
	switch {
	case l.help:
		return a.help(l.command)
	case err != nil:
		return err
	case l.has("version"):
		_, err := fmt.Fprintln(a.Stdout, program, a.Version)
		return err
	}
	dir, err := os.Getwd()
	if err != nil {
		return fmt.Errorf("cannot tell the working directory: %w", err)
	}
	return l.command.Run(ctx, Call{config.Flags{Values: l.values, Args: l.rest, Dir: dir}, l.operands})
}

func (a App) command(name string) (Command, bool) {
	for _, c := range a.Commands[1:] {
		if c.Name == name {
			return c, true
		}
	}
	return Command{}, false
}

func (a App) commandNames() (names []string) {
	for _, c := range a.Commands[1:] {
		names = append(names, c.Name)
	}
	return names
}

func (a App) unknownCommand(name string) error {
	if extension := strings.ToLower(filepath.Ext(name)); extension == ".toml" || extension == ".pst" {
		return fmt.Errorf("%q is not a command; to run it, write --config before it", name)
	}
	return fmt.Errorf("%q is not a command%s", name, cmp.Or(suggest.Hint(name, "", a.commandNames()), a.Commands[0].seeHelp()))
}

func (c Command) options() []config.Option {
	var options []config.Option
	for _, g := range config.Table() {
		for _, opt := range g.Options {
			if opt.In&c.Scope != 0 {
				options = append(options, opt)
			}
		}
	}
	return options
}

func (c Command) path() string    { return strings.TrimSpace(program + " " + c.Name) }
func (c Command) seeHelp() string { return "; see " + c.path() + " --help" }
