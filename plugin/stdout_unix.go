//go:build unix

package plugin

import (
	"os"

	"golang.org/x/sys/unix"
)

// claimStdout returns stdout for replies alone. Whatever else is printed from
// now on, by C code and child processes too, goes to stderr.
func claimStdout() *os.File {
	fd, err := unix.FcntlInt(uintptr(unix.Stdout), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil || unix.Dup2(unix.Stderr, unix.Stdout) != nil {
		return os.Stdout
	}
	return os.NewFile(uintptr(fd), "stdout")
}
