package ending

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/vec"
)

// This file tests whether the gain that measured slopes promise is there.

// descent is what becomes of the best short move that the slopes alone would make.
type descent int

const (
	nothingPromised descent = iota
	curved                  // the merit rises again like a parabola, and leaves no gain
	belied                  // the merit does not even begin to fall as they say
)

// descend tries the direction d, with two evaluations or none. It leaves a lower point in s.
func (c *linearCheck) descend(s *Scan, d []float64) descent {
	const (
		lengths, shortening = 8, 4 // that are compared at no cost, since h or a constraint may be in the way
		retries             = 4    // after failures, which may be chance
		slack               = 3    // on the curvature, from one length to another
	)
	if d == nil {
		return nothingPromised
	}
	for k, best := 0, d; k < lengths; k++ {
		if best = vec.Scaled(1./shortening, best); c.promise(best) > c.promise(d) {
			d = best
		}
	}
	if promise := c.promise(d); !(promise-3*c.slopeError(vec.Gather(d, c.linear.Vars))*c.pull() > s.Least) {
		if promise > s.Least { // which the errors of the slopes may account for, and so proves nothing if it fails
			s.rise(d, 1)
		}
		return nothingPromised
	}
	// excess is the rise over the promise at about td, and where that was.
	excess := func(t float64) (float64, float64) {
		rise, _ := s.rise(d, t)
		for k := 0; k < retries && math.IsNaN(rise) && !s.done(); k++ {
			t *= 0.8
			rise, _ = s.rise(d, t)
		}
		return rise + c.promise(vec.Scaled(t, d)), t
	}
	over, t := excess(1)
	curvature, slope := max(over, 0)/(t*t), c.promise(vec.Scaled(t, d))/t
	if s.done() || math.IsNaN(over) {
		return belied
	}
	// At the parabola's minimum, or where the promise alone would show.
	over, t = excess(min(max(slope/(2*curvature), 2*s.Least/slope), t/2))
	if !(over <= slack*curvature*t*t+c.promise(vec.Scaled(t, d))/2) {
		return belied
	}
	return curved
}

// promise returns the fall of the merit over the change d, if the rows were linear.
func (c *linearCheck) promise(d []float64) float64 {
	g, x := c.o.Goal, c.H.Project(vec.Sum(c.At.X, d))
	rows := g.Rows(c.At.Y)
	for j, i := range c.linear.Vars {
		floats.AddScaled(rows, x[i]-c.At.X[i], c.linear.Columns[j])
	}
	return c.o.Merit(c.merit, c.At) - g.Merit(c.merit, rows, c.H.Value(x))
}
