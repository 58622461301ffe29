package run

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/run/journal"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/solver"
)

// Two ends are one minimum if no variable differs by more than sameX of its size.
// A flat bottom leaves them farther apart, and noise still more, so more is
// allowed if their objectives agree: to sameF, or within their noise.
// But ends that have converged are known to within some of their last steps, or to exactX.
const (
	sameX      = 1e-3
	flatX      = 1e-2
	noisyX     = 1e-1
	exactX     = 1e-6
	strides    = 30
	sameF      = 1e-6
	deviations = 4
)

// Minimum is a point at which one or more starts ended.
type Minimum struct {
	X         []float64     `json:"x"`
	Objective float64       `json:"objective"` // by the mean, for a random f
	Status    solver.Status `json:"status"`
	Count     int           `json:"count"`
}

// minima returns the distinct ends of the starts, best first. The best of those
// that are alike stands for them all.
func (s Settings) minima(starts []*journal.Start) (list []Minimum) {
	starts = slices.DeleteFunc(slices.Clone(starts), func(start *journal.Start) bool { return start.Best == nil })
	slices.SortStableFunc(starts, collect.Order(better))
	var distinct []*journal.Start
	for _, start := range starts {
		if k := slices.IndexFunc(distinct, func(other *journal.Start) bool { return s.alike(start, other) }); k >= 0 {
			list[k].Count++
			continue
		}
		m := Minimum{X: start.Best.X, Objective: s.meanObjective(start.Best), Status: solver.Interrupted, Count: 1}
		if start.Stop != nil {
			m.Status = start.Stop.Status
		}
		distinct, list = append(distinct, start), append(list, m)
	}
	return list
}

func (s Settings) alike(a, b *journal.Start) bool {
	if (a.Best.Rank.Infeasibility > 0) != (b.Best.Rank.Infeasibility > 0) {
		return false
	}
	fa, fb := s.meanObjective(a.Best), s.meanObjective(b.Best)
	radius := sameX
	switch gap := math.Abs(fa - fb); {
	case (rough(a) || rough(b)) && gap <= deviations*(uncertainty(a)+uncertainty(b)):
		radius = noisyX
	case gap <= sameF*max(math.Abs(fa), math.Abs(fb), 1):
		radius = flatX
	}
	known := math.Inf(1)
	if converged(a) && converged(b) {
		known = strides * (a.Stride + b.Stride)
	}
	for i, u := range a.Best.X {
		v := b.Best.X[i]
		gap, size := math.Abs(u-v), max(s.size(i), math.Abs(u), math.Abs(v))
		switch {
		case s.isLog(i):
			size = max(u, v)
		case s.Lower != nil && s.Upper != nil: // a date is large, and varies little
			size = min(size, s.Upper[i]-s.Lower[i])
		}
		if gap > min(radius*size, max(known, exactX*size)) {
			return false
		}
	}
	return true
}

func converged(start *journal.Start) bool {
	return start.Stop != nil && start.Stop.Status == solver.Converged
}

func rough(start *journal.Start) bool {
	return start.Best.Mean != nil || start.Stop != nil && start.Stop.Status == solver.NoiseLimit
}

func uncertainty(start *journal.Start) float64 {
	if mean := start.Best.Mean; mean != nil && mean.Error > start.Noise {
		return mean.Error
	}
	return start.Noise
}
