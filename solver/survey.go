package solver

import (
	"cmp"
	"math"
	"slices"
)

// visible is how many times the noise a difference must be to count as seen.
const visible = 10

// bracket is the search for one variable's step.
type bracket struct {
	step           float64
	wide           float64 // the curvature at the first step that was too large
	narrow, coarse float64 // steps known to be too small, and too large
}

// survey measures the slope and curvature of f along each of vars by a central
// difference. Each variable finds its own step: wide enough for the curvature
// to show above the noise, and no wider.
func (e *adaptive) survey(r *run, vars []int) ([]sample, error) {
	brackets := make([]bracket, r.n)
	for _, i := range vars {
		step := r.wideStep(i)
		if e.bound[i] > 0 {
			step = min(math.Sqrt(r.balanced()/e.bound[i]), max(r.ample()/math.Abs(r.g[i]), 2*e.step(r, i)))
		}
		brackets[i] = bracket{step: min(max(step, r.narrowest(i)), r.widest(i)), coarse: math.Inf(1)}
	}
	samples, open := make([]sample, len(vars)), indices(len(vars))
	for round := 0; round == 0 || round < 7 && len(open) > 0; round++ {
		found, err := r.probe(gather(vars, open), func(i int) float64 { return brackets[i].step }, central)
		if err != nil {
			return nil, err
		}
		var again []int
		for k, j := range open {
			if found[k].count >= samples[j].count {
				samples[j] = found[k]
			}
			if found[k].count == 2 && brackets[vars[j]].adjust(r, vars[j], found[k]) {
				again = append(again, j)
			}
		}
		open = again
	}
	sharpened := 0
	for j, i := range vars {
		if s := samples[j]; s.count == 2 {
			_, c := s.fit()
			least := visible * r.error() / s.spread()
			if math.Abs(c) < least {
				c = 0
			}
			e.curvature[i], e.bound[i], r.width[i] = c, max(math.Abs(c), least), math.Abs(s.step[0])
			if wide := brackets[i].wide; wide > 0 && math.Abs(c) > 1.3*wide {
				sharpened++
			}
		}
	}
	e.rippled = 4*sharpened > len(vars)
	return samples, nil
}

// balanced is the second difference at which noise and the third derivative
// spoil a central difference about equally.
func (r *run) balanced() float64 { return 2 * r.error() / math.Cbrt(r.precision()) }

// ample is a change in f that shows a slope so well that the step need not be
// widened further to find a curvature.
func (r *run) ample() float64 { return 0.1 * r.swing() * math.Cbrt(r.precision()) }

// adjust changes the step in the light of s, and reports whether to probe again.
func (b *bracket) adjust(r *run, i int, s sample) bool {
	_, c := s.fit()
	second, used := math.Abs(c)*s.spread(), r.usable(i, b.step)
	switch {
	case second > 100*r.balanced():
		b.coarse, b.wide = used, cmp.Or(b.wide, math.Abs(c))
		b.step = max(used*math.Sqrt(r.balanced()/second), r.narrowest(i))
	case second < visible*r.error() && s.largest() < r.ample():
		growth := r.balanced() / (visible * r.error())
		if s.largest() > 0 {
			growth = math.Sqrt(growth) // the most that cannot overshoot
		}
		b.narrow = used
		b.step = min(used*max(growth, 10), r.widest(i))
	default:
		return false
	}
	if b.narrow > 0 && finite(b.coarse) && (b.step <= b.narrow || b.step >= b.coarse) {
		b.step = math.Sqrt(b.narrow) * math.Sqrt(b.coarse)
	}
	change := r.usable(i, b.step) / used
	return change > 2 || change < 0.5
}

// assess records what would keep a sharp gradient from proving a minimum.
func (e *adaptive) assess(r *run) {
	r.quality.lost = len(r.vars) > 0 && !slices.Contains(e.seen, true)
	r.quality.kinked = e.kink.x != nil && !r.improves(e.kink, r.at)
	r.quality.walled = r.h.pieces != nil && slices.ContainsFunc(r.vars, func(i int) bool {
		slope, _, _ := r.h.piece(i, r.at.x[i], r.wall[i] > 0)
		pull := -float64(r.wall[i]) * (r.g[i] + slope)
		return pull > 0 && pull*pull/(2*e.bound[i]) > r.negligible(math.Inf(1))
	})
	if r.h.round != nil {
		for _, i := range r.vars {
			spacing := r.usable(i, 0)
			r.quality.grain += 2 * e.bound[i] * spacing * spacing
		}
	}
}

// kinked reports whether the survey has mistaken a kink for a great curvature,
// which then fades at a wider step. In a rough f the two cannot be told apart.
func (e *adaptive) kinked(r *run) (bool, error) {
	const wider = 16
	sharpest := slices.DeleteFunc(slices.Clone(r.vars), func(i int) bool {
		return r.precision() > 1e-9 || e.curvature[i] <= 0 || r.width[i] > r.wideStep(i)/100
	})
	samples, err := r.probe(sharpest, func(i int) float64 { return wider * r.width[i] }, central)
	for j, s := range samples {
		if _, c := s.fit(); s.count == 2 && c < 3*e.curvature[sharpest[j]]/wider {
			return true, nil
		}
	}
	return false, err
}
