package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// In this file, seen tells which differences stood out from the noise.

// shrinkScaling returns the sizes made more alike, if the first gradient shows
// that they are accidents of the start. It fits 1/|g| ∝ size^power: true sizes
// give a power of 1, and random ones 0.
func shrinkScaling(f *frame.Frame, e *gradient.Estimate, seen []bool) []float64 {
	const (
		fewest     = 10 // variables, below which a regression tells nothing
		deviations = 2  // by which the power must fall short of 1
	)
	var sizes, slopes []float64
	for _, i := range f.H.Movable {
		if seen[i] && e.G[i] != 0 {
			sizes, slopes = append(sizes, math.Log(f.Size[i])), append(slopes, -math.Log(math.Abs(e.G[i])))
		}
	}
	if len(sizes) < fewest {
		return f.Size
	}
	mean, variance := stat.MeanVariance(sizes, nil)
	power := stat.Covariance(sizes, slopes, nil) / variance
	deviation := math.Sqrt((stat.Variance(slopes, nil)/variance - power*power) / float64(len(sizes)-2))
	if !(power+deviations*deviation < 1) {
		return f.Size
	}
	size := slices.Clone(f.Size)
	for _, i := range f.H.Movable {
		if seen[i] {
			size[i] = math.Exp(mean + max(power, 0)*(math.Log(size[i])-mean))
		}
	}
	return size
}

// badlyScaled reports whether the first gradient casts doubt on the sizes: half
// of it is lost in rounding, or its largest entry dwarfs its lower quartile.
func badlyScaled(f *frame.Frame, e *gradient.Estimate, seen []bool) bool {
	const spread = 1e4 // BFGS mends a smaller spread for less than central differences cost
	var slopes []float64
	for _, i := range e.Vars {
		switch {
		case seen[i]:
			slopes = append(slopes, math.Abs(e.G[i])*f.Size[i])
		case f.First.X[i] != 0:
			return true // a start such as 1e-12 may only mean "about zero"
		}
	}
	slices.Sort(slopes)
	return 2*len(slopes) <= len(e.Vars) || slopes[len(slopes)-1] > spread*slopes[len(slopes)/4]
}

// dwarfs is the factor from which a constant in x or f says nothing of how much
// they vary. Below it the textbook steps still leave four good digits.
const dwarfs = 1e3

// recentre returns the scales with an origin and size for each variable that
// f responds to within a tiny share of its value. f is known to vary by at least known.
func recentre(f *frame.Frame, e *gradient.Estimate, known float64) frame.Scales {
	s, typical := f.Scales, max(f.TypicalF(), known)
	s.Size, s.Origin = slices.Clone(f.Size), make([]float64, len(f.Size))
	for _, i := range e.Vars {
		// The slope decides, since a kink has a great curvature at any scale. A jump
		// has a great slope too, but one that is all on one side.
		g, c := math.Abs(e.G[i]), e.CurvatureBound[i]
		if e.Step[i] > 0 && g > math.Abs(e.Curvature[i])*e.Step[i] && dwarfs*max(typical/g, g/c) < math.Abs(f.At.X[i]) {
			s.Origin[i], s.Size[i] = f.At.X[i], max(min(typical/g, math.Sqrt(2*typical/c)), g/c)
		}
	}
	return s
}

// variation returns how much f varies over a typical x if |f| dwarfs that, and otherwise 0.
func variation(f *frame.Frame, e *gradient.Estimate) float64 {
	most := f.First.F - f.At.F
	for _, i := range f.H.Movable {
		x := f.TypicalX(i)
		most = max(most, math.Abs(e.G[i])*x+math.Abs(e.Curvature[i])*x*x/2)
	}
	if dwarfs*most < f.AbsF {
		return most
	}
	return 0
}

// resize returns the sizes of the measured variables corrected by their
// curvatures. Only those that are out of line with the median change.
func resize(f *frame.Frame, e *gradient.Estimate, seen []bool) []float64 {
	const (
		curvatureSlack = 2  // a smaller factor says little about the best metric
		slopeSlack     = 30 // a slope alone may be small by chance
	)
	var vars []int
	var logs []float64 // of the size that the curvature suggests, over the present one
	for _, i := range f.H.Movable {
		if !e.Measured[i] || !seen[i] {
			continue
		}
		c := math.Abs(e.Curvature[i])
		if math.Abs(e.G[i]) > noise.Visible*e.Error[i] {
			// With less curvature than this, the slope would change f by more than is typical.
			c = max(c, e.G[i]*e.G[i]/(2*max(f.TypicalF(), f.First.F-f.At.F)))
		}
		if off := -math.Log(c)/2 - math.Log(f.Size[i]); e.Step[i] > 0 && vec.Finite(off) {
			vars, logs = append(vars, i), append(logs, off)
		}
	}
	if len(vars) == 0 {
		return f.Size
	}
	size, sorted := slices.Clone(f.Size), slices.Sorted(slices.Values(logs))
	median := (sorted[len(logs)/2] + sorted[(len(logs)-1)/2]) / 2
	for j, i := range vars {
		off, slack := math.Abs(logs[j]-median), math.Log(curvatureSlack)
		if e.Curvature[i] == 0 {
			slack = math.Log(slopeSlack)
		}
		// None of the correction at the slack, and all of it at twice that.
		size[i] *= math.Exp(math.Copysign(min(off, 2*max(off-slack, 0)), logs[j]-median))
	}
	// A size below the step that it took to see f respond is no size at all.
	for j, i := range vars {
		logs[j] = e.Step[i] / max(f.Magnitude(i), size[i])
	}
	slices.Sort(logs)
	if ratio := logs[len(logs)/2]; ratio > 1 {
		for _, i := range vars {
			size[i] *= ratio / math.Cbrt(f.RelativeNoise())
		}
	}
	return size
}
