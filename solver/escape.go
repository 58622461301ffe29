package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// escape looks for a gain that the survey shows and the model has missed.
func (e *adaptive) escape(r *run) (bool, error) {
	// A model with too much curvature left over from elsewhere sees no gain.
	y, steps := gather(r.at.x, r.vars), make([]float64, len(r.vars))
	for j, i := range r.vars {
		steps[j] = 1 / max(e.bound[i], r.error()/(r.widest(i)*r.widest(i)))
		if e.bound[i] > 0 {
			y[j] -= steps[j] * r.g[i]
		}
	}
	direction, gain := make([]float64, r.n), 0.0
	if r.h.scaled != nil && allFinite(y) && allFinite(steps) {
		r.partialProx()(y, steps)
		for j, i := range r.vars {
			move := y[j] - r.at.x[i]
			direction[i], gain = move/float64(len(y)), gain+move*move/(2*steps[j])
		}
	}
	if gain > r.negligible(math.Inf(1)) {
		if moved, err := r.walk(direction); moved || err != nil {
			r.stiffness = 0
			return moved, err
		}
	}
	// Where f is concave, as at a saddle or the edge of a plateau, the slope
	// may be too small to show that F can fall.
	for _, i := range r.vars {
		if e.curvature[i] < 0 {
			clear(direction)
			direction[i] = math.Copysign(2*r.width[i], -r.g[i])
			if moved, err := r.walk(direction); moved || err != nil {
				r.stiffness = 0
				return moved, err
			}
		}
	}
	return false, nil
}

// walk goes ever further along direction for as long as F falls, and moves
// there if the gain is worth having.
func (r *run) walk(direction []float64) (bool, error) {
	best, t := r.at, 1.0
	for range mostTrials {
		x := r.h.project(floats.AddScaledTo(make([]float64, r.n), r.at.x, t, direction))
		if r.isCurrent(x) {
			break
		}
		p, err := r.try(x)
		if err != nil {
			return false, err
		}
		if !(p.objective() < best.objective()) {
			break
		}
		best, t = p, 3*t
	}
	moved := r.improves(r.at, best)
	if moved {
		r.jump(best)
	}
	return moved, nil
}
