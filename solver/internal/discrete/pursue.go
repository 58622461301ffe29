package discrete

import (
	"math"
	"slices"
)

// pursue fills a round from the candidates, of which the first is worthy. Each gets the cheapest thing
// that it has not had: a trial, probes of its continuous variables, or the continuous solver.
func (s *Search) pursue(found []candidate) error {
	const shrinking, growing = 0.6, 2
	var xs [][]float64
	var taken, solves []*Assignment
	first, width, misses := found[0], s.width(), 0.0
	fresh := s.lookUp(first.x) == nil
	for _, c := range found {
		room, a := width-len(xs)-len(solves)*len(s.free), s.lookUp(c.x)
		if room <= 0 || slices.Contains(taken, a) || a != nil && !c.worthy {
			continue
		} else if a == nil && c.worthy {
			misses++
		}
		a = s.assignment(c.x)
		again := a.Trials < mostTrials && !s.known(c.x) && (a.Probed || a.Trials < 2 && c.hopeful || a.Trials == 0 && s.Rank(a).Infeasibility > 0)
		switch taken = append(taken, a); {
		case a.Best.Y == nil || a == s.incumbent() || again || !s.unfinished(a):
			a.Trials, xs = a.Trials+1, append(xs, c.x)
			if _, continuous := s.modelled(); continuous != nil && !a.Probed && 2*len(continuous) < room {
				a.Probed, xs = true, append(xs, s.probes(c.x, s.Leader)...) // they cost no time now
			}
		case !a.Probed:
			a.Probed, xs = true, append(xs, s.probes(a.Best.X, c.x)...)
		default:
			solves = append(solves, a)
		}
	}
	s.Misses += int(math.Sqrt(misses + float64(len(solves)))) // those of one round have not learnt from each other
	if err := s.try(xs); err != nil {
		return err
	}
	if fresh && s.lookUp(first.x) == s.incumbent() {
		s.Radius = max(s.Radius, growing*first.length)
	} else if fresh {
		s.Radius = min(s.Radius, shrinking*first.length)
	}
	return s.compare(solves)
}
