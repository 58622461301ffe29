package ending

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file tests a measured Jacobian against further values.

// slopesHold reports whether a pair of probes agrees with the Jacobian. They go where its
// errors would matter most: for a fit, equally far along each axis of the confidence ellipsoid.
func (c *linearCheck) slopesHold() (bool, error) {
	const (
		pairs, shortening = 3, 10 // a shorter pair is rid of the third derivative
		gross             = 0.05  // a greater miss may be noise, unless that has been measured
	)
	for k, d := 0, c.direction(); k < pairs; k, d = k+1, vec.Scaled(1./shortening, d) {
		if miss, err := c.miss(d); miss == 0 || err != nil || !c.Outputs.Measured && (miss > gross || k > 0) {
			return miss == 0, err
		}
	}
	return false, nil
}

// direction returns the change of c.linear.Vars for that pair.
func (c *linearCheck) direction() []float64 {
	const (
		longest = 0.01 // of a unit; the error of an integrator or an iterative solver varies within that
		ofRoot  = 0.1  // of the root of the least singular value, which the third derivative then leaves alone
	)
	l, length := c.linear, longest
	d := make([]float64, len(l.Vars))
	for j, weight := range vec.Generic(len(d)) {
		d[j] = weight * l.Units[j]
	}
	if a := c.analysis; a != nil && c.onlySquares() {
		clear(d)
		for k, weight := range vec.Generic(len(a.Modes)) {
			if m := a.Modes[k]; m.Precise() {
				floats.AddScaled(d, weight/m.Singular, vec.Product(m.Direction, a.Scale))
				length = min(length, ofRoot*math.Sqrt(m.Singular))
			}
		}
	}
	var most float64
	for j, v := range d {
		most = max(most, math.Abs(v)/l.Units[j])
	}
	for j, i := range l.Vars {
		d[j] = math.Copysign(min(math.Abs(d[j])*length/cmp.Or(most, 1), c.room(i)), d[j])
	}
	return d
}

// room returns how far variable i may move to either side of the Jacobian's point.
func (c *linearCheck) room(i int) float64 {
	x := c.Outputs.Jacobian.At.Sent[i]
	return min(c.H.Upper[i]-x, x-c.H.Lower[i])
}

// pair is what the probes at ±d show of the outputs.
type pair struct {
	linear    []float64 // their change by the Jacobian
	odd, even []float64 // the parts of the rest
}

// probePair evaluates ±d, a change of c.linear.Vars. It returns nil if that is no change, or a probe fails.
func (c *linearCheck) probePair(d []float64) (*pair, error) {
	jacobian := c.Outputs.Jacobian
	at := jacobian.At
	b, linear := oracle.Batch{Base: at.Sent}, make([][]float64, 2)
	for k, side := range []float64{1, -1} {
		linear[k] = make([]float64, len(at.Y))
		for j, i := range c.linear.Vars {
			if v := c.H.Place(i, at.Sent[i]+side*d[j]); v != at.Sent[i] {
				b.Set(i, v)
				floats.AddScaled(linear[k], v-at.Sent[i], jacobian.Columns[i])
			}
		}
		b.EndPoint()
	}
	if b.Index == nil {
		return nil, nil
	}
	values, err := c.o.Evaluate(b)
	if err != nil || values[0].Y == nil || values[1].Y == nil {
		return nil, err
	}
	beyond := func(k int) []float64 { return vec.Difference(vec.Difference(values[k].Y, at.Y), linear[k]) }
	return &pair{linear[0], vec.Scaled(0.5, vec.Difference(beyond(0), beyond(1))), vec.Scaled(0.5, vec.Sum(beyond(0), beyond(1)))}, nil
}

// miss evaluates the pair ±d. It returns 0 if that leaves the Jacobian in no doubt,
// and otherwise the share by which the rows depart from it.
func (c *linearCheck) miss(d []float64) (float64, error) {
	const (
		harmless = 0.01 // of the change: the standard errors are then good to as much
		ofSecond = 0.1  // the third difference of a smooth row is less than this share of the second, and at a kink it is all
		ofFirst  = 0.5  // and the second is then all of the first, though a central difference is borne out
	)
	p, err := c.probePair(d)
	if p == nil {
		return 0, err
	}
	l := c.linear
	odd, even := l.Goal.Rows(p.odd), l.Goal.Rows(p.even)
	linear, g := l.Goal.Rows(p.linear), l.Goal
	for k, w := range g.Constrained(c.weights) {
		bend := math.Abs(g.Constrained(even)[k]) - 3*g.Constrained(c.Outputs.Noise)[k]
		c.kinked = c.kinked || w > 0 && bend > ofFirst*math.Abs(g.Constrained(linear)[k])
	}

	var third float64 // of rows that bend over a unit
	for j, v := range d {
		third = math.Hypot(third, v*c.length(l.Columns[j])*(v/l.Units[j])*(v/l.Units[j]))
	}
	known := 3*(c.slopeError(d)+c.length(c.Outputs.Noise)) + third
	first, miss := c.length(linear), c.length(odd)
	wrong := miss > harmless*first+known+ofSecond*c.length(even)
	if c.analysis != nil && c.onlySquares() && !wrong {
		// Large residuals turn a small error of the slopes into a large one of the gradient.
		slope := max(math.Abs(floats.Dot(c.rowSlopes, odd))-known*c.pull(), 0)
		wrong = slope*slope*float64(len(c.analysis.Modes)) > 4*first*first/c.merit.Factor*c.halt.Negligible
	}
	if !wrong {
		return 0, nil
	}
	return miss / max(first, miss), nil
}

// length returns that of a change of the rows, of which only those count that bear on the point.
func (c *linearCheck) length(v []float64) float64 { return floats.Norm(vec.Product(v, c.weights), 2) }

// slopeError returns the length by which the errors of the columns may put the rows off, over the change d.
func (c *linearCheck) slopeError(d []float64) (sum float64) {
	for j, v := range d {
		sum = math.Hypot(sum, v*c.length(c.linear.Columns[j])*c.linear.Errors[j])
	}
	return sum
}

// pull returns how much the merit changes with a change of the rows of length 1, in no particular direction.
func (c *linearCheck) pull() float64 {
	var squares, count float64
	for k, w := range c.weights {
		if w > 0 {
			squares, count = squares+(c.rowSlopes[k]/w)*(c.rowSlopes[k]/w), count+1
		}
	}
	return math.Sqrt(squares / max(count, 1))
}
