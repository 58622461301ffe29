package proc

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"sync"
	"syscall"
	"time"
)

// The guardian is this same executable, started again with guardianVariable set.
// The host writes it one order a line: + or -, and then a charge. However the
// host ends, the pipe closes, and the guardian cleans up after it.
const (
	guardianVariable = "ZOPN_GUARDIAN"
	markPrefix       = "ZOPN_FAMILY_"
	farewell         = "." // the last line of a host that is alive and well
)

// The guardian takes over before main, so that test binaries have one too.
func init() {
	if mark := os.Getenv(guardianVariable); mark != "" {
		signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
		standGuard(os.Stdin, mark)
		syscall.Exit(0) // os.Exit sleeps for a second under the race detector
	}
}

// charge is a process group or a folder in the guardian's care.
type charge struct {
	leader int
	folder string
}

func standGuard(orders io.Reader, mark string) {
	charges := map[charge]bool{}
	last := ""
	for lines := bufio.NewScanner(unhurried{orders}); last != farewell && lines.Scan(); {
		last = lines.Text()
		var sign rune
		var c charge
		if _, err := fmt.Sscanf(last, "%c %d %q", &sign, &c.leader, &c.folder); err != nil {
			continue
		}
		if charges[c] = true; sign == '-' {
			delete(charges, c)
		}
	}
	if last != farewell {
		// The host may have died between starting a child and announcing it.
		// That child held the pipe open until its exec, and bears the mark,
		// which shows a moment later.
		time.Sleep(20 * time.Millisecond)
	}
	var leaders []int
	for c := range charges {
		if c.leader != 0 {
			leaders = append(leaders, c.leader)
		}
	}
	endFamilies(leaders, mark+"=", grace/4)
	for c := range charges {
		if c.folder != "" {
			_ = RemoveAll(c.folder) // there is no one left to tell
		}
	}
}

// unhurried lets orders gather in the pipe. Waking for each would slow down a
// host that starts a process for every point.
type unhurried struct{ io.Reader }

func (u unhurried) Read(b []byte) (int, error) {
	time.Sleep(5 * time.Millisecond)
	return u.Reader.Read(b)
}

// guardian is the host's side. The process runs only while something is held.
type guardian struct {
	mark string // the name of a variable in every descendant's environment

	mu      sync.Mutex
	cmd     *exec.Cmd
	orders  io.WriteCloser
	holds   int
	charges map[charge]bool
	started int
}

// A mark of its own lets a host run under another, as a launched worker does.
var guard = &guardian{mark: markPrefix + rand.Text()[:12], charges: map[charge]bool{}}

// hold keeps the guardian running until release, and returns a new serial number.
func (g *guardian) hold() (int, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.cmd == nil {
		if err := g.launch(); err != nil {
			return 0, fmt.Errorf("cannot start the process that cleans up after the host: %w", err)
		}
	}
	g.holds++
	g.started++
	return g.started, nil
}

// release undoes hold. The last one waits until every stray is gone.
func (g *guardian) release() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.holds--; g.holds == 0 && g.cmd != nil {
		fmt.Fprintln(g.orders, farewell)
		g.reap()
	}
}

func (g *guardian) launch() error {
	path, err := executable()
	if err != nil {
		return err
	}
	// Its name differs from the host's, so that it survives a kill by name.
	cmd := &exec.Cmd{Path: path, Args: []string{"zopn-guardian"}}
	cmd.Env = append(os.Environ(), guardianVariable+"="+g.mark)
	detach(cmd)
	orders, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	g.cmd, g.orders = cmd, orders
	for c := range g.charges {
		_ = g.send('+', c) // the next order finds out if this guardian died too
	}
	return nil
}

func (g *guardian) reap() {
	g.orders.Close()
	_ = g.cmd.Wait() // it has nothing to report
	g.cmd = nil
}

func (g *guardian) send(sign rune, c charge) error {
	_, err := fmt.Fprintf(g.orders, "%c %d %q\n", sign, c.leader, c.folder)
	return err
}

// order adds (+) or removes (-) a charge, and replaces a guardian that was killed.
func (g *guardian) order(sign rune, c charge) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.charges[c] = true; sign == '-' {
		delete(g.charges, c)
	}
	if g.cmd != nil && g.send(sign, c) != nil {
		g.reap()
		_ = g.launch() // the next hold tries again, and reports the error
	}
}

// start starts cmd as the head of a new family.
func (g *guardian) start(cmd *exec.Cmd) (*family, error) {
	serial, err := g.hold()
	if err != nil {
		return nil, err
	}
	mark := g.mark + "=" + strconv.Itoa(serial) + "."
	cmd.Env = append(cmd.Env, mark)
	f, err := startFamily(cmd, mark)
	if err != nil {
		g.release()
		return nil, err
	}
	g.order('+', charge{leader: f.leader})
	return f, nil
}

// dismiss undoes start, once the family has ended.
func (g *guardian) dismiss(f *family) {
	g.order('-', charge{leader: f.leader})
	g.release()
}
