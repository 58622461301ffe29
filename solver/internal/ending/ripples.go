package ending

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/inference"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file rids a fit's Jacobian of the slopes of an integrator's error, which is smooth over far
// more than a difference. They matter only where the true slopes are weak, so long probes go there.

// long is the length of such a probe, in units.
const long = 0.3

// scatter returns that of the scaled residuals.
func (c *linearCheck) scatter() float64 {
	return math.Sqrt(c.At.F / float64(len(c.o.Goal.Observations)))
}

// withoutSpurious returns the Jacobian in which those columns count as all error that have next to no
// effect, and that a long probe does not bear out; or nil if there is none. Such a variable may act
// only on an integrator's choice of steps, and its slope would widen the errors of all the others.
func (c *linearCheck) withoutSpurious() (*gradient.Jacobian, error) {
	const (
		most    = 4   // probes
		blurred = 0.1 // an error of the slope that is proof enough
		alike   = 0.5 // the share of a true slope by which the long one may differ
	)
	l, at := c.linear, c.Outputs.Jacobian.At
	if c.At.H != 0 {
		return nil, nil // a penalty holds such a variable
	}
	var vars []int
	scatter, probes := c.scatter(), 0
	for j, i := range l.Vars {
		length := c.length(l.Columns[j])
		if !c.analysis.Free[j] || length == 0 || length*l.Units[j] > scatter {
			continue
		}
		if l.Errors[j] > blurred {
			vars = append(vars, i)
		} else if probes++; probes <= most {
			samples, err := gradient.Probe(c.o, at, []int{i}, func(int) float64 { return long * l.Units[j] }, gradient.Central)
			if err != nil {
				return nil, err
			}
			if s := samples[0]; s.Count == 2 {
				slopes, _ := s.Derivatives(at.Y)
				if c.length(vec.Difference(l.Goal.Rows(slopes), l.Columns[j])) > alike*length {
					vars = append(vars, i)
				}
			}
		}
	}
	if vars == nil {
		return nil, nil
	}
	j := *c.Outputs.Jacobian
	j.Errors = slices.Clone(j.Errors)
	for _, i := range vars {
		j.Errors[i] = 1
	}
	return &j, nil
}

// acrossRipples returns the Jacobian whose slopes along the weakest axis of the confidence
// ellipsoid are secants across it. It returns nil unless the tangents are steeper than
// those, and so make the errors too small, by more than a smooth model explains.
func (c *linearCheck) acrossRipples() *gradient.Jacobian {
	const (
		borneOut = 0.7 // the share of the tangent that the secant must have
		rough    = 0.3 // of their difference: more than this does not go with the cube of the length
	)
	d := c.weakestAxis()
	if d == nil {
		return nil
	}
	whole, err := c.probePair(d)
	if whole == nil || err != nil {
		return nil
	}
	g, weighted := c.o.Goal, func(y []float64) []float64 { return vec.Product(c.o.Goal.Rows(y), c.weights) }
	tangent := weighted(whole.linear)
	if floats.Dot(weighted(whole.odd), tangent) >= (borneOut-1)*floats.Dot(tangent, tangent) {
		return nil
	}
	half, err := c.probePair(vec.Scaled(0.5, d))
	if half == nil || err != nil || c.length(g.Rows(vec.Along(whole.odd, -8, half.odd))) < 2*rough*c.length(g.Rows(whole.odd)) {
		return nil
	}
	// Broyden's update, in the scaled variables, leaves the other axes as they are.
	scaled := floats.DivTo(make([]float64, len(d)), d, c.analysis.Scale)
	j := *c.Outputs.Jacobian
	j.Columns = slices.Clone(j.Columns)
	for k, i := range c.linear.Vars {
		j.Columns[i] = vec.Along(j.Columns[i], scaled[k]/c.analysis.Scale[k]/floats.Dot(scaled, scaled), whole.odd)
	}
	return &j
}

// weakestAxis returns the change of c.linear.Vars by two standard errors along it, or less if that is
// too long. It returns nil if the axis is so short that the audit of the slopes has spanned it.
func (c *linearCheck) weakestAxis() []float64 {
	const errors, short = 2, 0.03 // in units
	a, l := c.analysis, c.linear
	if a == nil || !c.onlySquares() || c.At.H != 0 {
		return nil
	}
	weakest := slices.IndexFunc(a.Modes, func(m inference.Mode) bool { return !m.Null() })
	if weakest < 0 {
		return nil
	}
	d := vec.Product(a.Modes[weakest].Direction, a.Scale)
	t, most := errors*c.scatter()/c.length(vec.Combine(l.Columns, d)), 0.0
	for k, i := range l.Vars {
		if d[k] != 0 {
			t, most = min(t, min(c.room(i), long*l.Units[k])/math.Abs(d[k])), max(most, math.Abs(d[k])/l.Units[k])
		}
	}
	if !(t*most > short) {
		return nil
	}
	return vec.Scaled(t, d)
}
