package cmdline

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
)

// completionFlag, at the end of a command line, asks what may come next.
const completionFlag = "--generate-bash-completion"

// scripts pass the words before the cursor to the program. Where none of its
// answers fits, the shell completes file names.
var scripts = map[string]string{
	"bash": `_zopn_host() {
  local words
  words=$("${COMP_WORDS[0]/#\~/$HOME}" "${COMP_WORDS[@]:1:COMP_CWORD-1}" ` + completionFlag + ` 2>/dev/null)
  # shellcheck disable=SC2207 # no answer holds a space
  COMPREPLY=($(compgen -W "$words" -- "$2"))
}
complete -o default -F _zopn_host zopn-host
`,
	"zsh": `#compdef zopn-host
_zopn_host() {
  local -a answers
  answers=(${(f)"$(${~words[1]} "${(@)words[2,CURRENT-1]}" ` + completionFlag + ` 2>/dev/null)"})
  compadd -a answers || _files
}
if (( ! $+functions[compdef] )); then
  autoload -Uz compinit && compinit -i
fi
compdef _zopn_host zopn-host
`,
	"fish": `function __zopn_host
    set -l words (commandline -opc)
    $words ` + completionFlag + ` 2>/dev/null
end
complete -c zopn-host -a '(__zopn_host)'
`,
}

func (a App) completionCommand() Command {
	return Command{
		Name: "completion", Operands: "bash|zsh|fish", Summary: "Prints a script for shell completion.",
		Examples: []string{"source <(zopn-host completion bash)", "zopn-host completion fish | source"},
		Min:      1, Max: 1, Choices: slices.Sorted(maps.Keys(scripts)),
		Run: func(_ context.Context, c Call) error {
			_, err := io.WriteString(a.Stdout, scripts[c.Operands[0]])
			return err
		},
	}
}

// complete prints the words that may follow args.
func (a App) complete(args []string) error {
	l, _ := a.parse(args) // An unfinished line has faults.
	var words []string
	switch {
	case slices.Contains(args, "--"):
	case l.pending != "":
		words = find(allOptions(), l.pending).Choices
	case l.command.Choices != nil && l.operands == nil:
		words = l.command.Choices
	case l.command.Name == "help":
		words = a.commandNames()
	case len(l.operands) < l.command.Min:
	default:
		if len(args) == 0 {
			words = append(a.commandNames(), "--version")
		}
		for _, opt := range l.command.options() {
			words = append(words, "--"+opt.Name)
		}
		words = append(words, "--help")
	}
	for _, word := range words {
		if _, err := fmt.Fprintln(a.Stdout, word); err != nil {
			return err
		}
	}
	return nil
}
