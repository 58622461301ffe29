package proc

import (
	"regexp"
	"strings"
)

// isPlainWord reports whether s is made of letters, digits and the punctuation
// that means nothing to the shell.
func isPlainWord(s, punctuation string) bool {
	return s != "" && !strings.ContainsFunc(s, func(c rune) bool {
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		return !alphanumeric && !strings.ContainsRune(punctuation, c)
	})
}

// Word matches a word of a command, quoted or bare, or the value of a --flag=value.
var Word = regexp.MustCompile(`'[^']*'|"[^"]*"|[^\s'"=;|&<>()]+`)
