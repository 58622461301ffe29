package journal

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/shape"
	"github.com/zopn/zopn-host/solver"
)

// Summary is what the sound part of a journal adds up to. An invocation adds its own
// records to it, so that it decides by the same facts as a resume would.
type Summary struct {
	Tally
	Answers int           // the calls, and the results that starts have shared
	Rounds  int           // a call outside any round counts as one
	Busy    time.Duration // the time in calls
	Clock   time.Duration // of the last record
	Shape   *shape.Shape  // nil before the first value, and in format 1
	Starts  []*Start      // those that are begun
	Open    []*Start      // those whose turn is under way, in the order of lockstep's queue
	Last    *Start        // the latest whose turn has ended; in format 1, the only one
	End     *End          // nil if the last invocation was killed, or goes on
	Torn    int64         // the bytes of an incomplete last record

	widths []widthChange
}

// widthChange is a round whose Width differs from that of the one before.
type widthChange struct{ after, width int }

// Start is how far the run has come from one of its starts.
type Start struct {
	Number int       // from 1
	X0     []float64 // nil in format 1, and if it is to be drawn anew
	Leg    *Leg      // its last; format 1 has none
	// Best is its best point, or nil if none has a value. It is the whole result
	// of a leg, or as much of one as an iterate tells. It is replaced, never changed.
	Best *solver.Result
	// Onward is the point from which another leg would go on.
	Onward []float64
	Stop   *Stop // nil if a leg is under way, or was killed

	Turn  Turn // the one under way, if any
	Spent int  // the answers of that turn
	Owed  int  // those that it has yet to get from its last round

	Draws    int     // how often X0 was replaced, for want of a value there
	Iterates int     // their number, the start included
	Turns    int     // how often it has spent its share of the budget
	Noise    float64 // at the last iterate
	Stride   float64 // the length of the last step

	since int // the answers before the first that is of use to it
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

func (s *Start) forgetTurn() { s.Turn, s.Spent, s.Owed = Turn{}, 0, 0 }

// start returns the one of a number. In format 1 no leg has begun it.
func (s *Summary) start(number int) *Start {
	if s.Starts == nil {
		s.Last = &Start{Number: 1}
		s.Starts = []*Start{s.Last}
	}
	return s.Starts[number-1]
}

// Legless reports whether all records are of format 1, and some are of the start.
func (s *Summary) Legless() bool { return s.Starts != nil && s.Starts[0].Leg == nil }

func (s *Summary) open(start *Start) {
	if start.Stop = nil; !slices.Contains(s.Open, start) {
		s.Open = append(s.Open, start)
	}
}

func (s *Summary) close(start *Start) {
	s.Open = slices.DeleteFunc(s.Open, func(other *Start) bool { return other == start })
}

// AddLeg begins a leg, and fills in what follows from the past.
func (s *Summary) AddLeg(leg Leg) {
	if leg.Start > len(s.Starts) {
		s.Starts = append(s.Starts, &Start{Number: leg.Start, since: s.Answers})
	}
	start := s.start(leg.Start)
	leg.After, leg.K, leg.Reach, leg.Before = s.Answers, start.Iterations(), start.since, start.Best
	start.Leg, start.Draws, start.Owed = &leg, leg.Draws, 0
	if s.open(start); !leg.Onward {
		start.X0 = leg.X
	}
}

// AddTurn begins a start's turn, or takes it up again.
func (s *Summary) AddTurn(number int, turn Turn) {
	start := s.start(number)
	start.Turn = turn
	s.open(start)
}

// AddRound begins a round. Its starts go to the end of the queue.
func (s *Summary) AddRound(round Round) {
	s.Rounds += round.Count
	if s.Width(math.MaxInt) != round.Width {
		s.widths = append(s.widths, widthChange{s.Answers, round.Width})
	}
	for _, part := range round.Parts {
		start := s.start(part.Start)
		start.Owed = part.Points
		s.close(start)
		s.open(start)
	}
}

// Width returns that of the round which had this answer, counted from 1.
func (s *Summary) Width(answer int) int {
	if k := sort.Search(len(s.widths), func(k int) bool { return s.widths[k].after >= answer }); k > 0 {
		return s.widths[k-1].width
	}
	return 1
}

// AddCall counts an answer to a start. One that is shared costs its turn as much as a
// call, since the solver cannot tell them apart.
func (s *Summary) AddCall(number int, r blackbox.Result) {
	start := s.start(number)
	s.Add(r)
	s.Answers++
	s.Busy += r.Elapsed
	if start.Spent++; start.Leg != nil {
		start.Leg.Spent++
	}
	if start.Owed > 0 {
		start.Owed--
	} else if !r.Shared {
		s.Rounds++
	}
}

// AddIterate takes an iterate of its start's last leg.
func (s *Summary) AddIterate(it *Iterate) {
	start := s.start(it.Start)
	start.Iterates, start.Noise, start.Stop = max(start.Iterates, it.K+1), it.Noise, nil
	start.Stride = it.Distance
	start.consider(it.Iteration)
}

// AddResult ends a start's leg for now, and its turn unless that is only paused.
func (s *Summary) AddResult(number int, found solver.Result, stop Stop) {
	start := s.start(number)
	if start.Stop = &stop; !math.IsNaN(found.F) {
		start.Best, start.Onward = &found, found.X
	}
	if stop.Status == solver.MaxEvals {
		start.Turns++
	}
	if !stop.Paused() {
		start.forgetTurn()
		s.close(start)
		s.Last = start
	}
}

// AddChange sets all values aside. Each start keeps the point to go on from.
func (s *Summary) AddChange() {
	for _, start := range s.Starts {
		start.Best, start.Stop, start.Turns, start.since = nil, nil, 0, s.Answers
		if start.forgetTurn(); start.Leg != nil {
			start.Leg.Tag = "" // it cannot be retraced
		}
	}
}

func (s *Summary) addEnd(end End) {
	if s.End = &end; s.Legless() {
		s.Last.Stop = &Stop{Status: end.Status, Message: end.Message}
	}
	if end.Status == solver.Failed {
		s.Retry()
	}
}

// Retry reopens the starts that have failed. One that was drawn again in vain goes
// back to its first point, as the fault was the black box's.
func (s *Summary) Retry() {
	for _, start := range s.Starts {
		if start.Stop == nil || start.Stop.Status != solver.Failed {
			continue
		}
		if start.Stop = nil; start.Draws > 0 && start.Iterates == 0 {
			start.X0, start.Draws, start.Leg.Tag = nil, 0, ""
		}
	}
}
