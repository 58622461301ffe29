package solver

import "math"

// A survey is a central difference in which each variable finds its own step:
// wide enough for the curvature to show above the noise, and no wider.

// bracket is the search for one variable's step.
type bracket struct {
	step           float64
	narrow, coarse float64 // steps known to be too small, and too large
}

// survey measures the slope and curvature of f along each of vars.
func (e *adaptive) survey(r *run, vars []int) ([]sample, error) {
	noise := r.precision() * r.swing()
	// A second difference of this size balances noise against the third derivative.
	goal := knob("GOAL", 2) * noise / math.Cbrt(r.precision())
	brackets, samples := make(map[int]*bracket, len(vars)), make(map[int]sample, len(vars))
	for _, i := range vars {
		b := &bracket{step: r.wideStep(i), coarse: math.Inf(1)}
		if e.bound[i] > 0 {
			b.step = min(math.Sqrt(goal/e.bound[i]), max(r.ample()/math.Abs(r.g[i]), knob("WMIN", 2)*e.step(r, i)))
		}
		b.step = min(max(b.step, 1e-10*math.Abs(r.at.x[i])), r.widest(i))
		brackets[i] = b
	}
	for round, open := 0, vars; len(open) > 0 && round < 7; round++ {
		if round > 0 && 2*len(open) >= r.gate.left() {
			break
		}
		found, err := r.probe(open, func(i int) float64 { return brackets[i].step }, central)
		if err != nil {
			return nil, err
		}
		var next []int
		for j, i := range open {
			if found[j].count < samples[i].count {
				continue
			}
			samples[i] = found[j]
			if found[j].count == 2 && brackets[i].adjust(r, i, found[j], goal) {
				next = append(next, i)
			}
		}
		open = next
	}
	result := make([]sample, len(vars))
	for j, i := range vars {
		s := samples[i]
		if result[j] = s; s.count == 2 {
			r.width[i] = math.Abs(s.step[0])
			_, c := s.fit()
			least := visible * noise / math.Abs(s.step[0]*(s.step[1]-s.step[0])/2)
			if e.curvature[i], e.bound[i] = c, math.Abs(c); e.bound[i] < least {
				e.curvature[i], e.bound[i] = 0, least
			}
		}
	}
	return result, nil
}

// visible is how many times the noise a difference must be to count as seen.
const visible = 10

// ample is a change in f that shows a slope well enough, so that a step need
// not be widened further to find a curvature.
func (r *run) ample() float64 { return knob("ENOUGH", 0.1) * r.swing() * math.Cbrt(r.precision()) }

// adjust changes the step in the light of s, and reports whether to probe again.
func (b *bracket) adjust(r *run, i int, s sample, goal float64) bool {
	noise := r.precision() * r.swing()
	_, c := s.fit()
	used := r.usable(i, b.step)
	second := math.Abs(c * s.step[0] * (s.step[1] - s.step[0]) / 2)
	next := used
	switch {
	case second > 100*goal:
		b.coarse = used
		next = max(used*math.Sqrt(goal/second), 1e-10*math.Abs(r.at.x[i]))
	case second < visible*noise && s.largest() < r.ample():
		b.narrow = used
		growth := max(goal/(visible*noise), 10)
		if s.largest() > 0 {
			growth = max(math.Sqrt(growth), 10)
		}
		next = min(used*growth, r.widest(i))
	}
	if next <= b.narrow || next >= b.coarse {
		if next = math.Sqrt(b.narrow) * math.Sqrt(b.coarse); b.narrow == 0 || !finite(next) {
			return false
		}
	}
	b.step = next
	change := r.usable(i, next) / used
	return change > 2 || change < 0.5
}
