package run

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// This file decides which start has the next turn, and for how many calls. Each
// gets a share of the budget. Those that spend it then share what the others left.

// A leg that goes on from a point has to learn the curvature anew, which is not
// worth beginning with less than the cost of this many gradients.
const leastGradients = 10

func leastTurn(n int) int { return leastGradients * (n + 1) }

// unfinished reports whether the limits, as they are now, leave a start more to do.
func (s *invocation) unfinished(start *journal.Start) bool {
	stop, set := start.Stop, s.Settings
	switch {
	case stop.Paused() || stop.Status == solver.MaxEvals:
		return true
	case stop.Status == solver.MaxIter:
		return set.MaxIter == 0 || set.MaxIter > stop.MaxIter
	case stop.Status == solver.Target:
		return set.Target == nil || stop.Target == nil || *set.Target != *stop.Target && *set.Target > *stop.Target == set.maximizes()
	}
	return settled(stop.Status) && set.Tol != nil && *set.Tol < *cmp.Or(stop.Tol, new(set.loosestDefaultTol()))
}

// waiting counts the unfinished starts, and those of them that have had the fewest turns.
func (s *invocation) waiting() (all, foremost, turns int) {
	all = s.Settings.starts() - len(s.run.Starts)
	foremost = all
	for _, start := range s.run.Starts {
		if !s.unfinished(start) {
			continue
		}
		if all++; foremost == 0 || start.Turns < turns {
			foremost, turns = 0, start.Turns
		}
		if start.Turns == turns {
			foremost++
		}
	}
	return all, foremost, turns
}

// next returns the number of the start whose turn it is, if there is one.
func (s *invocation) next() (number int, ok bool) {
	starts, budget := s.run.Starts, s.Settings.Budget()
	left := budget - s.run.Calls
	if last := s.run.Leg; last != nil || starts != nil {
		if number = 1; last != nil {
			number = last.Start
		}
		switch stop := starts[number-1].Stop; {
		case stop.Paused():
			return number, left >= 0 // Recorded calls may lead further at no cost.
		case stop.Status == solver.MaxEvals && (stop.Limit >= budget || s.Settings.staysAtStart()):
			return 0, false
		}
	}
	all, _, turns := s.waiting()
	number = 0
	for i, start := range starts {
		if !s.unfinished(start) && start.Stop.Status == solver.Target {
			return 0, false
		}
		if s.unfinished(start) && start.Turns == turns && (number == 0 || better(start, starts[number-1])) {
			number = i + 1
		}
	}
	switch {
	case all == 0 || left < 1:
		return 0, false
	case number == 0:
		return len(starts) + 1, true
	}
	return number, s.Settings.starts() == 1 || turns == 0 || left >= leastTurn(s.Settings.Adjustable())
}

// limit returns the calls of the whole run at which the next turn is over.
func (s *invocation) limit() int {
	budget := s.Settings.Budget()
	left := budget - s.run.Turn
	all, foremost, turns := s.waiting()
	share := max(left/foremost, leastTurn(s.Settings.Adjustable()))
	if turns == 0 {
		// What the early starts have left is not all for the late ones.
		share = max(min(left/foremost, max(budget/s.Settings.starts(), left/all)), 1)
	}
	return s.run.Turn + min(share, left)
}

func better(a, b *journal.Start) bool {
	return a.Best != nil && (b.Best == nil || a.Best.Rank.Better(b.Best.Rank))
}

// bestStart returns nil if no point has a value.
func bestStart(run journal.Summary) (best *journal.Start) {
	for _, start := range run.Starts {
		if start.Best != nil && (best == nil || better(start, best)) {
			best = start
		}
	}
	return best
}

func iterations(run journal.Summary) (sum int) {
	for _, start := range run.Starts {
		sum += start.Iterations()
	}
	return sum
}

// verdict says why the invocation ends: by halt, if it is not nil, and otherwise as
// the best start did.
func (s *invocation) verdict(halt *journal.Stop) journal.End {
	if halt != nil {
		return journal.End{Status: halt.Status, Message: halt.Message}
	}
	best := bestStart(s.run)
	if best == nil && s.run.Starts != nil {
		best = s.run.Starts[0]
	}
	end := journal.End{Status: solver.MaxEvals, Message: s.budgetSpent()}
	switch {
	case best != nil && best.Stop != nil && s.worked && s.Settings.starts() == 1,
		best != nil && !s.unfinished(best):
		end = journal.End{Status: best.Stop.Status, Message: best.Stop.Message}
	case best != nil:
		end.Message = feasibility(best.Best) + end.Message
	}
	if s.Settings.starts() > 1 {
		end.Message += s.census(end.Status)
	}
	return end
}

// census says what the result leaves out: the starts that have found no minimum.
func (s *invocation) census(status solver.Status) string {
	failed := 0
	for _, start := range s.run.Starts {
		if start.Stop != nil && start.Stop.Status == solver.Failed {
			failed++
		}
	}
	var parts []string
	if failed > 0 {
		parts = append(parts, fmt.Sprint(failed, " failed"))
	}
	if all, _, _ := s.waiting(); all > 0 && status != solver.Target {
		part := fmt.Sprint(all, " did not finish within the budget")
		if status != solver.MaxEvals {
			part += s.raise(solver.MaxEvals)
		}
		parts = append(parts, part)
	}
	if parts == nil {
		return ""
	}
	return fmt.Sprintf(" (of %s, %s)", phrase.Count(s.Settings.starts(), "start"), strings.Join(parts, ", and "))
}
