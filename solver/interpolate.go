package solver

import (
	"math"
	"slices"
)

// trial is a point of the default line search. Its t is 0 while there is none.
type trial struct {
	point
	t    float64
	bend float64 // the true curvature of f along the step, over that of the model
}

// interpolate is the default line search. From f at a trial it takes the true
// curvature along the step, and from that a better multiple t. For each t it
// solves the subproblem with H/t, which keeps zeros and bounds exact.
func interpolate(r *run, hessian model, d step) (bool, error) {
	// No first trial changes a variable by more than its extent.
	if t := r.Step * min(1, 1/r.reach(r.at.x, d.x)); t != 1 {
		d = hessian.solve(r, t)
	}
	s := search{r: r, hessian: hessian, high: math.Inf(1)}
	if err := s.shorten(d); err != nil || s.best.t == 0 {
		return false, err
	}
	if err := s.improve(); err != nil {
		return false, err
	}
	r.accept(s.best.point, s.best.t)
	return true, nil
}

// search is the state of one line search.
type search struct {
	r           *run
	hessian     model
	best, other trial   // the lowest acceptable trial, and the latest of the rest
	low, high   float64 // the best t lies between these
}

// mostTrials bounds each phase. At a factor of 10 a trial it spans any sensible range.
const mostTrials = 30

// try evaluates d, and reports whether it is the best trial so far.
func (s *search) try(d step) (bool, error) {
	r := s.r
	p, err := r.try(d.x)
	if err != nil {
		return false, err
	}
	rise := p.f - r.at.f
	for _, i := range r.vars {
		rise -= r.g[i] * (p.sent[i] - r.at.sent[i])
	}
	now := trial{p, d.t, 2 * rise / d.energy}
	better := r.sufficient(p, d.phi, r.resolution()) && (s.best.t == 0 || p.objective() < s.best.objective())
	if better {
		s.best, now = now, s.best
	}
	switch {
	case now.t == 0:
		return better, nil
	case now.t < s.best.t:
		s.low = max(s.low, now.t)
	default:
		s.high = min(s.high, now.t)
	}
	s.other = now
	return better, nil
}

// shorten looks for an acceptable trial.
func (s *search) shorten(d step) error {
	r, wrong := s.r, 0
	for range mostTrials {
		if r.isCurrent(d.x) || d.phi > r.resolution() {
			break
		}
		last := s.other
		if found, err := s.try(d); found || err != nil || -d.phi < 2*r.resolution() {
			return err
		}
		// A bend that grows as the step shrinks is an error in the slope, for
		// which the cure is a better gradient.
		now := s.other
		slight := now.objective()-r.at.objective() < 1e-2*r.swing()
		if slight && last.bend > 0 && now.bend*now.t > 0.6*last.bend*last.t {
			if wrong++; wrong == 2 && !r.quality.sharp {
				break
			}
		}
		t := d.t * r.Beta / 2
		if math.IsNaN(now.f) && math.IsNaN(last.f) {
			t /= 8 // not by chance, then, and a failure may cost a time-out
		} else if now.bend > 0 {
			t = min(max(ideal(now, last), d.t/10), d.t*r.Beta)
		}
		// Where h stops the step, a somewhat smaller t gives the same point.
		for x := d.x; slices.Equal(d.x, x) && t > 1e-100; t /= 4 {
			d = s.hessian.solve(r, t)
		}
	}
	return nil
}

// improve goes on while another t promises enough. A trial costs one evaluation
// and a gradient many, so the more variables there are, the less is enough.
func (s *search) improve() error {
	r, misses := s.r, 0
	worth := 0.25 / float64(len(r.vars)+1)
	for range mostTrials {
		gained := r.at.objective() - s.best.objective()
		if gained < r.resolution() || r.onTarget(s.best.point) || misses == 2 {
			break
		}
		t := min(ideal(s.best, s.other), 10*s.best.t)
		t = min(max(t, 0.3*s.best.t+0.7*s.low), 0.3*s.best.t+0.7*s.high)
		d := s.hessian.solve(r, t)
		bend := s.best.bend * math.Pow(t/s.best.t, exponent(s.best, s.other))
		promised := -d.phi - d.energy*bend/2 - gained
		if !(promised > max(worth*gained, 3*r.resolution())) || slices.Equal(d.x, s.best.x) {
			break
		}
		better, err := s.try(d)
		if err != nil {
			return err
		}
		if !better {
			misses++
		}
	}
	return nil
}

// exponent fits bend ∝ t^q to two trials: q is 0 for a quadratic f, negative
// where f levels off, and positive where it meets a wall.
func exponent(a, b trial) float64 {
	q := math.Log(a.bend/b.bend) / math.Log(a.t/b.t)
	if b.t == 0 || !(a.bend > 0) || !finite(q) {
		return 0
	}
	return min(max(q, -0.7), 10)
}

// ideal returns the t at which that fit of f has its minimum.
func ideal(a, b trial) float64 {
	if !(a.bend > 0) {
		return math.Inf(1)
	}
	q := exponent(a, b)
	return a.t * math.Pow(a.t*a.bend*(1+q/2), -1/(1+q))
}
