package solver

import "math"

// A stencil is the number of probes that a difference takes in each variable.
type stencil int

const (
	forward stencil = 1
	central stencil = 2
)

// offsets are the places to probe, as multiples of the step, in order of
// preference: after a failure or at a bound the other side, and then closer.
var offsets = [...]float64{1, -1, 0.5, -0.5, 0.4, 0.02, -0.02, 2, -2}

// sample holds the successful probes of one variable.
type sample struct {
	count  int
	step   [2]float64 // the change in the variable, as written
	rise   [2]float64 // the change in f
	failed [2]int     // probes without a value, below x and above it
	tried  int        // the offsets that are used up
}

// fit returns the derivatives of the line or parabola through the sample.
func (s sample) fit() (slope, curvature float64) {
	slope = s.rise[0] / s.step[0]
	if s.count == 2 {
		curvature = 2 * (s.rise[1]/s.step[1] - slope) / (s.step[1] - s.step[0])
	}
	return slope - curvature*s.step[0]/2, curvature
}

// spread is what turns the curvature of a full sample into its second difference.
func (s sample) spread() float64 { return math.Abs(s.step[0]*(s.step[1]-s.step[0])) / 2 }

// wall returns the side, 1 or -1, on which f has failed too often for chance, or 0.
func (s sample) wall() int8 {
	switch {
	case s.failed[1] > 1 && s.failed[0] == 0:
		return 1
	case s.failed[0] > 1 && s.failed[1] == 0:
		return -1
	}
	return 0
}

// largest returns the greatest change of f in the sample.
func (s sample) largest() float64 { return max(math.Abs(s.rise[0]), math.Abs(s.rise[1])) }

// probe samples f along each of vars, with about the step that width gives.
// The probes go out in one batch, and those that replace failures in further ones.
func (r *run) probe(vars []int, width func(i int) float64, want stencil) ([]sample, error) {
	samples := make([]sample, len(vars))
	for {
		batch := Batch{Base: r.at.sent}
		var owners []int
		for j, i := range vars {
			s := &samples[j]
			if s.count >= int(want) {
				continue
			}
			h := r.usable(i, width(i))
			for slot := s.count; slot < int(want) && s.tried < len(offsets); s.tried++ {
				x := r.at.sent[i]
				v := r.h.rounded(i, x+offsets[s.tried]*h)
				repeats := v == x || slot == 1 && v-x == s.step[0]
				// A side that has failed once gets a second try, which tells a wall from chance.
				waits := slot == 1 && v > x && s.failed == [2]int{1, 0} && s.tried == 2
				if repeats || waits || !finite(v) || v < r.h.lower[i] || v > r.h.upper[i] {
					continue
				}
				s.step[slot] = v - x
				slot++
				batch.set(i, v)
				batch.endPoint()
				owners = append(owners, j)
			}
		}
		if len(owners) == 0 {
			return samples, nil
		}
		f, err := r.gate.probe(batch)
		if err != nil {
			return nil, err
		}
		for k, j := range owners {
			s, step := &samples[j], batch.Value[k]-r.at.sent[vars[j]]
			if rise := f[k] - r.at.f; finite(rise / step) {
				s.step[s.count], s.rise[s.count] = step, rise
				s.count++
			} else if step < 0 {
				s.failed[0]++
			} else {
				s.failed[1]++
			}
		}
		// Four failures in a row for each variable leave no hope for a fifth.
		if r.gate.failedRun >= max(4*len(vars), hopeless) {
			return nil, r.gate.dead()
		}
	}
}

// hopeless is the fewest failures in a row that mark a black box as dead.
const hopeless = 20

// usable returns the step nearest to h that the format of variable i can show
// and that fits between its bounds on at least one side.
func (r *run) usable(i int, h float64) float64 {
	x := r.at.sent[i]
	room := max(r.h.upper[i]-x, x-r.h.lower[i])
	h = max(h, 4*epsilon*math.Abs(x), 1e-300)
	for h < room && (r.h.rounded(i, x+h) == x || r.h.rounded(i, x-h) == x) {
		// A format with an exponent shows steps down to the spacing at x, and
		// one without may be far coarser, so search geometrically.
		h *= 2
	}
	return min(h, room)
}

// record stores the slopes of the samples in g. A variable without a sample has none.
func (r *run) record(vars []int, samples []sample) {
	for j, i := range vars {
		r.wall[i] = samples[j].wall()
		if r.measured[i] = samples[j].count > 0; r.measured[i] {
			s := samples[j]
			r.g[i], _ = s.fit()
			span := s.step[0]
			if s.count == 2 {
				span -= s.step[1]
			}
			r.gradientNoise[i] = math.Sqrt2 * r.error() / math.Abs(span)
		} else {
			r.g[i] = 0
			r.quality.unmeasured++
		}
	}
}
