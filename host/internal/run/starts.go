package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/lockstep"
	"github.com/zopn/zopn-host/internal/phrase"
	"github.com/zopn/zopn-host/solver"
)

// This file decides which starts have the next turns, and for how many calls. Each
// gets a share of the budget. Those that spend it then share what the others left.
// It goes by the journal's summary alone, so a kill changes none of its decisions.

// A leg that goes on from a point has to learn the curvature anew, which is not
// worth beginning with less than the cost of this many gradients.
const leastGradients = 10

func leastTurn(n int) int { return leastGradients * (n + 1) }

// Places returns how many starts run side by side: as many as fill a round, if each
// asks in turn for its probes and for a trial point.
func (s Settings) Places() int {
	if s.staysAtStart() {
		return 1
	}
	return min(lockstep.Rounds(2*s.width(), s.Adjustable()+1), s.width(), s.starts())
}

// width returns each start's share of a round.
func (s *invocation) width() int {
	sharing := min(s.Settings.Places(), s.Settings.starts()-len(s.run.Starts)+len(s.run.Open))
	return s.Settings.width() / max(sharing, 1)
}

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

// onTarget returns the best start that has reached the target, or nil.
func (s *invocation) onTarget() (best *journal.Start) {
	for _, start := range s.run.Starts {
		if !s.unfinished(start) && start.Stop.Status == solver.Target && (best == nil || better(start, best)) {
			best = start
		}
	}
	return best
}

// waits reports whether a start has more to do, and no share of this budget to do it with.
func (s *invocation) waits(start *journal.Start) bool {
	return s.unfinished(start) && start.Turn.Budget != s.budget
}

// waiting counts the starts that wait, and those of them that have had the fewest turns.
func (s *invocation) waiting() (all, foremost, turns int) {
	all = s.Settings.starts() - len(s.run.Starts)
	foremost = all
	for _, start := range s.run.Starts {
		if !s.waits(start) {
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

// free returns the calls that are neither made nor promised to a turn.
func (s *invocation) free() int {
	free := s.budget - s.run.Calls
	for _, start := range s.run.Open {
		if !s.waits(start) {
			free -= start.Turn.Allowed - start.Spent
		}
	}
	return free
}

// due returns the numbers of the starts that are to join those that run.
func (s *invocation) due(running int) []int {
	if s.halt != nil {
		return nil
	}
	if running == 0 {
		if paused := s.paused(); paused != nil {
			if s.run.Calls > s.budget {
				return nil // Up to it, recorded calls may lead further at no cost.
			}
			return paused
		}
	} else if running >= s.Settings.Places() || s.inRound() || s.run.Shape == nil {
		return nil // The first start's outputs are to fix the shape, and not the quickest's.
	}
	if number, ok := s.next(); ok {
		return []int{number}
	}
	return nil
}

// paused returns the starts that an earlier invocation has left in their turns.
// Once the target is reached, that is only to record the results of those that were killed.
func (s *invocation) paused() (numbers []int) {
	starts := s.run.Open
	if last := s.run.Last; last != nil && last.Stop.Paused() && !slices.Contains(starts, last) {
		starts = append(slices.Clone(starts), last)
	}
	for _, start := range starts {
		if start.Stop == nil || s.onTarget() == nil {
			numbers = append(numbers, start.Number)
		}
	}
	return numbers
}

// next returns the number of the start that is to get a new turn, if there is one.
func (s *invocation) next() (number int, ok bool) {
	starts, last, left := s.run.Starts, s.run.Last, s.free()
	all, _, turns := s.waiting()
	spentAll := last != nil && last.Stop != nil && last.Stop.Status == solver.MaxEvals && last.Stop.Limit >= s.Settings.ceiling()
	if all == 0 || left < 1 || spentAll || s.onTarget() != nil {
		return 0, false
	}
	for _, start := range starts {
		if s.waits(start) && start.Turns == turns && (number == 0 || better(start, starts[number-1])) {
			number = start.Number
		}
	}
	if number == 0 {
		return len(starts) + 1, true
	}
	return number, s.Settings.starts() == 1 || turns == 0 || left >= leastTurn(s.Settings.Adjustable())
}

// allowed returns the calls that a start may make in the turn that it begins or takes up.
func (s *invocation) allowed(start *journal.Start) int {
	if start.Turn.Budget == s.budget {
		return start.Turn.Allowed
	}
	// A new budget is shared as if the turns under way were only now beginning.
	left := s.free()
	for _, open := range s.run.Open {
		if s.waits(open) {
			left += open.Spent
		}
	}
	all, foremost, turns := s.waiting()
	share := max(left/foremost, leastTurn(s.Settings.Adjustable()))
	if turns == 0 {
		// What the early starts have left is not all for the late ones.
		share = max(min(left/foremost, max(s.budget/s.Settings.starts(), left/all)), 1)
	}
	return start.Spent + min(max(share-start.Spent, 0), s.free())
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
	best := cmp.Or(s.onTarget(), bestStart(s.run))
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
	failed, drawn := 0, 0
	for _, start := range s.run.Starts {
		if start.Stop != nil && start.Stop.Status == solver.Failed {
			failed++
		} else if start.Draws > 0 {
			drawn++
		}
	}
	var parts []string
	if drawn > 0 {
		parts = append(parts, fmt.Sprint(drawn, " had to be drawn again for want of a value"))
	}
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
