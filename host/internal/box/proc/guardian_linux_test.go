package proc

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// The descendants that are hard to find. Each prints the id of one.
var strays = map[string]string{
	"in the background":         `sleep 999 & echo $!`,
	"deaf to SIGTERM":           `sh -c 'trap "" TERM; echo $$; exec sleep 999' &`,
	"stopped":                   `sh -c 'echo $$; kill -STOP $$' &`,
	"a daemon":                  `(setsid sh -c 'echo $$; exec sleep 999 >/dev/null 2>&1' &)`,
	"without an environment":    `(env -i sh -c 'echo $$; exec sleep 999' &)`,
	"in a session of its own":   `setsid sh -c 'echo $$; exec sleep 999' &`,
	"with neither, but a child": `env -i setsid sh -c 'echo $$; exec sleep 999' &`,
}

const hostVariable = "PROC_TEST_HOST"

// TestMain lets the test binary play a host that is about to be killed.
func TestMain(m *testing.M) {
	line := os.Getenv(hostVariable)
	if line == "" {
		os.Exit(m.Run())
	}
	if line == "busy" {
		fmt.Println(os.Getpid())
		for range 200 {
			_, _, _ = Scratch("")
			_, _ = Start(Shell("sleep 999; :"))
		}
		return
	}
	if _, _, err := Scratch(""); err == nil {
		_ = Run(context.Background(), Shell(line), nil, os.Stdout, io.Discard)
	}
}

func alive(pid int) bool {
	_, ok := readEntry(strconv.Itoa(pid))
	return ok
}

func readPid(t *testing.T, r *bufio.Reader) int {
	t.Helper()
	line, _ := r.ReadString('\n')
	pid, err := strconv.Atoi(strings.TrimSpace(line))
	if err != nil {
		t.Fatal(err)
	}
	return pid
}

func TestKillEndsOneFamilyWhole(t *testing.T) {
	bystander := startReady(t, "echo; cat")
	for name, line := range strays {
		t.Run(name, func(t *testing.T) {
			p, err := Start(Shell(line + "\ncat"))
			if err != nil {
				t.Fatal(err)
			}
			pid := readPid(t, bufio.NewReader(p.Stdout))
			if p.Close(); alive(pid) {
				t.Error("it survived")
			}
		})
	}
	if !alive(bystander.family.leader) {
		t.Error("another family was ended too")
	}
}

func TestNothingIsLeftAfterAnOrdinaryExit(t *testing.T) {
	for _, line := range []string{
		"sleep 999 & echo $!",
		"sleep 999 >/dev/null 2>&1 & echo $!",
		"setsid sleep 999 & echo $!",
		"setsid sleep 999 >/dev/null 2>&1 & echo $!; sleep 0.05",
	} {
		if pid := readPid(t, bufio.NewReader(strings.NewReader(run(t, line)))); alive(pid) {
			t.Errorf("%s: it survived", line)
		}
	}
}

// startHost runs a shell line under a host of its own, whose scratch folders are in tmp.
func startHost(t *testing.T, line string) (host *exec.Cmd, stdout *bufio.Reader, tmp string) {
	t.Helper()
	tmp = t.TempDir()
	host = exec.Command(os.Args[0])
	host.Env = append(os.Environ(), hostVariable+"="+line, "TMPDIR="+tmp)
	pipe, err := host.StdoutPipe()
	if err == nil {
		err = host.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	return host, bufio.NewReader(pipe), tmp
}

// killHost kills a host, and waits for all that it has left to go.
func killHost(t *testing.T, host *exec.Cmd, tmp string, pids ...int) {
	t.Helper()
	_ = host.Process.Kill()
	_ = host.Wait()
	var left []string
	for start := time.Now(); time.Since(start) < 30*time.Second; time.Sleep(10 * time.Millisecond) {
		left, _ = filepath.Glob(filepath.Join(tmp, "*"))
		environs, _ := filepath.Glob("/proc/[0-9]*/environ")
		for _, path := range environs {
			if environ, _ := os.ReadFile(path); strings.Contains(string(environ), "TMPDIR="+tmp) {
				left = append(left, path)
			}
		}
		for _, pid := range pids {
			if alive(pid) {
				left = append(left, strconv.Itoa(pid))
			}
		}
		if len(left) == 0 {
			return
		}
	}
	t.Errorf("these outlived the host: %v", left)
}

func TestNothingOutlivesAKilledHost(t *testing.T) {
	var script string
	for _, line := range strays {
		script += line + "\n"
	}
	host, stdout, tmp := startHost(t, script+"sleep 999")
	var pids []int
	for range strays {
		pids = append(pids, readPid(t, stdout))
	}
	killHost(t, host, tmp, pids...)
}

func TestHostKilledWhileStartingChildren(t *testing.T) {
	for k := range 6 {
		host, stdout, tmp := startHost(t, "busy")
		readPid(t, stdout)
		time.Sleep(time.Duration(k) * 4 * time.Millisecond)
		killHost(t, host, tmp)
	}
}

func TestHostUnderAnotherHost(t *testing.T) {
	host, stdout, tmp := startHost(t, hostVariable+"='echo $$; sleep 999' "+Quote(os.Args[0]))
	killHost(t, host, tmp, readPid(t, stdout))
}

func TestKilledGuardianIsReplaced(t *testing.T) {
	p := startReady(t, "echo; cat")
	first := guard.cmd.Process
	_ = first.Kill()
	for alive(first.Pid) {
		time.Sleep(time.Millisecond)
	}
	run(t, "true")

	guard.orders.Close() // as if this process had died
	select {
	case <-p.Done():
	case <-time.After(30 * time.Second):
		t.Error("the new guardian did not end a child that is older than itself")
	}
}
