package host_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// openTerminal returns the two ends of a new pseudo-terminal.
func openTerminal(t *testing.T) (screen, terminal *os.File) {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		t.Skip("there are no pseudo-terminals:", err)
	}
	screen = os.NewFile(uintptr(fd), "screen")
	t.Cleanup(func() { screen.Close() })
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		err = screen.SetReadDeadline(time.Now().Add(2 * time.Minute))
	}
	if err == nil {
		terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	return screen, terminal
}

func TestTerminalIsLiveAndHeedsNoColor(t *testing.T) {
	t.Parallel()
	for noColor, coloured := range map[string]bool{"": true, "1": false} {
		screen, terminal := openTerminal(t)
		cmd := command(t, "--exec", "box sleepy", "--dim", "2", "--out", "none")
		cmd.Env = append(cmd.Environ(), "TERM=xterm", "NO_COLOR="+noColor)
		cmd.Stdout, cmd.Stderr = terminal, terminal
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		terminal.Close()

		// The second evaluation hangs, and yet the line changes.
		var shown strings.Builder
		frames, distinct := bufio.NewReader(io.TeeReader(screen, &shown)), map[string]bool{}
		for len(distinct) < 3 {
			frame, err := frames.ReadString('\r')
			if err != nil {
				t.Fatalf("%v after %q", err, shown.String())
			}
			if strings.Contains(frame, "1/900 evals, best F 5,") && strings.Contains(frame, "1/1 busy") {
				distinct[frame] = true
			}
		}
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		_, _ = io.Copy(io.Discard, frames) // A terminal ends with an error.
		_ = cmd.Wait()                     // The exit code has a test of its own.
		if got := shown.String(); !strings.Contains(got, "interrupted") || strings.Contains(got, "\x1b") != coloured {
			t.Errorf("NO_COLOR=%s: got %q", noColor, got)
		}
	}
}
