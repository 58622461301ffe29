// Package cmdline parses and dispatches the command line with urfave/cli, and
// derives the help and shell completion from the table of options.
package cmdline

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zopn/zopn-host/host/internal/input/config"
)

const program = "zopn-host"

// Command is one thing that the program does.
type Command struct {
	Name     string // "" for the root
	Operands string // what follows the name, for the help
	Summary  string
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
	// The library would run the command if -- came before this flag.
	if last := len(args) - 1; last >= 0 && args[last] == completionFlag {
		return a.complete(args[:last])
	}
	l, err := a.arrange(args)
	switch {
	case l.help:
		return a.help(l.command)
	case err != nil:
		return err
	case l.version:
		_, err := fmt.Fprintln(a.Stdout, program, a.Version)
		return err
	}

	app := &cli.App{
		Name: program, HideHelp: true, HideVersion: true,
		DisableSliceFlagSeparator: true, // commas belong to vectors and specs
		OnUsageError:              returnError,
		ExitErrHandler:            func(*cli.Context, error) {}, // its own would exit before any clean-up
	}
	for _, c := range a.Commands {
		if c.Name == "" {
			app.Flags, app.Action = c.flags(), c.action(l)
			continue
		}
		app.Commands = append(app.Commands, &cli.Command{
			Name: c.Name, Flags: c.flags(), Action: c.action(l), HideHelp: true, OnUsageError: returnError,
		})
	}
	return app.RunContext(ctx, l.canonical())
}

func returnError(_ *cli.Context, err error, _ bool) error { return err }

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

// flags are all text, which config reads as it reads a file's values. The
// library's numeric flags would take 010 for 8, refuse 1e3 and accept NaN.
func (c Command) flags() []cli.Flag {
	var flags []cli.Flag
	for _, opt := range c.options() {
		flags = append(flags, &cli.GenericFlag{Name: opt.Name, Value: new(texts)})
	}
	return flags
}

// texts collects a flag's values exactly as they were typed.
type texts []string

func (t *texts) Set(s string) error { *t = append(*t, s); return nil }
func (t *texts) String() string     { return "" }

func (c Command) action(l arrangement) cli.ActionFunc {
	return func(ctx *cli.Context) error {
		dir, err := os.Getwd()
		if err != nil {
			return fmt.Errorf("cannot tell the working directory: %w", err)
		}
		call := Call{config.Flags{Values: map[string][]string{}, Args: l.rest, Dir: dir}, ctx.Args().Slice()}
		for _, name := range ctx.LocalFlagNames() {
			call.Values[name] = *ctx.Generic(name).(*texts)
		}
		return c.Run(ctx.Context, call)
	}
}
