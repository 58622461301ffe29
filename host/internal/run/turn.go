package run

import (
	"context"
	"errors"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/solver"
)

// mostDraws finds a place for all but one start in 100 where the black box fails in four fifths of the region.
const mostDraws = 20

// work gives the starts their turns. It returns what stopped the invocation before
// they were done, if anything did.
func (s *invocation) work(ctx context.Context) (halt *journal.Stop) {
	if s.AcceptChange {
		// The recorded values must not answer the solver before they are checked.
		if err := s.allowance.count(func() error { return s.verify(ctx) }); err != nil {
			return prevented(ctx, err)
		}
	}
	s.attained = s.onTarget()
	admit := func(running int) (turns []lockstep.Search[*request]) {
		for _, number := range s.due(running) {
			turns = append(turns, s.beginTurn(number))
		}
		return turns
	}
	lockstep.Run(ctx, s.Settings.width(), admit, func(round []*request) { s.serve(ctx, round) })
	if s.halt == nil {
		return s.suspect
	}
	return s.halt
}

// beginTurn records a start's turn, and returns the search that takes it.
func (s *invocation) beginTurn(number int) lockstep.Search[*request] {
	if s.worked = true; !s.retraces(number) {
		s.beginLeg(number, false)
	}
	start := s.run.Starts[number-1]
	turn := journal.Turn{Allowed: s.allowed(start), Budget: s.budget}
	if s.run.AddTurn(number, turn); s.journal != nil {
		s.journal.Turn(number, turn)
	}
	return func(ctx context.Context, ask func(*request)) {
		if start.Owed == 0 && s.inRound() {
			ask(new(request)) // Without a kill it would have waited for the others too.
		}
		s.takeTurn(ctx, start, ask)
	}
}

// inRound reports whether an earlier invocation has left a round half done.
func (s *invocation) inRound() bool {
	return slices.ContainsFunc(s.run.Open, func(start *journal.Start) bool { return start.Owed > 0 })
}

// takeTurn runs the solver for a start, and records its result.
func (s *invocation) takeTurn(ctx context.Context, start *journal.Start, ask func(*request)) {
	for before := start.Best; ; {
		l := &leg{invocation: s, record: start.Leg, start: start}
		found, err := l.minimize(ctx, gate{l, ask})
		if s.refusal == nil {
			s.refusal = err
		}
		switch {
		case s.refusal != nil:
			s.halt = &journal.Stop{Status: solver.Failed}
			return
		case errors.Is(l.barred, errDiverged):
			s.watch.Log.Warn("the solver takes another path than the recorded one, so it goes on from the best iterate")
			s.beginLeg(start.Number, false)
		case found.Status == solver.Failed && l.barred == nil && s.drawsAgain(start):
			if start.Number == 1 && start.Draws == 0 {
				s.watch.Log.Warn("the given start has no value, so another is drawn in its place", "cause", found.Message)
			}
			s.beginLeg(start.Number, true)
		default:
			l.weigh(l.conclude(ctx, found, before))
			return
		}
	}
}

// drawsAgain reports whether a start that has failed gets another point. It does
// not right after another has failed for good, as the black box may be broken.
func (s *invocation) drawsAgain(start *journal.Start) bool {
	last := s.run.Last
	broken := last != nil && last.Stop != nil && last.Stop.Status == solver.Failed
	return s.Settings.starts() > 1 && start.Iterates == 0 && start.Draws < mostDraws && !broken
}

// weigh takes in what the end of a turn means for the other starts.
func (l *leg) weigh(stop *journal.Stop) {
	failed, values := stop.Status == solver.Failed, l.run.Calls-l.run.Failures
	switch {
	case l.halt != nil || errors.Is(l.barred, errOver):
	case stop.Paused() || l.barred != nil && !errors.Is(l.barred, errNoCallLeft):
		l.halt = stop
	case stop.Status == solver.Target:
		l.attained = l.onTarget()
	case failed && l.start.Best != nil:
		// It had values, so the black box may be broken. The next start will tell.
		l.suspect, l.valuesThen = stop, values
	}
	if !failed && values > l.valuesThen {
		l.suspect = nil
	}
}

// retraces reports whether the start has a leg that can be taken up.
func (s *invocation) retraces(number int) bool {
	if s.journal == nil || number > len(s.run.Starts) {
		return false
	}
	switch start := s.run.Starts[number-1]; {
	case !s.mayRetrace(start):
	case start.Leg != nil && start.Leg.Tag == s.tag():
		return true
	case start.Best != nil && !s.warned:
		s.warned = true
		s.watch.Log.Warn("another build, processor or method made this run, and its path cannot be retraced, "+
			"so it goes on from the best iterate", "written by", s.release)
	}
	return false
}

// mayRetrace allows that within a turn, and for the turn that ended last. But the filling of
// rounds goes by the budget, so among starts a second turn would depend on when the state was saved.
func (s *invocation) mayRetrace(start *journal.Start) bool {
	return slices.Contains(s.run.Open, start) || start == s.run.Last && (s.Settings.width() == 1 || s.Settings.starts() == 1)
}

// beginLeg begins at the start's best point if it has one, or at a point that is drawn anew.
func (s *invocation) beginLeg(number int, draw bool) {
	record := journal.Leg{Start: number, Width: s.width()}
	if number <= len(s.run.Starts) {
		start := s.run.Starts[number-1]
		record.X, record.Onward, record.Draws = start.Onward, start.Onward != nil, start.Draws
	}
	if draw {
		record.Draws++
		record.X = s.Settings.draw(number, record.Draws)
	} else if !record.Onward {
		record.X = s.x0(number)
	}
	if s.journal != nil {
		record.Tag = s.tag()
		s.journal.Leg(&record)
	}
	s.run.AddLeg(record)
}
