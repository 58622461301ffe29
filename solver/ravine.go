package solver

import (
	"math"
	"slices"
)

// ravine speeds the descent of a narrow, curved valley, where no straight step
// can be long. As in the ravine method of Gelfand and Tsetlin, it leaps ahead
// along the path so far, and lets the next iterations find the floor again.
// A nil ravine never leaps.
type ravine struct {
	marks  []point // the floor, as it was found at the end of the last three legs
	since  int     // the iteration at which this leg began
	stride float64 // the length of a leap, as a multiple of the last leg
	aloft  bool    // this leg began with a leap from the last mark
}

// follow counts off a leg of iterations, and may leap at its end.
func (v *ravine) follow(r *run) error {
	const settling = 10 // iterations in which most paths are still turning
	if v == nil || r.k < settling {
		return nil
	}
	// BFGS needs about an iteration a variable to find the floor.
	leg := len(r.vars) + 1
	if v.behind(r) {
		leg *= 2
	}
	if len(v.marks) > 0 && r.k-v.since < leg || v.retreat(r) {
		return nil
	}
	if v.aloft {
		v.stride = min(1.5*v.stride, 2)
	}
	v.marks = append(v.marks[max(len(v.marks)-2, 0):], r.at)
	v.since, v.aloft = r.k, false
	if len(v.marks) < 3 {
		return nil
	}
	return v.leap(r, v.marks[0], v.marks[1], v.marks[2])
}

// leap continues the parabola through a, b and c, if they show steady travel.
func (v *ravine) leap(r *run, a, b, c point) error {
	var ab, bc, dot float64
	for _, i := range r.vars {
		p, q := (b.x[i]-a.x[i])/r.extent(i), (c.x[i]-b.x[i])/r.extent(i)
		ab, bc, dot = ab+p*p, bc+q*q, dot+p*q
	}
	ab, bc = math.Sqrt(ab), math.Sqrt(bc)
	gain := b.objective() - c.objective()
	straight := dot > 0.9*ab*bc
	converging := bc < 0.3*ab || gain < 0.01*(a.objective()-b.objective())
	sudden := bc > 5*ab                     // the first leg is then too short to show the curve
	brisk := gain > math.Abs(c.objective()) // F halves in a leg, without help
	if !straight || converging || sudden || brisk {
		return nil
	}
	x := slices.Clone(c.x)
	for stride := v.stride; stride > 0.2; stride /= 2 {
		t := stride * bc
		for _, i := range r.vars {
			near, far := (c.x[i]-b.x[i])/bc, (b.x[i]-a.x[i])/ab
			x[i] = c.x[i] + t*(near+(t+bc)*(near-far)/(ab+bc))
		}
		p, err := r.try(r.h.project(x))
		if err != nil {
			return err
		}
		// The walls are steep and quadratic, so the way down from this high is short.
		if p.objective() < c.objective()+1000*gain {
			v.stride, v.aloft = stride, true
			r.jump(p)
			break
		}
	}
	return nil
}

// behind reports whether the last leap has yet to pay off.
func (v *ravine) behind(r *run) bool {
	return v != nil && v.aloft && r.at.objective() >= v.marks[len(v.marks)-1].objective()
}

// retreat goes back to where the last leap began, if nothing better came of it.
func (v *ravine) retreat(r *run) bool {
	if !v.behind(r) {
		return false
	}
	v.marks = v.marks[len(v.marks)-1:]
	v.since, v.aloft, v.stride = r.k, false, max(v.stride/4, 0.25)
	r.jump(v.marks[0])
	return true
}
