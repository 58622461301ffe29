package report

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/host/internal/view/explain"
)

// What a digest keeps, however long the run was.
const (
	mostPoints    = 256     // of a curve
	mostFloats    = 1 << 21 // in the snapshots of x
	mostFailures  = 20      // with different messages
	mostVariables = 8       // shown of a failed point
)

// digest is a bounded summary of a run, made in one pass over its journal.
type digest struct {
	dir      string
	settings run.Settings
	result   run.Result
	damage   error // of the journal, if it could be read only in part

	started     time.Time
	invocations int
	sideBySide  bool // whether several starts run at once

	best      explain.Best
	objective sample[step]     // of the best point so far
	paths     sample[snapshot] // the iterates
	times     timeline
	failures  []*failureGroup
}

type step struct {
	evaluations, objective float64
	feasible               bool
}

type snapshot struct {
	evaluations, violation float64
	x                      []float64
}

// failureGroup is the failed calls that have one message, and the first of them.
type failureGroup struct {
	blackbox.Failure
	Count, First int
	Point        []coordinate
	Hidden       int // variables left out of Point
}

type coordinate struct {
	Name  string
	Value float64
}

func readRun(dir string) (*digest, error) {
	d := &digest{dir: dir}
	var err error
	d.result, err = run.Inspect(dir, func(s run.Settings) journal.Visitor {
		d.settings, d.sideBySide = s, s.Places() > 1
		d.objective.limit = mostPoints
		d.paths.limit = min(max(mostFloats/len(s.X0), 8), mostPoints/2)
		return journal.Visitor{Start: d.addStart, Call: d.addCall, Iterate: d.addIterate, Change: d.forgetBest}
	})
	if _, ok := errors.AsType[*journal.Damage](err); ok {
		d.damage, err = err, nil
	}
	return d, err
}

func (d *digest) addStart(_ time.Duration, at time.Time) {
	if d.invocations++; d.invocations == 1 {
		d.started = at
	}
}

// forgetBest is for a black box that has changed, whose old values no longer count.
func (d *digest) forgetBest() { d.best = explain.Best{} }

func (d *digest) addIterate(it *journal.Iterate) {
	if !d.best.Add(d.settings, it.Iteration) && d.sideBySide {
		return // The paths would jump from start to start.
	}
	d.addPoint(step{float64(it.Evaluations), d.best.Level, d.best.Feasible}, it.Violation, it.X)
}

// addResult ends the curves at the result, which need not be the last iterate.
func (d *digest) addResult(r *explain.Result) {
	if len(d.objective.kept) == 0 || !r.Valued() {
		return
	}
	end, violation := step{float64(r.Evaluations), explain.Level(d.settings, r.F, r.H), true}, 0.0
	if r.Design != nil {
		end.feasible, violation = r.Design.Feasible, r.Design.Violation
	}
	d.addPoint(end, violation, r.X)
}

// addPoint adds the best point so far, and the violation and x of the latest.
func (d *digest) addPoint(best step, violation float64, x []float64) {
	*d.objective.next() = best
	slot := d.paths.next()
	*slot = snapshot{best.evaluations, violation, append(slot.x[:0], x...)}
}

func (d *digest) addCall(c *journal.Call) {
	failed := c.Failure != nil && c.Failure.Kind != blackbox.Lost
	d.times.add(c.Elapsed.Seconds(), failed)
	if !failed {
		return
	}
	for _, group := range d.failures {
		if group.Message == c.Failure.Message {
			group.Count++
			return
		}
	}
	// The last place goes to the latest message, as that may have ended the run.
	group := &failureGroup{Failure: *c.Failure, Count: 1, First: d.times.calls}
	group.Point, group.Hidden = d.describe(c.Point)
	d.failures = append(d.failures[:min(len(d.failures), mostFailures-1)], group)
}

// describe lists a few coordinates of p: all, or else first those that a probe moved.
func (d *digest) describe(p journal.Point) (shown []coordinate, hidden int) {
	chosen := slices.Clone(p.Index[:min(len(p.Index), mostVariables)])
	for i := 0; i < len(p.Base) && len(chosen) < mostVariables; i++ {
		if !slices.Contains(chosen, i) {
			chosen = append(chosen, i)
		}
	}
	slices.Sort(chosen)
	for _, i := range chosen {
		v := p.Base[i]
		if j := slices.Index(p.Index, i); j >= 0 {
			v = p.Value[j]
		}
		shown = append(shown, coordinate{d.settings.Names[i], v})
	}
	return shown, len(p.Base) - len(shown)
}

// sample keeps the first and the last of a sequence of unknown length, and
// evenly spaced items between them.
type sample[T any] struct {
	kept  []T
	limit int
	seen  int
	shift int // every (1<<shift)th item is kept
}

// next returns the place of the next item. It may hold an item that was dropped.
func (s *sample[T]) next() *T {
	if len(s.kept) >= s.limit && len(s.kept)%2 == 1 && s.onGrid(s.seen-1) {
		for i := 0; i < len(s.kept); i += 2 {
			s.kept[i/2] = s.kept[i]
		}
		s.kept = s.kept[:len(s.kept)/2+1]
		s.shift++
	}
	if s.seen == 0 || s.onGrid(s.seen-1) {
		var empty T
		s.kept = append(s.kept, empty)
	}
	s.seen++
	return &s.kept[len(s.kept)-1]
}

func (s *sample[T]) onGrid(i int) bool { return i%(1<<s.shift) == 0 }

// timeline sums up the calls in spans of equal length, which doubles as needed.
type timeline struct {
	span  // of all calls
	spans []span
	shift int // a full span has 1<<shift calls
}

type span struct {
	calls, failures    int
	total, least, most float64 // seconds
}

func (s *span) merge(other span) {
	if s.calls == 0 {
		s.least = math.Inf(1)
	}
	s.calls += other.calls
	s.failures += other.failures
	s.total += other.total
	s.least, s.most = min(s.least, other.least), max(s.most, other.most)
}

func (s span) mean() float64 { return s.total / float64(s.calls) }

func (t *timeline) add(seconds float64, failed bool) {
	call := span{calls: 1, total: seconds, least: seconds, most: seconds}
	if failed {
		call.failures = 1
	}
	if t.calls>>t.shift == mostPoints {
		for i := range mostPoints / 2 {
			t.spans[i] = t.spans[2*i]
			t.spans[i].merge(t.spans[2*i+1])
		}
		t.spans = t.spans[:mostPoints/2]
		t.shift++
	}
	if t.calls>>t.shift == len(t.spans) {
		t.spans = append(t.spans, span{})
	}
	t.spans[len(t.spans)-1].merge(call)
	t.merge(call)
}
