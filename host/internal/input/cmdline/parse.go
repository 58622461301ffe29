package cmdline

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/internal/suggest"
)

// line is a command line, as far as it could be parsed.
type line struct {
	command  Command
	values   map[string][]string // of each flag, as they were typed
	operands []string
	rest     []string // a plugin's arguments; nil without --
	pending  string   // a flag at the end that lacks its value
	help     bool
}

// negative matches a word such as -1, which the library would take for a flag.
// It gets the prefix mask, which no argument of a process can hold.
var negative = regexp.MustCompile(`^--?[\d.=]`)

const mask = "\x00"

// parse has the library read args, and adds what that lacks: flags on both
// sides of a command and its operands, and arguments after -- that it never sees.
func (a App) parse(args []string) (*line, error) {
	l := &line{command: a.Commands[0], values: map[string][]string{}}
	if end := slices.Index(args, "--"); end >= 0 {
		args, l.rest = args[:end], args[end+1:]
	}
	flags := l.flags()
	app := &cli.App{
		Flags: flags, Action: l.action(l.command), OnUsageError: l.onError(l.command),
		HideHelp: true, HideVersion: true, // its own help would sort the flags
	}
	for _, c := range a.Commands[1:] {
		app.Commands = append(app.Commands, &cli.Command{
			Name: c.Name, Flags: flags, Action: l.action(c), OnUsageError: l.onError(c), HideHelp: true,
		})
	}
	words := []string{program}
	for _, word := range args {
		if negative.MatchString(word) {
			word = mask + word
		}
		words = append(words, word)
	}
	err := app.Run(words)
	if l.command.Max > 0 {
		l.operands, l.rest = append(l.operands, l.rest...), nil
	}
	// The library stops at a fault, but the help is to be had anyway.
	l.help = l.has("help") || l.has("h") || slices.Contains(args, "--help") || err != nil && slices.Contains(args, "-h")
	return l, cmp.Or(err, a.check(l, args))
}

// flags are those of all commands, since one may stand before its command. All
// are text, which config reads as it reads a file's values. The library's
// numeric flags would take 010 for 8, refuse 1e3 and accept NaN.
func (l *line) flags() []cli.Flag {
	var flags []cli.Flag
	for _, opt := range allOptions() {
		flags = append(flags, &cli.GenericFlag{Name: opt.Name, Value: collector{opt, l.values}})
	}
	return flags
}

func allOptions() []config.Option {
	return append(Command{Scope: ^config.Scope(0)}.options(),
		config.Option{Name: "help"}, config.Option{Name: "h"}, config.Option{Name: "version"})
}

// collector is a flag.Value that keeps each text that it is set to.
type collector struct {
	option config.Option
	values map[string][]string
}

func (c collector) IsBoolFlag() bool { return c.option.Value == "" }
func (collector) String() string     { return "" }

func (c collector) Set(text string) error {
	c.values[c.option.Name] = append(c.values[c.option.Name], strings.TrimPrefix(text, mask))
	return nil
}

// action takes the operand at which the library has stopped, and has it go on.
func (l *line) action(c Command) cli.ActionFunc {
	return func(ctx *cli.Context) error {
		l.command = c
		if !ctx.Args().Present() {
			return nil
		}
		l.operands = append(l.operands, strings.TrimPrefix(ctx.Args().First(), mask))
		ctx.Command.Subcommands = nil // A command comes before any operand.
		return ctx.Command.Run(ctx, ctx.Args().Slice()...)
	}
}

// onError rewords the library's errors, which it has only as text.
func (l *line) onError(c Command) cli.OnUsageErrorFunc {
	return func(_ *cli.Context, err error, _ bool) error {
		l.command = c
		cause, name, _ := strings.Cut(err.Error(), ": -")
		if cause == "flag needs an argument" {
			l.pending = name
			return needsValue(find(allOptions(), name))
		}
		known := []string{"help", "version"}
		for _, opt := range c.options() {
			known = append(known, opt.Name)
		}
		return fmt.Errorf("unknown flag --%.40s%s", strings.TrimPrefix(name, "-"), cmp.Or(suggest.Hint(name, "--", known), c.seeHelp()))
	}
}

func needsValue(opt *config.Option) error {
	return fmt.Errorf("--%s needs a value: --%[1]s %s", opt.Name, opt.Value)
}

func find(options []config.Option, name string) *config.Option {
	if i := slices.IndexFunc(options, func(o config.Option) bool { return o.Name == name }); i >= 0 {
		return &options[i]
	}
	return nil
}

func (l *line) has(flag string) bool { return l.values[flag] != nil }

// check returns the first fault that the library has let pass in args.
func (a App) check(l *line, args []string) error {
	if l.command.Name == "" && l.operands != nil && l.operands[0] == args[0] && !strings.ContainsAny(args[0], "–—") {
		return a.unknownCommand(args[0])
	}
	all := allOptions()
	for _, opt := range all {
		if l.has(opt.Name) && opt.In != 0 && opt.In&l.command.Scope == 0 {
			return fmt.Errorf("%s does not take --%s%s", l.command.path(), opt.Name, l.command.seeHelp())
		}
		// The library takes any word for a value, even the next flag.
		for _, text := range l.values[opt.Name] {
			next, _, _ := strings.Cut(text, "=")
			if name, ok := strings.CutPrefix(next, "--"); ok && find(all, name) != nil && slices.Contains(args, text) {
				return needsValue(&opt)
			}
		}
	}
	return l.checkOperands()
}

func (l *line) checkOperands() error {
	c := l.command
	switch {
	case l.has("version"):
	case len(l.operands) < c.Min:
		return fmt.Errorf("something is missing; write %s %s", c.path(), c.Operands)
	case len(l.operands) > c.Max:
		extra, hint := l.operands[c.Max], "; write "+strings.TrimSpace(c.path()+" "+c.Operands)
		if strings.IndexAny(extra, "–—") == 0 {
			hint = "; it begins with a typographic dash, so type two hyphens in its place"
		} else if ext := strings.ToLower(filepath.Ext(extra)); c.Scope&(config.Solve|config.Check) != 0 && (ext == ".toml" || ext == ".pst") {
			hint = "; put --config before it"
		} else if c.Max == 0 && c.Scope != 0 {
			hint = "; put a command in quotes, commas without spaces in a vector, and -- before a plugin's arguments"
		}
		return fmt.Errorf("unexpected argument %.40q%s", extra, hint)
	case l.rest != nil && c.Scope == 0:
		return fmt.Errorf("%s takes no arguments", c.path())
	case c.Choices != nil && !slices.Contains(c.Choices, l.operands[0]):
		return fmt.Errorf("%s %s: choose one of %s%s", c.Name, l.operands[0], strings.Join(c.Choices, ", "), suggest.Hint(l.operands[0], "", c.Choices))
	}
	return nil
}
