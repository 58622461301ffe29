package solver

import (
	"math"
	"slices"
)

// ravine speeds the descent of a narrow, curved valley, where no straight step
// can be long. As in the ravine method of Gelfand and Tsetlin, it leaps ahead
// along the path so far, and lets the next iterations find the floor again.
type ravine struct {
	marks  []point // the floor, as it was found at the end of the last three legs
	since  int     // the iteration at which this leg began
	stride float64 // the length of a leap, as a multiple of the last leg
	aloft  bool    // this leg began with a leap
}

func (v *ravine) follow(r *run) error {
	if v == nil || r.k < int(knob("RSTART", 10)) {
		return nil
	}
	leg := int(knob("LEG0", 1) + knob("LEG", 1)*float64(len(r.vars)))
	age := r.k - v.since
	below := v.aloft && r.at.objective() < v.marks[len(v.marks)-1].objective()
	if len(v.marks) > 0 && age < leg || v.aloft && !below && age < int(knob("PATIENCE", 2)*float64(leg)) {
		return nil
	}
	if v.retreat(r) {
		return nil
	}
	if v.aloft {
		v.stride = min(v.stride*knob("SGROW", 1.5), knob("SMAX", 2))
	}
	v.marks = append(v.marks[max(len(v.marks)-2, 0):], r.at)
	v.since, v.aloft = r.k, false
	if len(v.marks) < 3 {
		return nil
	}
	a, b, c := v.marks[0], v.marks[1], v.marks[2]
	var ab, bc, dot float64
	for i := range a.x {
		p, q := (b.x[i]-a.x[i])/r.extent(i), (c.x[i]-b.x[i])/r.extent(i)
		ab, bc, dot = ab+p*p, bc+q*q, dot+p*q
	}
	ab, bc = math.Sqrt(ab), math.Sqrt(bc)
	gain := b.objective() - c.objective()
	if !(dot > knob("COS", 0.9)*ab*bc && bc > knob("STEADY", 0.3)*ab && gain > knob("GSTEADY", 0.01)*(a.objective()-b.objective())) {
		return nil
	}
	x := make([]float64, r.n)
	for stride := v.stride; stride > knob("SMIN", 0.2); stride /= 2 {
		t := stride * bc
		for i := range x {
			near, far := (c.x[i]-b.x[i])/bc, (b.x[i]-a.x[i])/ab
			x[i] = c.x[i] + t*(near+knob("QUAD", 1)*(t+bc)*(near-far)/(ab+bc))
		}
		y, err := r.h.feasible(x)
		if err != nil {
			return nil
		}
		p, err := r.try(y)
		if err != nil {
			return err
		}
		if p.objective() < c.objective()+knob("HEIGHT", 1e3)*gain {
			v.stride, v.aloft, r.leapt = stride, true, true
			r.accept(p, 0)
			return nil
		}
	}
	return nil
}

// retreat goes back to where the last leap began, if nothing better came of it.
func (v *ravine) retreat(r *run) bool {
	if v == nil || !v.aloft {
		return false
	}
	from := v.marks[len(v.marks)-1]
	if r.at.objective() < from.objective() {
		return false
	}
	v.marks, v.since, v.aloft, v.stride, r.leapt = slices.Clone(v.marks[len(v.marks)-1:]), r.k, false, max(v.stride/4, 0.25), true
	r.accept(from, 0)
	return true
}
