package discrete

import (
	"math"
	"slices"
)

// This file has the points that move one variable at a time.

// probeLength is in units. It is long enough for noisy outputs, and the model allows for their curvature.
const probeLength = 0.1

func (s *Search) unit(i int) float64 {
	a, z := &s.axes[i], s.Leader[i]
	if s.Polishing {
		return a.gap(z) / firstRadius
	}
	return a.unit(z)
}

// moved returns x with variable i moved by about so many units, and at least to its neighbour.
func (s *Search) moved(x []float64, i int, units float64) []float64 {
	a, y := &s.axes[i], slices.Clone(x)
	y[i] = a.from(min(max(a.t(x[i])+units*s.unit(i), a.lower), a.upper))
	if a.set != nil {
		if y[i] = a.round(y[i]); y[i] == x[i] {
			y[i] = a.near(x[i], int64(math.Copysign(1, units)))
		}
	}
	return y
}

// stencil returns the first points of a model: each variable moved both ways. The
// misfit of a fit gets its curvature from the slopes, so there one way will do.
func (s *Search) stencil() (xs [][]float64) {
	discrete, continuous := s.modelled()
	vars := slices.Concat(discrete, continuous)
	both := len(s.Oracle.Goal.Observations) == 0 || s.nested() || s.width() >= 2*len(vars)
	for _, i := range vars {
		up := s.moved(s.Leader, i, s.Radius)
		if xs = append(xs, up); both || up[i] == s.Leader[i] {
			xs = append(xs, s.moved(s.Leader, i, -s.Radius))
		}
	}
	return xs
}

// probes returns x with each continuous variable in turn moved a little towards goal, if there is room.
func (s *Search) probes(x, goal []float64) (xs [][]float64) {
	for _, i := range s.free {
		length := math.Copysign(probeLength, goal[i]-x[i])
		probe := s.moved(x, i, length)
		if probe[i] == x[i] {
			probe = s.moved(x, i, -length)
		}
		xs = append(xs, probe)
	}
	return xs
}

// neighbours returns the best point with each discrete variable in turn at the next value, both ways.
func (s *Search) neighbours() (xs [][]float64) {
	for _, i := range s.held {
		for _, places := range []int64{1, -1} {
			x := slices.Clone(s.Leader)
			if x[i] = s.axes[i].near(x[i], places); x[i] != s.Leader[i] {
				xs = append(xs, x)
			}
		}
	}
	return xs
}

// poll evaluates the neighbours. The first time at an assignment, that gives the model another chance.
func (s *Search) poll() error {
	if !s.polledNear() {
		s.Misses = 0
	}
	s.Polled = s.Leader
	return s.try(s.neighbours())
}

// polledNear reports whether the last poll was at the incumbent, if perhaps not at its best point.
func (s *Search) polledNear() bool { return s.Polled != nil && s.keyOf(s.Polled) == s.keyOf(s.Leader) }
