// Package proc supervises every child of the host.
//
// A child starts in a process group of its own, so that Ctrl-C reaches the host alone,
// and heads a family: itself and all that it starts. A family is ended as a
// whole. While any family or scratch folder exists, a guardian process stands
// by to remove them should the host die.
package proc

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"slices"
	"sync"
	"syscall"
	"time"
)

const (
	// grace is the time between the request to end and the kill, in which a
	// program can hand back a licence or cancel a job.
	grace = time.Second
	// linger is how long background processes may go on writing after the child
	// has exited, as tee does in "exec > >(tee log)".
	linger = 100 * time.Millisecond
)

// unbuffered spares users the commonest hang, a reply stuck in a buffer. The
// user's own environment overrides it.
var unbuffered = []string{"PYTHONUNBUFFERED=1", "GFORTRAN_UNBUFFERED_PRECONNECTED=y"}

// Process is a running child. Its methods are safe for concurrent use.
type Process struct {
	Stdin io.WriteCloser
	// Stdout and Stderr must be drained. They give io.EOF after the child's
	// last words, even if one of its descendants holds them open.
	Stdout, Stderr io.ReadCloser

	family  *family
	outputs [2]*output
	err     error         // set before exited is closed
	exited  chan struct{} // the child itself is gone
	done    chan struct{} // so is its family
	killing chan struct{}
	kill    func()
}

// Start starts cmd with a pipe on each standard stream, whatever cmd says of
// them. The caller must call Close, and must not wait for cmd itself.
func Start(cmd *exec.Cmd) (*Process, error) {
	var ours, theirs [3]*os.File
	defer closeAll(&theirs)
	for i := range ours {
		r, w, err := os.Pipe()
		if err != nil {
			closeAll(&ours)
			return nil, err
		}
		if ours[i], theirs[i] = r, w; i == 0 {
			ours[i], theirs[i] = w, r
		}
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = theirs[0], theirs[1], theirs[2]
	cmd.Env = slices.Concat(unbuffered, cmd.Environ())
	f, err := guard.start(cmd)
	if err != nil {
		closeAll(&ours)
		return nil, err
	}
	stdout, stderr := newOutput(ours[1]), newOutput(ours[2])
	p := &Process{
		Stdin: ours[0], Stdout: stdout, Stderr: stderr,
		family: f, outputs: [2]*output{stdout, stderr},
		exited: make(chan struct{}), done: make(chan struct{}), killing: make(chan struct{}),
	}
	p.kill = sync.OnceFunc(func() { close(p.killing) })
	go func() {
		p.err = cmd.Wait()
		close(p.exited)
	}()
	go p.supervise()
	return p, nil
}

func closeAll(files *[3]*os.File) {
	for _, f := range files {
		if f != nil {
			f.Close()
		}
	}
}

// supervise ends the family when the child exits or Kill is called.
func (p *Process) supervise() {
	tidy := false
	select {
	case <-p.exited:
		tidy = p.drained() && p.family.settled()
	case <-p.killing:
	}
	// A search for strays costs more than starting a process, so after a tidy
	// exit it is left to the guardian.
	if !tidy {
		p.family.end()
	}
	<-p.exited
	for _, o := range p.outputs {
		o.finish()
	}
	guard.dismiss(p.family)
	close(p.done)
}

// drained waits a moment for both outputs to be read to their end.
func (p *Process) drained() bool {
	timer := time.NewTimer(linger)
	defer timer.Stop()
	for _, o := range p.outputs {
		select {
		case <-o.eof:
		case <-p.killing:
			return false
		case <-timer.C:
			return false
		}
	}
	return true
}

// Done is closed once the child has exited and its family is ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Wait waits for Done. It returns nil if the child exited with status 0, and
// otherwise an *exec.ExitError.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// EndsWithin waits some time for Done, and reports whether it came.
func (p *Process) EndsWithin(patience time.Duration) bool {
	select {
	case <-p.done:
		return true
	case <-time.After(patience):
		return false
	}
}

// Kill asks the whole family to end, kills what is left of it a second later,
// and waits for Done. The child's last words can still be read.
func (p *Process) Kill() {
	p.kill()
	<-p.done
}

// Stop closes Stdin, gives the child some time to exit by itself, and calls Kill.
func (p *Process) Stop(patience time.Duration) {
	p.Stdin.Close()
	if !p.EndsWithin(patience) {
		p.Kill()
	}
}

// Close calls Kill and closes the pipes. It may be called more than once.
func (p *Process) Close() {
	p.Kill()
	p.Stdin.Close()
	p.Stdout.Close()
	p.Stderr.Close()
}

// Run runs cmd to its end with the given input, and copies its output to stdout
// and stderr, which are written to concurrently. If ctx ends first, it kills the
// family and returns the context's cause. Otherwise it returns as Wait does.
func Run(ctx context.Context, cmd *exec.Cmd, input []byte, stdout, stderr io.Writer) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	p, err := Start(cmd)
	if err != nil {
		return err
	}
	defer p.Close()
	defer context.AfterFunc(ctx, p.kill)()

	var writing, reading sync.WaitGroup
	writing.Go(func() {
		_, _ = p.Stdin.Write(input) // a program need not read its input
		p.Stdin.Close()
	})
	reading.Go(func() { drain(stderr, p.Stderr) })
	drain(stdout, p.Stdout)
	reading.Wait()
	err = p.Wait()
	p.Stdin.Close()
	writing.Wait()

	// A batch system ends a job by signalling all its processes at once. If ours
	// is on its way, this is an interruption and no fault of the child's.
	if wasAskedToEnd(cmd.ProcessState) {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(2 * linger):
		}
	}
	select {
	case <-p.killing: // its output may be cut short, even if it exited with 0
		return context.Cause(ctx)
	default:
		return err
	}
}

func wasAskedToEnd(state *os.ProcessState) bool {
	if state == nil {
		return false
	}
	signal := syscall.Signal(state.ExitCode() - 128) // as a shell reports it
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		signal = status.Signal()
	}
	return signal == syscall.SIGTERM || signal == syscall.SIGINT
}

// Tee writes to all its writers and ignores their errors, since a child whose
// output is no longer read would block.
type Tee []io.Writer

func (t Tee) Write(b []byte) (int, error) {
	for _, w := range t {
		_, _ = w.Write(b)
	}
	return len(b), nil
}

var buffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// drain copies r to w. It outlasts errors of w, or the child would block.
func drain(w io.Writer, r io.Reader) {
	buf := buffers.Get().(*[64 << 10]byte)
	defer buffers.Put(buf)
	for {
		n, err := r.Read(buf[:])
		if n > 0 {
			_, _ = w.Write(buf[:n])
		}
		if err != nil {
			return
		}
	}
}

// Exited reports whether err tells how a child ended, rather than why it could
// not be started.
func Exited(err error) bool {
	_, ok := errors.AsType[*exec.ExitError](err)
	return ok
}
