package discrete

import (
	"math"
	"slices"
)

// This file has the points that move one variable at a time.

// probeLength is in units. It is long enough for noisy outputs, and the model allows for their curvature.
const probeLength = 0.1

// polishingUnit is in steps of a fine grid.
const polishingUnit = 8

// unit returns that of variable i. In polishing it shrinks to a few steps of the grids.
func (s *Search) unit(i int) float64 {
	switch a, z := &s.axes[i], s.Leader[i]; {
	case !s.Polishing:
		return a.unit(z)
	case a.set == nil:
		return a.unit(z) * s.fineness() * polishingUnit
	default:
		return a.gap(z) * polishingUnit
	}
}

// fineness returns the share of its unit by which the coarsest of the fine grids steps.
func (s *Search) fineness() (most float64) {
	for _, i := range s.held {
		if a, z := &s.axes[i], s.Leader[i]; s.Fine[i] {
			most = max(most, a.gap(z)/a.unit(z))
		}
	}
	return most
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

// neighbours returns the best point with each of some discrete variables in turn at the next value, both ways.
func (s *Search) neighbours(vars []int) (xs [][]float64) {
	for _, i := range vars {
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
	if err := s.try(s.neighbours(s.held)); err != nil {
		return err
	}
	for _, i := range s.held {
		if a := &s.axes[i]; s.Leader[i] != s.Polled[i] {
			return s.extend(i, a.index(s.Leader[i])-a.index(s.Polled[i]))
		}
	}
	return nil
}

// extend moves variable i on by twice as many places, for as long as that gains.
// Where the model is of no use, the search would otherwise creep.
func (s *Search) extend(i int, places int64) error {
	for {
		places *= 2
		x, last := slices.Clone(s.Leader), s.Leader[i]
		x[i] = s.axes[i].near(last, places)
		if err := s.try([][]float64{x}); err != nil || s.Leader[i] == last {
			return err
		}
	}
}

// polledNear reports whether the last poll was at the incumbent, if perhaps not at its best point.
func (s *Search) polledNear() bool { return s.Polled != nil && s.keyOf(s.Polled) == s.keyOf(s.Leader) }
