package journal

import (
	"math"
	"slices"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

// Summary is what the sound part of a journal adds up to. An invocation adds its own
// records to it, so that it decides by the same facts as a resume would.
type Summary struct {
	Tally
	Clock  time.Duration // of the last record
	Shape  *shape.Shape  // nil before the first value, and in format 1
	Starts []*Start      // those that are begun
	Leg    *Leg          // the last; format 1 has none
	Turn   int           // the calls before the turn of the present start
	End    *End          // nil if the last invocation was killed, or goes on
	Torn   int64         // the bytes of an incomplete last record
}

// Start is how far the run has come from one of its starts.
type Start struct {
	X0 []float64 // nil in format 1
	// Best is its best point, or nil if none has a value. It is the whole result
	// of a leg, or as much of one as an iterate tells. It is replaced, never changed.
	Best *solver.Result
	// Onward is the point from which another leg would go on.
	Onward []float64
	Stop   *Stop // nil if a leg is under way, or was killed

	Iterates int     // their number, the start included
	Turns    int     // how often it has spent its share of the budget
	Noise    float64 // at the last iterate
	Stride   float64 // the length of the last step

	since int // the calls before the first that is of use to it
}

// Iterations returns the number of the last iterate.
func (s *Start) Iterations() int { return max(s.Iterates-1, 0) }

// consider takes a point that is at least as good as the best. But one draw of
// a random f says less than a mean, however it ranks.
func (s *Start) consider(it solver.Iteration) {
	switch {
	case s.Best != nil && s.Best.Mean != nil:
		s.Onward = slices.Clone(it.X)
	case s.Best == nil || !s.Best.Rank.Better(it.Rank):
		s.Onward = slices.Clone(it.X)
		s.Best = &solver.Result{
			X: s.Onward, F: it.F, H: it.H, Rank: it.Rank, Violation: it.Violation, Outputs: slices.Clone(it.Outputs),
		}
	}
}

// current returns the start of the last leg. In format 1 it is the only one.
func (s *Summary) current() *Start {
	if s.Starts == nil {
		s.Starts = []*Start{{}}
	}
	return s.Starts[s.currentNumber()-1]
}

func (s *Summary) currentNumber() int {
	if s.Leg == nil {
		return 1
	}
	return s.Leg.Start
}

// AddLeg begins a leg, and fills in what follows from the past.
func (s *Summary) AddLeg(leg Leg) {
	if leg.Start > len(s.Starts) {
		s.Starts = append(s.Starts, &Start{since: s.Calls})
	}
	s.Leg = &leg
	start := s.current()
	leg.Calls, leg.K, start.Stop = s.Calls, start.Iterations(), nil
	leg.Reach, leg.Before = start.since, start.Best
	if !leg.Onward {
		start.X0 = leg.X
	}
}

// AddIterate takes an iterate of the last leg, and fills in its Start.
func (s *Summary) AddIterate(it *Iterate) {
	it.Start = s.currentNumber()
	start := s.current()
	start.Iterates, start.Noise, start.Stop = max(start.Iterates, it.K+1), it.Noise, nil
	start.Stride = it.Distance
	start.consider(it.Iteration)
}

// AddResult ends the last leg, for now.
func (s *Summary) AddResult(found solver.Result, stop Stop) {
	start := s.current()
	if start.Stop = &stop; !math.IsNaN(found.F) {
		start.Best, start.Onward = &found, found.X
	}
	if stop.Status == solver.MaxEvals {
		start.Turns++
	}
	if !stop.Paused() {
		s.Turn = s.Calls
	}
}

// AddChange sets all values aside. Each start keeps the point to go on from.
func (s *Summary) AddChange() {
	for _, start := range s.Starts {
		start.Best, start.Stop, start.Turns, start.since = nil, nil, 0, s.Calls
	}
	if s.Turn = s.Calls; s.Leg != nil {
		s.Leg.Tag = "" // it cannot be retraced
	}
}

func (s *Summary) addEnd(end End) {
	if s.End = &end; s.Leg == nil && s.Starts != nil {
		s.current().Stop = &Stop{Status: end.Status, Message: end.Message}
	}
	if end.Status == solver.Failed {
		s.Retry()
	}
}

// Retry reopens the starts that have failed.
func (s *Summary) Retry() {
	for _, start := range s.Starts {
		if start.Stop != nil && start.Stop.Status == solver.Failed {
			start.Stop = nil
		}
	}
}
