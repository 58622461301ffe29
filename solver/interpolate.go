package solver

import (
	"math"
	"slices"
)

// trial is a point of the default line search.
type trial struct {
	point
	t float64
	// bend is the true curvature of f along the step, over that of the model.
	bend float64
}

// interpolate is the default line search. A trial costs one evaluation and a
// gradient many, so it goes on while a better multiple t promises enough. For
// each t it solves the subproblem with H/t, which keeps zeros and bounds exact.
func interpolate(r *run, hessian model, d step) (bool, error) {
	if t := r.Step * min(1, knob("TRUST", 1e9)/r.reach(d)); t != 1 {
		d = hessian.solve(r, t)
	}
	noise := r.noise.at(r.at.f) + epsilon*math.Abs(r.at.h)
	var best, other trial // t is 0 while there is none
	wrong := 0
	low, high := 0.0, math.Inf(1)
	extra := 0
	for range 40 {
		if r.isCurrent(d.x) || d.phi > noise || best.t > 0 && slices.Equal(d.x, best.x) {
			break
		}
		p, err := r.try(d.x)
		if err != nil {
			return false, err
		}
		now := trial{p, d.t, r.bend(p, d)}
		if r.sufficient(p, d.phi+noise/r.C1) && (best.t == 0 || p.objective() < best.objective()) {
			now, best = best, now
		}
		if now.t > 0 {
			if best.t > 0 && now.t < best.t {
				low = max(low, now.t)
			} else {
				high = min(high, now.t)
			}
		}
		if -d.phi < 2*noise || r.onTarget(best.point) && best.t > 0 {
			break
		}
		// A bend that grows as the step shrinks is an error in the slope.
		if !r.quality.sharp && best.t == 0 && other.t > 0 && now.objective()-r.at.objective() < 1e-2*r.swing() && now.bend*now.t > knob("WRONG", 0.6)*other.bend*other.t && other.bend > 0 {
			if wrong++; wrong >= int(knob("WRONGN", 2)) {
				break
			}
		}
		if best.t == 0 {
			t := d.t * r.Beta / 2
			if now.bend > 0 {
				t = min(max(ideal(now, other), d.t/knob("SHRINK", 10)), d.t*r.Beta)
			}
			other = now
			// Where h stops the step, a somewhat smaller t gives the same point.
			for d = hessian.solve(r, t); slices.Equal(d.x, other.x) && t > 1e-30; d = hessian.solve(r, t) {
				t /= 4
			}
			continue
		}
		if extra++; extra > int(knob("EXTRA", 3)) && (now.t == 0 || now.t > best.t) {
			break
		}
		if now.t > 0 {
			other = now
		}
		t := min(ideal(best, other), knob("GROW", 10)*best.t)
		if t > best.t {
			t = min(t, best.t+0.7*(high-best.t))
		} else {
			t = max(t, best.t-0.7*(best.t-low))
		}
		gained := r.at.objective() - best.objective()
		worth := knob("WORTH", 0.25) / math.Pow(float64(len(r.vars)+1), knob("WORTHP", 1))
		d = hessian.solve(r, t)
		promised := -d.phi - d.energy*bendAt(t, best, other)/2 - gained
		if !(promised > max(worth*gained, 3*noise)) {
			break
		}
	}
	if best.t == 0 {
		return false, nil
	}
	r.poor = best.t < knob("POOR", 0) && r.k > 0
	r.accept(best.point, best.t)
	return true, nil
}

// reach is the largest change of a variable in d, as a multiple of its extent.
func (r *run) reach(d step) (most float64) {
	for _, i := range r.vars {
		most = max(most, math.Abs(d.x[i]-r.at.x[i])/r.extent(i))
	}
	return most
}

func (r *run) bend(p point, d step) float64 {
	rise := p.f - r.at.f
	for _, i := range r.vars {
		rise -= r.g[i] * (p.sent[i] - r.at.sent[i])
	}
	return 2 * rise / d.energy
}

// exponent fits bend ∝ t^q to two trials: q is 0 for a quadratic f, negative
// where f levels off, and positive where it meets a wall.
func exponent(a, b trial) float64 {
	q := math.Log(a.bend/b.bend) / math.Log(a.t/b.t)
	if b.t == 0 || !(a.bend > 0) || !finite(q) {
		return 0
	}
	return min(max(q, knob("QLO", -0.7)), 10)
}

func bendAt(t float64, a, b trial) float64 { return a.bend * math.Pow(t/a.t, exponent(a, b)) }

// ideal returns the t at which that fit of f has its minimum.
func ideal(a, b trial) float64 {
	if !(a.bend > 0) {
		return math.Inf(1)
	}
	q := exponent(a, b)
	return a.t * math.Pow(a.t*a.bend*(1+q/2), -1/(1+q))
}
