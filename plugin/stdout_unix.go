//go:build unix

package plugin

import (
	"os"

	"golang.org/x/sys/unix"
)

// claimStdout returns stdout for replies alone. Until release, whatever else is
// printed, by C code and child processes too, goes to stderr.
func claimStdout() (replies *os.File, release func()) {
	stdout := int(os.Stdout.Fd())
	fd, err := unix.FcntlInt(uintptr(stdout), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return os.Stdout, func() {}
	}
	replies = os.NewFile(uintptr(fd), "stdout")
	_ = unix.Dup2(unix.Stderr, stdout) // without it, the host still skips whole lines
	return replies, func() {
		_ = unix.Dup2(fd, stdout)
		replies.Close()
	}
}
