package journal

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

// A failure's message and its output are each cut to this many bytes. Once
// there have been many failures, more of them teach little and fill the disk.
const (
	longText     = 4096
	shortText    = 200
	manyFailures = 1000
)

// Journal is a journal that is open for one invocation. It is not safe for
// concurrent use.
type Journal struct {
	// Earlier sums up the invocations before this one.
	Earlier Summary
	// Release names the program, in the record that begins the invocation.
	Release string
	// Revisits is set if Recall is to find the calls of this invocation too.
	Revisits bool

	file     *file
	size     int64 // of the sound lines in the file
	torn     bool  // whether other bytes follow them
	opened   time.Time
	started  bool // whether this invocation has a record
	lines    lines
	written  base // as of the last record
	owner    int  // the start whose records these are
	failures int

	places   []place // of the calls, in their order; here and in a Mark, shared ones count
	calls    int
	replayed base // of the last batch that was looked up
}

// Create makes the journal of a new run with n variables. It never replaces a file.
func Create(path string, n int) (*Journal, error) {
	file, err := openFile(path, os.O_CREATE|os.O_EXCL)
	if err != nil {
		return nil, err
	}
	return &Journal{file: file, opened: time.Now(), owner: 1, written: newBase(n), replayed: newBase(n)}, nil
}

// Open takes the journal of an earlier run with n variables, and passes its
// records to v. The file does not change until there is something to add.
func Open(path string, n int, v Visitor) (*Journal, error) {
	file, err := openFile(path, 0)
	if err != nil {
		return nil, err
	}
	r := newReader(n, v)
	r.calls = new([]place)
	if err := r.readAll(file); err != nil {
		file.Close()
		return nil, err
	}
	return &Journal{
		Earlier: r.Summary,
		file:    file, size: r.size, torn: r.Torn > 0, opened: time.Now(),
		lines: lines{sum: r.sum}, written: r.base, owner: r.owner, failures: r.Failures,
		places: *r.calls, calls: r.Answers, replayed: newBase(n),
	}, nil
}

// Clock returns the time that the run has taken, over all its invocations.
func (j *Journal) Clock() time.Duration { return j.Earlier.Clock + time.Since(j.opened) }

// Shape records the shape of the outputs. It reaches the file with the next
// call, so an invocation that is refused before one leaves no trace.
func (j *Journal) Shape(s *shape.Shape) {
	j.open(wordShape, j.Clock())
	j.lines.json(s)
	j.lines.close()
}

// Leg records that a leg begins. Like a shape, it waits for the next record.
func (j *Journal) Leg(leg *Leg) {
	clock, onward := j.Clock(), int64(0)
	if leg.Onward {
		onward = 1
	}
	j.moveBase(clock, leg.X)
	j.open(wordLeg, clock)
	j.lines.count(int64(leg.Start))
	j.lines.count(onward)
	j.lines.json(leg.Tag)
	j.lines.count(int64(leg.Width))
	j.lines.count(int64(leg.Draws))
	j.lines.close()
	j.owner = leg.Start
}

// Turn records that a start's turn begins, or is taken up again. It waits for the next record.
func (j *Journal) Turn(start int, turn Turn) {
	clock := j.Clock()
	j.turnTo(clock, start)
	j.open(wordTurn, clock)
	j.lines.count(int64(turn.Allowed))
	j.lines.count(int64(turn.Budget))
	j.lines.close()
}

// Round records that a round begins. It waits for the next record.
func (j *Journal) Round(round Round) {
	j.open(wordRound, j.Clock())
	j.lines.count(int64(round.Count))
	j.lines.count(int64(round.Width))
	j.lines.parts(round.Parts)
	j.lines.close()
}

// Change records that the black box is no longer the one that gave the values so far.
func (j *Journal) Change() error {
	j.open(wordChange, j.Clock())
	j.lines.close()
	return j.flush()
}

