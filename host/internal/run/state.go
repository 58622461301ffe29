package run

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run/journal"
)

const (
	// After encoding a state, and after writing one, this many times as long
	// passes before the next. So each takes 2% of the time at most.
	restFactor = 50
	// A file system does some of a write's work later, where it cannot be timed.
	leastRest = 100 * time.Millisecond
)

// Release names this program, for people.
func Release() string {
	name := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s %s %s/%s", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// thisBuild tells this program from any other, as versions do not where the sources
// were edited. The processor's features are those by which Go picks the code of
// its floating-point functions.
var thisBuild = sync.OnceValue(func() string {
	sum := crc32.NewIEEE()
	if path, err := os.Executable(); err == nil {
		if file, err := os.Open(path); err == nil {
			_, _ = io.Copy(sum, file) // Without it the release has to do.
			file.Close()
		}
	}
	return fmt.Sprint(Release(), sum.Sum32(), cpu.X86.HasFMA, cpu.X86.HasAVX, cpu.X86.HasAVX2, cpu.X86.HasSSE41)
})

// tag stands for all that decides the solver's path, apart from the values of f.
func (s *invocation) tag() string {
	if s.ownTag == "" {
		t := s.Settings
		t.Box, t.Workers, t.Launcher, t.Grace = blackbox.Spec{}, 0, "", 0
		t.MaxEvals, t.MaxIter, t.MaxSeconds, t.Tol, t.Target, t.Starts = 0, 0, 0, nil, nil, 0
		sum := sha256.New()
		_ = json.NewEncoder(sum).Encode([]any{s.build(), t}) // They were stored as JSON.
		s.ownTag = fmt.Sprintf("%.8x", sum.Sum(nil))
	}
	return s.ownTag
}

// stateHead is the first line of the state's file. The solver's bytes follow it.
type stateHead struct {
	Tag   string       `json:"tag"`
	Start int          `json:"start"`
	Leg   int          `json:"leg"` // the calls before it
	Mark  journal.Mark `json:"mark"`
	K     int          `json:"iteration"`
	Sum   uint32       `json:"sum"` // of the solver's bytes
}

// saver holds the latest state of a leg until it is time to write it.
type saver struct {
	head              stateHead
	state             []byte // nil once it is written
	encodeAt, writeAt time.Time
}

// save is for solver.Settings. A leg may stop anywhere, and a state can be had
// only here, so one is taken more often than it is written.
func (l *leg) save(ctx context.Context, encode func() []byte) {
	mark, ok := l.journal.Settle(l.record)
	if ok && l.advanced {
		l.allowance.release()
	}
	began := time.Now()
	if !ok || l.unwritable != nil || began.Before(l.saver.encodeAt) && ctx.Err() == nil {
		return
	}
	l.saver.state = encode()
	l.saver.head = stateHead{Tag: l.record.Tag, Start: l.record.Start, Leg: l.record.Calls, Mark: mark, K: l.k}
	l.saver.encodeAt = began.Add(restFactor * time.Since(began))
	if began.After(l.saver.writeAt) {
		l.writeState()
	}
}

// writeState never fails the run: the journal serves without a state, only more slowly.
func (l *leg) writeState() {
	v := &l.saver
	if v.state == nil {
		return
	}
	began := time.Now()
	v.head.Sum = crc32.ChecksumIEEE(v.state)
	head, _ := json.Marshal(v.head)
	if err := replace(l.path(stateFile), false, append(head, '\n'), v.state); err != nil {
		l.watch.Log.Debug("the solver's state is not saved", "cause", err)
	}
	v.state, v.writeAt = nil, began.Add(max(restFactor*time.Since(began), leastRest))
}

// recall returns the leg's saved state, or nil if there is no sound one, and has
// the journal answer the calls that came after it.
func (l *leg) recall() []byte {
	r := l.record
	if l.run.Calls > r.Calls {
		data, _ := os.ReadFile(l.path(stateFile)) // It is optional.
		line, state, _ := bytes.Cut(data, []byte("\n"))
		var h stateHead
		// A journal that was cut short may have the calls, and lack their iterate.
		if json.Unmarshal(line, &h) == nil && h.Tag == r.Tag && h.Start == r.Start && h.Leg == r.Calls &&
			l.journal.Holds(h.Mark) && h.K < l.start.Iterates && h.Sum == crc32.ChecksumIEEE(state) {
			l.k = h.K
			l.journal.Recall(h.Mark.Calls)
			return state
		}
	}
	l.journal.Recall(r.Reach)
	return nil
}
