//go:build unix

package proc

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func run(t testing.TB, line string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if err := Run(context.Background(), Shell(line), nil, &stdout, &stderr); err != nil {
		t.Fatalf("%s: %v: %s", line, err, &stderr)
	}
	return stdout.String()
}

// startReady starts a shell line, and waits until it has printed a line.
func startReady(t *testing.T, line string) *Process {
	t.Helper()
	p, err := Start(Shell(line))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	if _, err := bufio.NewReader(p.Stdout).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestRunCarriesInputOutputAndStatus(t *testing.T) {
	var stdout, stderr bytes.Buffer
	err := Run(t.Context(), Shell("cat; echo oops >&2; exit 3"), []byte("1 2\n"), &stdout, &stderr)
	if !Exited(err) || err.Error() != "exit status 3" || stdout.String() != "1 2\n" || stderr.String() != "oops\n" {
		t.Errorf("got %v, stdout %q, stderr %q", err, &stdout, &stderr)
	}
}

func TestRunWithInputThatIsNeverRead(t *testing.T) {
	if err := Run(t.Context(), Shell("true"), make([]byte, 4<<20), io.Discard, io.Discard); err != nil {
		t.Error(err)
	}
}

func TestRunReturnsTheCauseEvenIfTheChildExitsCleanly(t *testing.T) {
	cause := errors.New("too slow")
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	if err := Run(ctx, Shell("trap 'exit 0' TERM; sleep 999 & echo; wait"), nil, onWrite(func() { cancel(cause) }), io.Discard); !errors.Is(err, cause) {
		t.Errorf("got %v; want %v", err, cause)
	}
}

type onWrite func()

func (do onWrite) Write(b []byte) (int, error) {
	do()
	return len(b), nil
}

// lateSignal is a context that, once it is due, ends only when someone waits for it.
type lateSignal struct {
	context.Context
	cancel context.CancelFunc
	due    atomic.Bool
}

func (c *lateSignal) Done() <-chan struct{} {
	if c.due.Load() {
		c.cancel()
	}
	return c.Context.Done()
}

func TestSignalThatReachesTheChildFirstIsNoCrash(t *testing.T) {
	for line, interrupted := range map[string]bool{"echo; kill -TERM $$": true, "echo; kill -KILL $$": false} {
		ctx := &lateSignal{}
		ctx.Context, ctx.cancel = context.WithCancel(t.Context())
		err := Run(ctx, Shell(line), nil, onWrite(func() { ctx.due.Store(true) }), io.Discard)
		if errors.Is(err, context.Canceled) != interrupted || Exited(err) == interrupted {
			t.Errorf("%s: got %v", line, err)
		}
	}
}

func TestMissingProgram(t *testing.T) {
	if _, err := Start(exec.Command(filepath.Join(t.TempDir(), "none"))); !errors.Is(err, os.ErrNotExist) || Exited(err) {
		t.Errorf("got %v", err)
	}
	if guard.cmd != nil {
		t.Error("the guardian has nothing to guard, but still runs")
	}
}

func TestUnbufferingYieldsToTheUser(t *testing.T) {
	t.Setenv("GFORTRAN_UNBUFFERED_PRECONNECTED", "n")
	t.Setenv("PYTHONUNBUFFERED", "")
	os.Unsetenv("PYTHONUNBUFFERED")
	if got := run(t, "echo $PYTHONUNBUFFERED $GFORTRAN_UNBUFFERED_PRECONNECTED"); got != "1 n\n" {
		t.Errorf("got %q", got)
	}
}

func TestCtrlCDoesNotReachTheChild(t *testing.T) {
	p := startReady(t, "echo; cat")
	if group, err := syscall.Getpgid(p.family.leader); err != nil || group == syscall.Getpgrp() {
		t.Errorf("the child is in the terminal's process group %d (%v)", group, err)
	}
}

func TestKillLetsAGrandchildTidyUp(t *testing.T) {
	proof := filepath.Join(t.TempDir(), "tidied")
	startReady(t, "sh -c "+Quote("trap 'touch "+Quote(proof)+"; exit' TERM; sleep 999 & echo; wait")+"; :").Kill()
	if _, err := os.Stat(proof); err != nil {
		t.Error(err)
	}
}

func TestStopLetsTheChildFinish(t *testing.T) {
	p := startReady(t, "echo; cat; echo bye >&2")
	p.Stop(time.Minute)
	// The last words are still there after the process is gone.
	if words, _ := io.ReadAll(p.Stderr); p.Wait() != nil || string(words) != "bye\n" {
		t.Errorf("got %v and %q", p.Wait(), words)
	}
}

func TestOutputEndsThoughItsPipeIsHeldOpen(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	o := newOutput(r)
	defer o.Close()
	_, _ = w.WriteString("last words")
	o.finish()
	if got, err := io.ReadAll(o); string(got) != "last words" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestScratchIsRemovedWithoutFollowingLinks(t *testing.T) {
	outside := t.TempDir()
	dir, remove, err := Scratch(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	run(t, "touch "+Quote(outside)+"/mine; cd "+Quote(dir)+"; mkdir locked; ln -s "+Quote(outside)+" locked/link; chmod 0 locked")
	if err := errors.Join(remove(), remove()); err != nil {
		t.Error(err)
	}
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder is left: %v", err)
	}
	if _, err := os.Stat(filepath.Join(outside, "mine")); err != nil {
		t.Error(err)
	}
}

func TestQuotedWordsReachTheProgramIntact(t *testing.T) {
	_, remove, err := Scratch(t.TempDir()) // keeps one guardian for all the calls
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = remove() }()
	contexts := [][2]string{{"", ""}, {`'`, `'`}, {`"`, `"`}, {`"$(printf %s `, `)"`}, {`"$(printf %s "`, `")"`}, {`"$(:)"''`, ""}}
	rapid.Check(t, func(rt *rapid.T) {
		word := rapid.StringOf(rapid.RuneFrom([]rune("a/ '\"\\$`;*~#()=é\t"))).Draw(rt, "word")
		around := rapid.SampledFrom(contexts).Draw(rt, "context")
		prefix := "printf '[%s]' " + around[0]
		line := prefix + QuoteAfter(prefix, word) + around[1]
		if got := run(t, line); got != "["+word+"]" {
			rt.Fatalf("%s printed %s", line, got)
		}
	})
}

func TestTail(t *testing.T) {
	for written, want := range map[string]string{
		"":                                       "",
		"\x1b[1;31merror\x1b[0m\r\n\r\n  here\n": "error\n  here",
		"\x1b]0;title\x07a\x00b\xffc\u202ed\u009be": "a b\ufffdc d e",
		strings.Repeat("line\n", 1000):              "..." + strings.Repeat("\nline", tailLines),
		strings.Repeat("x", 1<<20):                  "..." + strings.Repeat("x", tailBytes),
	} {
		var tail Tail
		for rest := written; rest != ""; rest = rest[min(len(rest), 1000):] {
			_, _ = io.WriteString(&tail, rest[:min(len(rest), 1000)])
		}
		if got := tail.String(); got != want || cap(tail.buf) > 4*tailBytes {
			t.Errorf("after %.40q: got %.100q in %d bytes; want %.100q", written, got, cap(tail.buf), want)
		}
	}
}
