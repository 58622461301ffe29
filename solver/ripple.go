package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// checkRipple looks for ripples in f if a survey hints at them or the run
// struggles, and reports whether there are any.
func (e *adaptive) checkRipple(r *run) (bool, error) {
	struggling := e.central && e.rounds >= 20
	if !e.rippled && !struggling || e.rounds < e.nextRipple || r.Noise > 0 || r.noise.least > 0 {
		return false, nil
	}
	e.rippled, e.nextRipple = false, e.rounds+e.rounds/2+2
	found, err := r.measureRipple()
	if found {
		// All that was learnt of f so far describes the ripples.
		clear(e.bound)
		clear(e.curvature)
		r.size, r.stiffness = initialSizes(r.first.x, r.Scale, r.h), 0
		e.wanted, e.central = true, r.Gradient == "central"
	}
	return found, err
}

// measureRipple looks for noise that is smooth on a small scale, and so passes
// the usual test. On ever longer lines its scatter stays the same, while that
// from the shape of f grows a thousandfold each time.
func (r *run) measureRipple() (bool, error) {
	size := initialSizes(r.first.x, r.Scale, r.h) // a survey may have fitted r.size to the ripples
	width := func(i int) float64 { return math.Cbrt(epsilon) * max(math.Abs(r.at.x[i]), size[i]) }
	l, last := line{r: r, base: width, stretch: 1, side: 1}, math.NaN()
	// The current point is left out of the fit, lest a kink next to it pass for ripples.
	beyond := r.stations()
	floats.AddConst(-beyond[0], beyond)
	for range 4 {
		f, err := l.at(r.stations()...)
		if err != nil {
			return false, err
		}
		scatter, span, _ := scatterOf(beyond[1:], f[1:])
		if level := max(scatter, last); level < 5*min(scatter, last) && span > 30*level && level > 100*r.error() {
			r.noise = noise{level: level, where: r.height, least: level / r.height}
			return true, nil
		}
		last = scatter
		l.stretch *= 10
	}
	return false, nil
}
