package journal

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/solver"
)

// A failure's message and its output are each cut to this many bytes. Once
// there have been many failures, more of them teach little and fill the disk.
const (
	longText     = 4096
	shortText    = 200
	manyFailures = 1000
)

// Journal is a journal that is open for one sitting. It is not safe for
// concurrent use.
type Journal struct {
	// Earlier sums up the sittings before this one.
	Earlier Summary

	file     *file
	sound    int64 // the size of the file without a torn record
	opened   time.Time
	started  bool // whether this sitting has a record
	lines    lines
	written  []float64 // the base as of the last record
	failures int

	cache    *cache
	iterates map[iterateID]bool
	replayed base // of the last batch or iterate that was looked up
}

// Create makes the journal of a new run with n variables. It never replaces a file.
func Create(path string, n int) (*Journal, error) {
	file, err := openFile(path, os.O_CREATE|os.O_EXCL)
	if err != nil {
		return nil, err
	}
	return &Journal{file: file, opened: time.Now(), written: make([]float64, n), cache: &cache{}}, nil
}

// Open takes the journal of an earlier run with n variables, and passes its
// records to v. The file does not change until there is something to add.
func Open(path string, n int, v Visitor) (*Journal, error) {
	file, err := openFile(path, 0)
	if err != nil {
		return nil, err
	}
	r := newReader(n, v)
	r.cache, r.iterates = &cache{}, map[iterateID]bool{}
	if err := r.readAll(file); err != nil {
		file.Close()
		return nil, err
	}
	r.cache.index()
	return &Journal{
		Earlier: r.Summary,
		file:    file, sound: r.size, opened: time.Now(),
		lines: lines{sum: r.sum}, written: r.base.x, failures: r.Failures,
		cache: r.cache, iterates: r.iterates, replayed: newBase(n),
	}, nil
}

// Clock returns the time that the run has taken, over all its sittings.
func (j *Journal) Clock() time.Duration { return j.Earlier.Clock + time.Since(j.opened) }

// Holds reports whether an earlier sitting recorded this iterate.
func (j *Journal) Holds(it solver.Iteration) bool {
	if len(j.iterates) == 0 {
		return false
	}
	j.replayed.moveTo(it.X)
	return j.iterates[iterateID{it.K, j.replayed.key}]
}

// Iterate records an iterate.
func (j *Journal) Iterate(it *Iterate) error {
	j.moveBase(it.Clock, it.X)
	j.open(wordIterate, it.Clock)
	j.lines.iteration(it.Iteration)
	j.lines.close()
	return j.flush()
}

// End records how the sitting ended and, unless that is nil, with which point.
// It waits for the disk.
func (j *Journal) End(clock time.Duration, end End, best *Best) error {
	if best != nil {
		j.moveBase(clock, best.X)
		j.open(wordBest, clock)
		j.lines.float(best.F)
		j.lines.float(best.H)
		j.lines.close()
	}
	j.open(wordEnd, clock)
	j.lines.word(string(end.Status))
	j.lines.text(end.Message)
	j.lines.close()
	if err := j.flush(); err != nil {
		return err
	}
	return j.file.sync()
}

// Close releases the journal for another host.
func (j *Journal) Close() error {
	_ = j.file.sync() // End has reported any error that matters
	return j.file.Close()
}

// open begins a record, after those that begin a journal and a sitting.
func (j *Journal) open(word string, clock time.Duration) {
	if !j.started {
		j.started = true
		j.start()
	}
	j.lines.open(word)
	j.lines.count(int64(clock))
}

func (j *Journal) start() {
	if j.Earlier.Torn > 0 {
		if j.file.err = j.file.Truncate(j.sound); j.file.err == nil {
			_, j.file.err = j.file.Seek(j.sound, io.SeekStart)
		}
	}
	if j.sound == 0 {
		j.lines.open(wordHeader)
		j.lines.count(Format)
		j.lines.count(int64(len(j.written)))
		j.lines.close()
	}
	j.open(wordStart, j.Earlier.Clock)
	j.lines.word(j.opened.Format(time.RFC3339))
	j.lines.close()
}

// moveBase records the coordinates in which x differs from the base, if any.
func (j *Journal) moveBase(clock time.Duration, x []float64) {
	moved := false
	for i, v := range x {
		if same(v, j.written[i]) {
			continue
		}
		if !moved {
			moved = true
			j.open(wordBase, clock)
			j.lines.word("")
		}
		j.lines.change(i, v)
		j.written[i] = v
	}
	if moved {
		j.lines.close()
	}
}

// call records a call at the base with the given change.
func (j *Journal) call(clock time.Duration, r blackbox.Result, index []int, value []float64) {
	word := wordValue
	if r.Failure == nil && (math.IsNaN(r.F) || math.IsInf(r.F, 0)) {
		// No black box may report this, but it must not make the file unreadable.
		r.Failure = &blackbox.Failure{Kind: blackbox.Refused, Message: fmt.Sprint("f is ", r.F)}
	}
	if r.Failure != nil {
		word, r.Failure = wordFailure, j.shorten(*r.Failure)
	}
	j.open(word, clock)
	j.lines.result(r)
	j.lines.word("")
	for k, i := range index {
		if !same(value[k], j.written[i]) {
			j.lines.change(i, value[k])
		}
	}
	j.lines.close()
}

// shorten keeps the start of a failure's message and the end of its output.
func (j *Journal) shorten(f blackbox.Failure) *blackbox.Failure {
	limit := longText
	if f.Kind != blackbox.Lost {
		j.failures++
	}
	if j.failures > manyFailures || f.Kind == blackbox.Lost {
		limit = shortText
	}
	if len(f.Message) > limit {
		f.Message = strings.ToValidUTF8(f.Message[:limit], "") + "…"
	}
	if len(f.Output) > limit {
		f.Output = "…" + strings.ToValidUTF8(f.Output[len(f.Output)-limit:], "")
	}
	return &f
}

func (j *Journal) flush() error {
	err := j.file.append(j.lines.buf)
	j.lines.buf = j.lines.buf[:0]
	return err
}
