//go:build unix

package proc

import (
	"os/exec"
	"strings"
)

// Shell returns the command that runs line through the system's shell.
func Shell(line string) *exec.Cmd { return exec.Command("/bin/sh", "-c", line) }

// Quote returns s as one word of a line for Shell.
func Quote(s string) string {
	if isPlainWord(s, "+,-./:@_") {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// QuoteAfter is Quote for a word that follows prefix, which may have left a
// quotation open.
func QuoteAfter(prefix, s string) string {
	quoted := Quote(s)
	if open := openQuote(prefix); quoted != s && open != 0 {
		return string(open) + quoted + string(open)
	}
	return quoted
}

// openQuote returns the quotation mark that is open at the end of line, or 0.
func openQuote(line string) rune {
	var open rune
	var outer []rune // for each open parenthesis, as in "$(cat ...)", the mark outside it
	for i := 0; i < len(line); i++ {
		switch c := rune(line[i]); {
		case c == open:
			open = 0
		case open == '\'':
		case c == '\\':
			i++
		case c == '(' && (open == 0 || line[i-1] == '$'):
			outer, open = append(outer, open), 0
		case open != 0:
		case c == ')' && len(outer) > 0:
			open, outer = outer[len(outer)-1], outer[:len(outer)-1]
		case c == '\'' || c == '"':
			open = c
		}
	}
	return open
}
