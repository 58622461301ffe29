//go:build unix

package proc

import (
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

// family is a child and its descendants.
type family struct {
	leader int    // the id of the child and of its process group
	mark   string // an entry of their environment
}

// detach gives cmd a session of its own.
func detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }

var hasTerminal = sync.OnceValue(func() bool {
	tty, err := os.OpenFile("/dev/tty", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err == nil {
		tty.Close()
	}
	return err == nil
})

func startFamily(cmd *exec.Cmd, mark string) (*family, error) {
	// In a mere group, a program that reads the terminal would be stopped without
	// a word. But Linux schedules each session apart, which slows short programs
	// on a busy machine, so a session is made only to shed a terminal.
	if hasTerminal() {
		detach(cmd)
	} else {
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return &family{leader: cmd.Process.Pid, mark: mark}, nil
}

// HoldStarts keeps processes from starting until release is called. Hold it while
// writing a program: a child forked meanwhile would have the file open for a
// moment, in which running it fails with "text file busy".
func HoldStarts() (release func()) {
	syscall.ForkLock.RLock()
	return syscall.ForkLock.RUnlock
}

// settled reports cheaply that the child's process group is empty.
func (f *family) settled() bool { return syscall.Kill(-f.leader, 0) != nil }

func (f *family) end() { endFamilies([]int{f.leader}, f.mark, grace) }

// endFamilies ends the groups of the leaders, and every process with an entry in
// its environment that begins with mark. They have some time to obey SIGTERM.
func endFamilies(leaders []int, mark string, patience time.Duration) {
	survivors := newSearch(leaders, mark)
	targets := survivors()
	for _, id := range targets {
		_ = syscall.Kill(id, syscall.SIGTERM) // it may have exited since
		_ = syscall.Kill(id, syscall.SIGCONT)
	}
	start := time.Now()
	// A process stuck in the kernel outlasts even SIGKILL, so the wait is bounded.
	for pause := time.Millisecond; len(targets) > 0 && time.Since(start) < patience+grace; {
		time.Sleep(pause)
		pause = min(2*pause, 32*time.Millisecond)
		late := time.Since(start) >= patience
		if targets = survivors(); late {
			killAll(targets)
		}
	}
	killAll(targets)
	for _, leader := range leaders {
		_ = syscall.Kill(-leader, syscall.SIGKILL) // catches one that forks faster than we search
	}
}

func killAll(ids []int) {
	for _, id := range ids {
		_ = syscall.Kill(id, syscall.SIGKILL)
	}
}

// liveGroups returns the groups that have members, as arguments for kill(2).
func liveGroups(leaders []int) []int {
	var groups []int
	for _, leader := range leaders {
		if syscall.Kill(-leader, 0) == nil {
			groups = append(groups, -leader)
		}
	}
	return groups
}
