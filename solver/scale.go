package solver

import (
	"math"
	"slices"
)

// initialSizes returns the typical size of each variable: as given, else that
// of its start, else 1 or the room between its bounds.
func initialSizes(x, given []float64, h *penalty) []float64 {
	if given != nil {
		return slices.Clone(given)
	}
	size := make([]float64, len(x))
	for i, v := range x {
		if size[i] = math.Abs(v); size[i] < 1e-100 {
			size[i] = max(min(1, h.upper[i]-h.lower[i]), 1e-100)
		}
	}
	return size
}

// extent is the length against which a change of variable i is judged.
func (r *run) extent(i int) float64 { return max(math.Abs(r.at.x[i]), r.size[i]) }

// plainStep is the textbook forward step for an f that is exact to its last bit.
// It follows a variable that shrinks, unless the start showed that 0 is usual for it.
func (r *run) plainStep(i int) float64 {
	least := r.size[i]
	if r.first.x[i] != 0 {
		least /= 1000
	}
	return 0x1p-26 * max(math.Abs(r.at.x[i]), least)
}

// wideStep is the textbook step for a second difference.
func (r *run) wideStep(i int) float64 {
	return math.Cbrt(r.precision()) * r.extent(i)
}

// widest bounds the search for a step at which f responds to variable i.
func (r *run) widest(i int) float64 { return 1e4 * max(math.Abs(r.at.x[i]), math.Abs(r.first.x[i]), 1) }

// swing is how much f may be expected to vary around the current point.
func (r *run) swing() float64 {
	return max(math.Abs(r.at.f), 1e3*r.noise.at(r.at.f), 1e-150)
}

// precision is the noise as a fraction of the swing.
func (r *run) precision() float64 { return max(r.noise.at(r.at.f)/r.swing(), epsilon) }

// resize corrects the sizes with measured curvatures, of which 0 means unknown.
// A variable is resized only as far as it is out of line with the rest, because
// mild differences in curvature say little about the best metric.
func (r *run) resize(curvature []float64) {
	var logs []float64
	natural := func(i int) float64 { return -0.5*math.Log(curvature[i]) - math.Log(r.size[i]) }
	for _, i := range r.h.movable {
		if curvature[i] > 0 {
			logs = append(logs, natural(i))
		}
	}
	if len(logs) == 0 {
		return
	}
	slices.Sort(logs)
	middle := (logs[len(logs)/2] + logs[(len(logs)-1)/2]) / 2
	slack := math.Log(knob("SLACK", 2))
	for _, i := range r.h.movable {
		if curvature[i] > 0 {
			off := natural(i) - middle
			r.size[i] *= math.Exp(math.Copysign(min(math.Abs(off), 2*max(math.Abs(off)-slack, 0)), off))
		}
	}
}
