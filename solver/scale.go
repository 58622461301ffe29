package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// initialSizes returns the typical size of each variable: as given, else that
// of its start, else 1 or the room between its bounds.
func initialSizes(x, given []float64, h *penalty) []float64 {
	if given != nil {
		return slices.Clone(given)
	}
	const tiny = 1e-100 // its square must not underflow
	size := make([]float64, len(x))
	for i, v := range x {
		if size[i] = math.Abs(v); size[i] < tiny {
			size[i] = max(min(1, h.upper[i]-h.lower[i]), tiny)
		}
	}
	return size
}

// extent is the length against which a change of variable i is judged.
func (r *run) extent(i int) float64 { return max(math.Abs(r.at.x[i]), r.size[i]) }

// reach is the largest change of a variable from a to b, as a multiple of its extent.
func (r *run) reach(a, b []float64) (most float64) {
	for _, i := range r.vars {
		most = max(most, math.Abs(b[i]-a[i])/r.extent(i))
	}
	return most
}

// plainStep is the textbook forward step for an f that is exact to its last bit.
// It follows a variable that shrinks, unless the start showed that 0 is usual for it.
func (r *run) plainStep(i int) float64 {
	least := r.size[i]
	if r.first.x[i] != 0 && r.Scale == nil {
		least /= 1000
	}
	return math.Sqrt(epsilon) * max(math.Abs(r.at.x[i]), least)
}

// wideStep is the textbook step for a central or a second difference.
func (r *run) wideStep(i int) float64 { return math.Cbrt(r.precision()) * r.extent(i) }

// narrowest and widest bound the search for a step at which f responds to variable i.
func (r *run) narrowest(i int) float64 { return 1e-10 * math.Abs(r.at.x[i]) }

func (r *run) widest(i int) float64 {
	most := max(math.Abs(r.at.x[i]), math.Abs(r.first.x[i]), 1)
	if r.Scale != nil {
		most = max(most, r.Scale[i])
	}
	return 1e4 * most
}

// temper makes the sizes more alike if the first gradient shows that they are
// accidents of the start. It fits 1/|g| ∝ size^power: true sizes give a power
// of 1, and random ones 0.
func (r *run) temper(seen []bool) {
	var sizes, slopes []float64
	for _, i := range r.h.movable {
		if seen[i] && r.g[i] != 0 {
			sizes, slopes = append(sizes, math.Log(r.size[i])), append(slopes, -math.Log(math.Abs(r.g[i])))
		}
	}
	if len(sizes) < 10 { // too few to tell
		return
	}
	mean, variance := stat.MeanVariance(sizes, nil)
	power := stat.Covariance(sizes, slopes, nil) / variance
	doubt := math.Sqrt((stat.Variance(slopes, nil)/variance - power*power) / float64(len(sizes)-2))
	if !(power+2*doubt < 1) {
		return
	}
	for _, i := range r.h.movable {
		if seen[i] {
			r.size[i] = math.Exp(mean + max(power, 0)*(math.Log(r.size[i])-mean))
		}
	}
}

// badlyScaled reports whether the first gradient casts doubt on the sizes. seen
// tells which of its differences stood out from the noise.
func (r *run) badlyScaled(seen []bool) bool {
	var slopes []float64
	for _, i := range r.vars {
		switch {
		case seen[i]:
			slopes = append(slopes, math.Abs(r.g[i])*r.size[i])
		case r.first.x[i] != 0:
			return true // a start such as 1e-12 may only mean "about zero"
		}
	}
	slices.Sort(slopes)
	return 2*len(slopes) <= len(r.vars) || slopes[len(slopes)-1] > 1e4*slopes[len(slopes)/4]
}

// resize corrects the sizes of the measured variables with their curvatures.
// Only those that are out of line with the median change, since a small factor
// says little about the best metric.
func (r *run) resize(curvature []float64, seen []bool) {
	var vars []int
	var logs []float64 // of the size that the curvature suggests, over the present one
	for _, i := range r.h.movable {
		if !r.measured[i] || !seen[i] {
			continue
		}
		c := math.Abs(curvature[i])
		if math.Abs(r.g[i]) > visible*r.gradientNoise[i] {
			// With less curvature than this, the slope would take f beyond its swing.
			c = max(c, r.g[i]*r.g[i]/(2*max(r.swing(), r.first.f-r.at.f)))
		}
		if off := -math.Log(c)/2 - math.Log(r.size[i]); r.width[i] > 0 && finite(off) {
			vars, logs = append(vars, i), append(logs, off)
		}
	}
	if len(vars) == 0 {
		return
	}
	sorted := slices.Sorted(slices.Values(logs))
	median := (sorted[len(logs)/2] + sorted[(len(logs)-1)/2]) / 2
	for j, i := range vars {
		off := math.Abs(logs[j] - median)
		slack := math.Ln2
		if curvature[i] == 0 {
			slack = math.Log(30) // a slope alone may be small by chance
		}
		r.size[i] *= math.Exp(math.Copysign(min(off, 2*max(off-slack, 0)), logs[j]-median))
	}
	// A size below the step that it took to see f respond is no size at all.
	for j, i := range vars {
		logs[j] = r.width[i] / r.extent(i)
	}
	slices.Sort(logs)
	if ratio := logs[len(logs)/2]; ratio > 1 {
		for _, i := range vars {
			r.size[i] *= ratio / math.Cbrt(r.precision())
		}
	}
}
