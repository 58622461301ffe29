package estimator

import (
	"cmp"
	"math"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

const (
	// mostSelections bounds the tries for one step. They span the widest range that is searched.
	mostSelections = 7
	// tooWide is the second difference, over the balanced one, at which a step is ten times too large.
	tooWide = 100
	// leastGrowth keeps the search for a wider step from creeping.
	leastGrowth = 10
	// sharper is the growth of a curvature at a narrower step that a smooth f does not show.
	sharper = 1.3
)

// bracket is the search for one variable's step.
type bracket struct {
	step           float64
	wide           float64 // the curvature at the first step that was too large
	narrow, coarse float64 // steps known to be too small, and too large
}

// centralDifferences measures the slope and curvature of f along each of vars.
// Each variable selects its own step: wide enough for the curvature to show
// above the noise, and no wider.
func (r *round) centralDifferences(vars []int) ([]gradient.Sample, error) {
	f, e := r.f, r.e
	brackets := make([]bracket, len(e.G))
	for _, i := range vars {
		brackets[i] = bracket{step: r.centralStep(i), coarse: math.Inf(1)}
	}
	samples, open := make([]gradient.Sample, len(vars)), vec.Indices(len(vars))
	for try := 0; try < mostSelections && len(open) > 0; try++ {
		found, err := gradient.Probe(r.o, f.At, vec.Gather(vars, open), func(i int) float64 { return brackets[i].step }, gradient.Central)
		if err != nil {
			return nil, err
		}
		var again []int
		for k, j := range open {
			if found[k].Count >= samples[j].Count {
				samples[j] = found[k]
			}
			if found[k].Count == 2 && brackets[vars[j]].adjust(f, vars[j], found[k]) {
				again = append(again, j)
			}
		}
		open = again
	}
	sharpened := 0
	for j, i := range vars {
		if s := samples[j]; s.Count == 2 {
			_, c := s.Fit()
			least := noise.Visible * f.Noise() / s.Spread()
			if math.Abs(c) < least {
				c = 0
			}
			e.Curvature[i], e.CurvatureBound[i], e.Step[i] = c, max(math.Abs(c), least), math.Abs(s.Step[0])
			if wide := brackets[i].wide; wide > 0 && math.Abs(c) > sharper*wide {
				sharpened++
			}
		}
	}
	r.Sharpened = float64(sharpened) / float64(max(len(vars), 1))
	return samples, nil
}

// centralStep is the first step that is tried for variable i.
func (r *round) centralStep(i int) float64 {
	f, step := r.f, r.f.CentralStep(i)
	if c := r.e.CurvatureBound[i]; c > 0 {
		step = min(math.Sqrt(balanced(f)/c), max(ample(f)/math.Abs(r.e.G[i]), 2*r.step(i)))
	}
	return min(max(step, f.Narrowest(i)), f.Farthest(i))
}

// balanced is the second difference at which noise and the third derivative
// spoil a central difference about equally.
func balanced(f *frame.Frame) float64 { return 2 * f.Noise() / math.Cbrt(f.RelativeNoise()) }

// ample is a change in f that shows a slope so well that the step need not be
// widened further to find a curvature.
func ample(f *frame.Frame) float64 {
	const share = 0.1 // of the change that the textbook step makes in a typical f
	return share * f.TypicalF() * math.Cbrt(f.RelativeNoise())
}

// adjust changes the step in the light of s, and reports whether to probe again.
func (b *bracket) adjust(f *frame.Frame, i int, s gradient.Sample) bool {
	_, c := s.Fit()
	second, used := math.Abs(c)*s.Spread(), f.UsableStep(i, b.step)
	switch visible := noise.Visible * f.Noise(); {
	case second > tooWide*balanced(f):
		b.coarse, b.wide = used, cmp.Or(b.wide, math.Abs(c))
		b.step = max(used*math.Sqrt(balanced(f)/second), f.Narrowest(i))
	case second < visible && s.Largest() < ample(f):
		growth := balanced(f) / visible
		if s.Largest() > 0 {
			growth = math.Sqrt(growth) // the most that cannot overshoot
		}
		b.narrow = used
		b.step = min(used*max(growth, leastGrowth), f.Farthest(i))
	default:
		return false
	}
	if b.narrow > 0 && vec.Finite(b.coarse) && (b.step <= b.narrow || b.step >= b.coarse) {
		b.step = math.Sqrt(b.narrow) * math.Sqrt(b.coarse)
	}
	// The error of a difference is flat near the best step, so a factor of 2 is not worth two probes.
	change := f.UsableStep(i, b.step) / used
	return change > 2 || change < 0.5
}
