package cmdline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/input/config"
	"github.com/zopn/zopn-host/internal/suggest"
)

// arrangement is a command line sorted into its parts. The library needs them
// in order: it takes a flag after an operand for an operand, loses a flag before
// the command, and looks for a command even after --.
type arrangement struct {
	command       Command
	flags         []string // as --name=value
	operands      []string
	rest          []string // a plugin's arguments; nil without --
	help, version bool
	pending       *config.Option // a flag at the end that lacks its value
}

func (l arrangement) canonical() []string {
	args := []string{program}
	if l.command.Name != "" {
		args = append(args, l.command.Name)
	}
	return slices.Concat(args, l.flags, []string{"--"}, l.operands)
}

// arrange sorts all of args, and returns the first fault that it met.
func (a App) arrange(args []string) (arrangement, error) {
	l := arrangement{command: a.Commands[0]}
	if end := slices.Index(args, "--"); end >= 0 {
		args, l.rest = args[:end], args[end+1:]
	}
	all := Command{Scope: ^config.Scope(0)}.options()
	var names []string
	var missing error
	for i := 0; i < len(args); i++ {
		name, value, hasValue := splitFlag(args[i])
		opt := find(all, name)
		switch {
		case name == "":
			if c, ok := a.command(args[i]); ok && l.command.Name == "" && l.operands == nil {
				l.command = c
			} else {
				l.operands = append(l.operands, args[i])
			}
			continue
		case name == "help" || name == "h":
			l.help = true
			continue
		case name == "version":
			l.version = true
			continue
		case opt == nil || hasValue:
		case opt.Value == "":
			value = "true"
		case i+1 == len(args) || startsFlag(all, args[i+1]):
			missing = cmp.Or(missing, fmt.Errorf("--%s needs a value: --%[1]s %s", name, opt.Value))
			if i+1 == len(args) {
				l.pending = opt
			}
		default:
			i++
			value = args[i]
		}
		names = append(names, name)
		l.flags = append(l.flags, "--"+name+"="+value)
	}
	if l.command.Max > 0 {
		l.operands, l.rest = append(l.operands, l.rest...), nil
	}
	return l, cmp.Or(a.checkCommand(l, args), l.checkFlags(names, all), missing, l.checkOperands())
}

// splitFlag returns no name for a word that is not a flag, such as -1.
func splitFlag(word string) (name, value string, hasValue bool) {
	name, value, hasValue = strings.Cut(strings.TrimPrefix(strings.TrimPrefix(word, "-"), "-"), "=")
	if !strings.HasPrefix(word, "-") || name == "" || strings.ContainsAny(name[:1], "0123456789.") {
		return "", "", false
	}
	return name, value, hasValue
}

func startsFlag(options []config.Option, word string) bool {
	name, _, _ := splitFlag(word)
	return strings.HasPrefix(word, "--") && (name == "help" || find(options, name) != nil)
}

func find(options []config.Option, name string) *config.Option {
	if i := slices.IndexFunc(options, func(o config.Option) bool { return o.Name == name }); i >= 0 {
		return &options[i]
	}
	return nil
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
	return fmt.Errorf("%q is not a command%s", name, cmp.Or(suggest.Hint(name, "", a.commandNames()), a.Commands[0].seeHelp()))
}

// checkCommand catches a mistyped command, which the root would get as an operand.
func (a App) checkCommand(l arrangement, args []string) error {
	if l.command.Name == "" && l.operands != nil && l.operands[0] == args[0] && !strings.ContainsAny(args[0], "–—") {
		return a.unknownCommand(args[0])
	}
	return nil
}

func (l arrangement) checkFlags(names []string, all []config.Option) error {
	own, known := l.command.options(), []string{"help", "version"}
	for _, opt := range own {
		known = append(known, opt.Name)
	}
	for _, name := range names {
		switch {
		case find(own, name) != nil:
		case find(all, name) != nil:
			return fmt.Errorf("%s does not take --%s%s", l.command.path(), name, l.command.seeHelp())
		default:
			return fmt.Errorf("unknown flag --%.40s%s", name, cmp.Or(suggest.Hint(name, "--", known), l.command.seeHelp()))
		}
	}
	return nil
}

func (l arrangement) checkOperands() error {
	c := l.command
	switch {
	case l.version:
	case len(l.operands) < c.Min:
		return fmt.Errorf("something is missing; write %s %s", c.path(), c.Operands)
	case len(l.operands) > c.Max:
		extra, hint := l.operands[c.Max], "; write "+strings.TrimSpace(c.path()+" "+c.Operands)
		if strings.IndexAny(extra, "–—") == 0 {
			hint = "; it begins with a typographic dash, so type two hyphens in its place"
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

func (c Command) path() string    { return strings.TrimSpace(program + " " + c.Name) }
func (c Command) seeHelp() string { return "; see " + c.path() + " --help" }