// Iterate records an iterate.
func (j *Journal) Iterate(it *Iterate) error {
	j.turnTo(it.Clock, it.Start)
	j.moveBase(it.Clock, it.X)
	j.open(wordIterate, it.Clock)
	j.lines.iteration(it.Iteration)
	j.lines.close()
	return j.flush()
}

// Result records the best point of a start, and why its leg stopped.
func (j *Journal) Result(start int, found solver.Result, stop Stop) error {
	clock := j.Clock()
	j.turnTo(clock, start)
	j.moveBase(clock, found.X)
	j.open(wordResult, clock)
	j.lines.found(found, stop)
	j.lines.close()
	return j.flush()
}

// End records how the invocation ended. It waits for the disk.
func (j *Journal) End(clock time.Duration, end End) error {
	j.open(wordEnd, clock)
	j.lines.word(string(end.Status))
	j.lines.json(end.Message)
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

// open begins a record, after those that begin a journal and an invocation.
func (j *Journal) open(word string, clock time.Duration) {
	if !j.started {
		j.started = true
		j.start()
	}
	j.lines.open(word)
	j.lines.count(int64(clock))
}

func (j *Journal) start() {
	if j.size == 0 {
		j.lines.open(wordHeader)
		j.lines.count(Format)
		j.lines.count(int64(len(j.written.x)))
		j.lines.close()
	}
	j.open(wordStart, j.Earlier.Clock)
	j.lines.word(j.opened.Format(time.RFC3339))
	j.lines.json(j.Release)
	j.lines.close()
}

// turnTo records that what follows is of this start, unless that is so already.
func (j *Journal) turnTo(clock time.Duration, start int) {
	if start != j.owner {
		j.owner = start
		j.open(wordSwitch, clock)
		j.lines.count(int64(start))
		j.lines.close()
	}
}

// moveBase records the coordinates in which x differs from the base, if any.
func (j *Journal) moveBase(clock time.Duration, x []float64) {
	moved := false
	for i, v := range x {
		if same(v, j.written.x[i]) {
			continue
		}
		if !moved {
			moved = true
			j.open(wordBase, clock)
			j.lines.word("")
		}
		j.lines.change(i, v)
		j.written.set(i, v)
	}
	if moved {
		j.lines.close()
	}
}

// call records a call at the base with the given change.
func (j *Journal) call(clock time.Duration, r blackbox.Result, index []int, value []float64) (failed bool) {
	word := wordValue
	if r.Failure == nil && (math.IsNaN(r.F) && len(r.Y) == 0 || math.IsInf(r.F, 0)) {
		// No black box may report this, but it must not make the file unreadable.
		r.Failure = &blackbox.Failure{Kind: blackbox.Refused, Message: fmt.Sprint("f is ", r.F)}
	}
	if r.Failure != nil {
		word, r.Failure = wordFailure, j.shorten(*r.Failure)
	}
	if r.Shared {
		word = wordShared + word
	}
	j.open(word, clock)
	j.lines.result(r)
	j.lines.word("")
	for k, i := range index {
		if !same(value[k], j.written.x[i]) {
			j.lines.change(i, value[k])
		}
	}
	if r.Failure == nil && len(r.Y) > 0 {
		j.lines.floats(r.Y)
	}
	j.lines.close()

	if j.calls++; j.Revisits {
		begin := j.lines.body - sumDigits - 1
		j.places = append(j.places, place{
			key: j.written.keyWith(index, value), offset: j.size + int64(begin), size: uint32(len(j.lines.buf) - begin),
			sum: j.lines.sum, start: int32(j.owner), failed: r.Failure != nil,
		})
	}
	return r.Failure != nil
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
	if j.torn {
		j.torn = false
		if j.file.err = j.file.Truncate(j.size); j.file.err == nil {
			_, j.file.err = j.file.Seek(j.size, io.SeekStart)
		}
	}
	err := j.file.append(j.lines.buf)
	j.size += int64(len(j.lines.buf))
	j.lines.buf = j.lines.buf[:0]
	return err
}
