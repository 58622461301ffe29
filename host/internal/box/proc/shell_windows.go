package proc

import (
	"cmp"
	"os"
	"os/exec"
	"strings"
	"syscall"
)

// Shell returns the command that runs line through the system's shell.
func Shell(line string) *exec.Cmd {
	cmd := exec.Command(cmp.Or(os.Getenv("ComSpec"), "cmd.exe"))
	// With /s, cmd strips the outer quotes and leaves the rest as it was typed.
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /d /s /c "` + line + `"`}
	return cmd
}

// Quote returns s as one word of a line for Shell.
func Quote(s string) string {
	if isPlainWord(s, `+-./:@\_`) {
		return s
	}
	return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
}

// QuoteAfter is Quote for a word that follows prefix, which may have left a
// quotation open.
func QuoteAfter(prefix, s string) string {
	if strings.Count(prefix, `"`)%2 == 1 {
		return strings.ReplaceAll(s, `"`, `""`)
	}
	return Quote(s)
}
