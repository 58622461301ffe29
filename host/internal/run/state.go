package run

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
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
		t.Parallel = t.width()
		sum := sha256.New()
		_ = json.NewEncoder(sum).Encode([]any{s.build(), t}) // They were stored as JSON.
		s.ownTag = fmt.Sprintf("%.8x", sum.Sum(nil))
	}
	return s.ownTag
}

// stateHead is a line of the state's file. The solver's bytes follow it, and then the next leg's line.
type stateHead struct {
	Tag   string       `json:"tag"`
	Start int          `json:"start"`
	Leg   int          `json:"leg"` // the answers before it
	Mark  journal.Mark `json:"mark"`
	K     int          `json:"iteration"`
	Size  int          `json:"size"` // of the solver's bytes
	Sum   uint32       `json:"sum"`
}

// states holds the latest state of each leg that may be taken up.
type states struct {
	of      map[int]savedState // by the start's number
	changed bool               // since they were written
	overdue bool               // a write has been left to itself, and may still be at work
	writeAt time.Time
}

type savedState struct {
	stateHead
	data []byte
}

// save is for solver.Settings. A leg may stop anywhere, and a state can be had
// only here, so one is taken more often than it is written.
func (l *leg) save(ctx context.Context, encode func() []byte) {
	mark, ok := l.track.Settle(l.record)
	if ok && l.advanced {
		l.allowance.release()
	}
	began := time.Now()
	if !ok || l.unwritable != nil || began.Before(l.encodeAt) && ctx.Err() == nil {
		return
	}
	r, data := l.record, encode()
	if data == nil { // the run has to end, so an earlier state must do
		return
	}
	l.states.of[r.Start], l.states.changed = savedState{stateHead{r.Tag, r.Start, r.After, mark, l.k, len(data), crc32.ChecksumIEEE(data)}, data}, true
	l.encodeAt = began.Add(time.Duration(restFactor*len(l.run.Open)) * time.Since(began))
	if began.After(l.states.writeAt) {
		l.writeStates(ctx)
	}
}

// writeStates never fails the run: the journal serves without a state, only more slowly.
func (s *invocation) writeStates(ctx context.Context) {
	const large = 1 << 23 // bytes
	if !s.states.changed || s.states.overdue {
		return
	}
	began := time.Now()
	var parts [][]byte
	var size int
	for number, state := range s.states.of {
		if !s.mayRetrace(s.run.Starts[number-1]) {
			delete(s.states.of, number)
			continue
		}
		head, _ := json.Marshal(state.stateHead)
		parts, size = append(parts, append(head, '\n'), state.data), size+state.Size
	}
	path := s.path(stateFile)
	err := Promptly(ctx, size > large, func() error { return replace(path, false, parts...) })
	if s.states.overdue = errors.Is(err, ErrOverdue); err != nil {
		s.watch.Log.Debug("the solver's state is not saved", "cause", err)
	}
	s.states.changed, s.states.writeAt = false, began.Add(max(restFactor*time.Since(began), leastRest))
}

// readStates takes the states in the file, as far as it is sound.
func (s *invocation) readStates() {
	rest, _ := os.ReadFile(s.path(stateFile)) // It is optional.
	for {
		var h stateHead
		line, data, _ := bytes.Cut(rest, []byte("\n"))
		if json.Unmarshal(line, &h) != nil || h.Size < 1 || h.Size > len(data) || h.Sum != crc32.ChecksumIEEE(data[:h.Size]) {
			return
		}
		if rest = data[h.Size:]; h.Start >= 1 && h.Start <= len(s.run.Starts) {
			s.states.of[h.Start] = savedState{h, data[:h.Size]}
		}
	}
}

// recall returns the leg's saved state, or nil if there is no sound one, and has
// the journal answer the calls that came after it.
func (l *leg) recall() []byte {
	r := l.record
	// A journal that was cut short may have the calls, and lack their iterate.
	if h := l.states.of[r.Start]; r.Spent > 0 && h.Tag == r.Tag && h.Leg == r.After && l.journal.Holds(h.Mark) && h.K < l.start.Iterates {
		l.k, l.track = h.K, l.journal.Recall(r.Start, h.Mark.Calls)
		return h.data
	}
	l.track = l.journal.Recall(r.Start, r.Reach)
	return nil
}
