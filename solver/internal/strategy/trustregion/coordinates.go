package trustregion

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/qp"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/jacobian"
)

// coordinates is the coordinates w in which the outputs are modelled: x itself, or
// log|x|. A displacement s is the change of w from the current point, in units.
type coordinates struct {
	h      *penalty.Penalty
	log    []bool
	x      []float64 // the current point
	origin []float64 // its w
	unit   []float64 // the change of w over which the outputs may bend
	width  []float64 // that which a trust region of radius 1 allows
}

// newCoordinates returns the coordinates at x. The responses of the outputs are those at anchor.
func newCoordinates(h *penalty.Penalty, x []float64, log []bool, outputs *jacobian.Outputs, anchor []float64) *coordinates {
	// Outputs tend to bend soonest in the variables that they respond to most. A
	// variable that they hardly feel gets a longer unit, but no wider a step, lest it run off.
	const unitPower, widthPower, longestUnit = 0.7, 0.5, 10
	sizes, response := outputs.Units, outputs.Norms
	c := &coordinates{h: h, log: log, x: x, origin: slices.Clone(x), unit: slices.Clone(sizes)}
	effects := make([]float64, len(x))
	var mean, count float64
	for i, v := range x {
		if log[i] {
			c.origin[i], c.unit[i] = c.w(i, v), min(sizes[i]/math.Abs(v), 1)
		}
		if response[i] > 0 {
			effects[i] = response[i] * math.Abs(c.perUnit(i, anchor[i]))
			mean, count = mean+effects[i], count+1
		}
	}
	c.width = slices.Clone(c.unit)
	for i, effect := range effects {
		if effect > 0 {
			c.unit[i] *= min(math.Pow(mean/count/effect, unitPower), longestUnit)
			c.width[i] *= min(math.Pow(mean/count/effect, widthPower), 1)
		}
	}
	return c
}

func (c *coordinates) w(i int, x float64) float64 {
	if c.log[i] {
		return math.Log(math.Abs(x))
	}
	return x
}

// perUnit returns dx/ds for variable i at x.
func (c *coordinates) perUnit(i int, x float64) float64 {
	if c.log[i] {
		return c.unit[i] * x
	}
	return c.unit[i]
}

// displacement returns the s of the point x.
func (c *coordinates) displacement(x []float64) []float64 {
	s := make([]float64, len(x))
	for i, v := range x {
		s[i] = (c.w(i, v) - c.origin[i]) / c.unit[i]
	}
	return s
}

// magnitudes returns the bounds on |x| of a variable whose logarithm is taken.
func (c *coordinates) magnitudes(i int) (least, most float64) {
	if c.x[i] < 0 {
		return max(-c.h.Upper[i], 0), -c.h.Lower[i]
	}
	return max(c.h.Lower[i], 0), c.h.Upper[i]
}

// point returns the current point with vars moved to w. Bounds stay exact.
func (c *coordinates) point(vars []int, w []float64) []float64 {
	x := slices.Clone(c.x)
	for j, i := range vars {
		if !c.log[i] {
			x[i] = w[j]
			continue
		}
		switch least, most := c.magnitudes(i); {
		case w[j] <= math.Log(least):
			x[i] = math.Copysign(least, x[i])
		case w[j] >= math.Log(most):
			x[i] = math.Copysign(most, x[i])
		case w[j] != c.origin[i]:
			x[i] = math.Copysign(min(max(math.Exp(w[j]), least), most), x[i])
		}
	}
	return x
}

// penalty returns h as a function of the w of vars.
func (c *coordinates) penalty(vars []int) qp.Penalty {
	if !slices.Contains(c.log, true) { // only a separable h leaves variables alone
		return qp.Over(c.h, c.x, vars)
	}
	return qp.Penalty{Piece: func(j int, w float64, up bool) (slope, curvature, end float64) {
		i := vars[j]
		if !c.log[i] {
			return c.h.Piece(i, w, up)
		}
		switch least, most := c.magnitudes(i); {
		case up && w >= math.Log(most):
			return math.Inf(1), 0, w
		case up:
			return 0, 0, math.Log(most)
		case w <= math.Log(least):
			return math.Inf(-1), 0, w
		default:
			return 0, 0, math.Log(least)
		}
	}}
}
