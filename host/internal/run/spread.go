package run

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/zopn/zopn-host/internal/decade"
)

const (
	// Where a variable has no bound, starts lie within this many of its sizes of
	// the given one, and so on both sides of 0. A logarithm's size is one decade.
	reach = 2
	// The best of several designs is taken, within these limits on their number
	// and on the operations to compare them.
	mostDesigns = 50
	designWork  = 1e7
)

// x0 returns the point of a start.
func (s *invocation) x0(number int) []float64 {
	if number <= len(s.run.Starts) {
		if start := s.run.Starts[number-1]; start.X0 != nil && (number > 1 || start.Draws > 0) {
			return start.X0
		}
	}
	if number == 1 {
		return s.Settings.X0
	} else if s.spread == nil {
		s.spread = s.Settings.spread()
	}
	return s.spread[number-1]
}

// size returns the typical size of variable i, or of its logarithm.
func (s Settings) size(i int) float64 {
	switch {
	case s.isLog(i):
		return 1
	case s.Scale != nil:
		return s.Scale[i]
	case s.X0[i] != 0:
		return math.Abs(s.X0[i])
	}
	return 1
}

// region returns the box over which starts are spread, in the terms of Logs.
func (s Settings) region() (lower, upper []float64) {
	h, _ := s.H() // Solve has found it valid.
	lower, upper = h.Bounds()
	x := s.Logs(s.X0)
	for i := range x {
		center := min(max(x[i], lower[i]), upper[i])
		if math.IsInf(lower[i], 0) {
			lower[i] = center - reach*s.size(i)
		}
		if math.IsInf(upper[i], 0) {
			upper[i] = center + reach*s.size(i)
		}
	}
	return lower, upper
}

// cube maps the unit cube onto the region, with a side for each variable that is
// spread. It also returns the given start in those terms.
func (s Settings) cube() (point func(u []float64) []float64, given []float64) {
	lower, upper := s.region()
	h, _ := s.H() // Solve has found them valid.
	sets, _ := s.Allowed(h)
	var free []int
	for i, v := range s.Logs(s.X0) {
		if lower[i] < upper[i] {
			free, given = append(free, i), append(given, (v/2-lower[i]/2)/(upper[i]/2-lower[i]/2))
		}
	}
	return func(u []float64) []float64 {
		x := slices.Clone(s.X0)
		for j, i := range free {
			if x[i] = (1-u[j])*lower[i] + u[j]*upper[i]; s.isLog(i) {
				x[i] = decade.Exp(x[i])
			}
			if set, discrete := sets[i]; discrete {
				x[i] = drawn(set, x[i], u[j], s.isLog(i))
			}
		}
		for _, tie := range s.Ties {
			if parent := s.X0[tie.Parent]; parent != 0 {
				x[tie.Child] *= x[tie.Parent] / parent
			}
		}
		return x
	}, given
}

// spread returns all starts, the given one first. The others are a Latin
// hypercube: each variable has one of them in each of as many equal intervals.
func (s Settings) spread() [][]float64 {
	point, given := s.cube()
	starts := [][]float64{s.X0}
	for _, u := range maximin(rand.New(rand.NewPCG(s.Seed, 0)), s.Starts-1, given) {
		starts = append(starts, point(u))
	}
	return starts
}

// draw returns the kth point that replaces a start. Those of one start are a Latin
// hypercube too, so that they miss no wide interval of a variable.
func (s Settings) draw(number, k int) []float64 {
	point, given := s.cube()
	return point(latinHypercube(rand.New(rand.NewPCG(s.Seed, uint64(number))), mostDraws, len(given))[k-1])
}

// maximin returns, of some Latin hypercubes of count points in the unit cube, the
// one whose closest two points are farthest apart, with given among them.
func maximin(rng *rand.Rand, count int, given []float64) (best [][]float64) {
	designs := min(designWork/(float64(count)*float64(count)*float64(len(given)+1)), mostDesigns)
	if designs < 2 {
		return latinHypercube(rng, count, len(given))
	}
	widest := -1.0
	for range int(designs) {
		points := latinHypercube(rng, count, len(given))
		if gap := leastGap(append(points, given)); gap > widest {
			best, widest = points, gap
		}
	}
	return best
}

func latinHypercube(rng *rand.Rand, count, n int) [][]float64 {
	points := make([][]float64, count)
	for k := range points {
		points[k] = make([]float64, n)
	}
	for i := range n {
		for k, interval := range rng.Perm(count) {
			points[k][i] = (float64(interval) + rng.Float64()) / float64(count)
		}
	}
	return points
}

// leastGap returns the least squared distance between two points.
func leastGap(points [][]float64) float64 {
	least := math.Inf(1)
	for k, p := range points {
		for _, q := range points[:k] {
			sum := 0.0
			for i := range p {
				sum += float64((p[i] - q[i]) * (p[i] - q[i])) // not fused, so every processor picks the same design
			}
			least = min(least, sum)
		}
	}
	return least
}
