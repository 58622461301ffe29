package jsonl

import (
	"io"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// withDescriptor calls f unless the pipe is closed.
func withDescriptor(pipe io.Writer, f func(fd int)) {
	if conn, ok := pipe.(syscall.Conn); ok {
		if raw, err := conn.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { f(int(fd)) })
		}
	}
}

// backlog returns how much of what was written to a pipe has not been read.
func backlog(pipe io.Writer) (n int) {
	withDescriptor(pipe, func(fd int) {
		if count, err := unix.IoctlGetUint32(fd, unix.TIOCINQ); err == nil {
			n = int(count)
		}
	})
	return n
}

// takeBack empties a pipe of at most size bytes, in one step, and returns them.
func takeBack(pipe io.Writer, size int) (text []byte) {
	withDescriptor(pipe, func(fd int) {
		r, err := unix.Open("/proc/self/fd/"+strconv.Itoa(fd), unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
		if err != nil {
			return
		}
		defer unix.Close(r)
		text = make([]byte, size)
		n, _ := unix.Read(r, text)
		text = text[:max(n, 0)]
	})
	return text
}
