package linesearch

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// Valley speeds the descent of a narrow, curved valley, where no straight step
// can be long. As in the ravine method of Gelfand and Tsetlin, it leaps ahead
// along the path so far, and lets the next iterations find the floor again.
// A nil Valley never leaps.
type Valley struct {
	Marks  []oracle.Point // the floor, as it was found at the end of the last three legs
	Since  int            // the iteration at which this leg began
	Stride float64        // the length of a leap, as a multiple of the last leg
	Aloft  bool           // this leg began with a leap from the last mark
}

// The stride grows after a leap that pays, and is cut after one that does not.
// A parabola holds for about twice the legs that define it, and a leap far
// shorter than a leg is not worth the iterations that follow it.
const (
	strideGrowth, strideCut  = 1.5, 4
	mostStride, leastStride  = 2, 0.25
	shortestLeap             = 0.2
	settling                 = 10  // iterations in which most paths are still turning
	straight                 = 0.9 // the least cosine between two legs
	slowing, fading, hastens = 0.3, 0.01, 5
	// The sides are steep and quadratic, so the way down from this many gains above the floor is short.
	highest = 1000
)

// NewValley returns a Valley whose first leap is as long as a leg.
func NewValley() *Valley { return &Valley{Stride: 1} }

// Follow counts off a leg of iterations in the variables vars. At its end it may
// return a point to jump to.
func (v *Valley) Follow(o *oracle.Oracle, f *Task) (*oracle.Point, error) {
	k, vars := f.K, f.Gradient.Vars
	if v == nil || k < settling {
		return nil, nil
	}
	// BFGS needs about an iteration a variable to find the floor.
	leg := len(vars) + 1
	if v.behind(f.At) {
		leg *= 2
	}
	if len(v.Marks) > 0 && k-v.Since < leg {
		return nil, nil
	}
	if back := v.Retreat(f.At, k); back != nil {
		return back, nil
	}
	if v.Aloft {
		v.Stride = min(strideGrowth*v.Stride, mostStride)
	}
	v.Marks = append(v.Marks[max(len(v.Marks)-2, 0):], f.At)
	v.Since, v.Aloft = k, false
	if len(v.Marks) < 3 {
		return nil, nil
	}
	return v.leap(o, f, vars, v.Marks[0], v.Marks[1], v.Marks[2])
}

// leap continues the parabola through a, b and c, if they show steady travel.
func (v *Valley) leap(o *oracle.Oracle, f *Task, vars []int, a, b, c oracle.Point) (*oracle.Point, error) {
	var ab, bc, dot float64
	for _, i := range vars {
		p, q := (b.X[i]-a.X[i])/f.TypicalX(i), (c.X[i]-b.X[i])/f.TypicalX(i)
		ab, bc, dot = ab+p*p, bc+q*q, dot+p*q
	}
	ab, bc = math.Sqrt(ab), math.Sqrt(bc)
	gain := b.Objective() - c.Objective()
	turning := !(dot > straight*ab*bc)
	converging := bc < slowing*ab || gain < fading*(a.Objective()-b.Objective())
	sudden := bc > hastens*ab               // the first leg is then too short to show the curve
	brisk := gain > math.Abs(c.Objective()) // F halves in a leg, without help
	if turning || converging || sudden || brisk {
		return nil, nil
	}
	var leaps []subproblem.Step
	for stride := v.Stride; stride > shortestLeap; stride /= 2 {
		x, t := slices.Clone(c.X), stride*bc
		for _, i := range vars {
			near, far := (c.X[i]-b.X[i])/bc, (b.X[i]-a.X[i])/ab
			x[i] = c.X[i] + t*(near+(t+bc)*(near-far)/(ab+bc))
		}
		leaps = append(leaps, subproblem.Step{X: f.H.Project(x), T: stride})
	}
	f.offer(o, leaps)
	for _, d := range leaps {
		p, err := o.Try(d.X)
		if err != nil {
			return nil, err
		}
		if p.Objective() < c.Objective()+highest*gain {
			v.Stride, v.Aloft = d.T, true
			return &p, nil
		}
	}
	return nil, nil
}

// behind reports whether the last leap has yet to pay off.
func (v *Valley) behind(at oracle.Point) bool {
	return v != nil && v.Aloft && at.Objective() >= v.Marks[len(v.Marks)-1].Objective()
}

// Retreat returns where the last leap began if nothing better has come of it by
// iteration k, and otherwise nil.
func (v *Valley) Retreat(at oracle.Point, k int) *oracle.Point {
	if !v.behind(at) {
		return nil
	}
	v.Marks = v.Marks[len(v.Marks)-1:]
	v.Since, v.Aloft, v.Stride = k, false, max(v.Stride/strideCut, leastStride)
	return &v.Marks[0]
}
