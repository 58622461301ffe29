package jacobian

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Noise is what is known of the errors of the rows. Printed digits are counted
// for nothing, and any other noise is measured only once it has spoilt a step.
type Noise struct {
	Formats  []noise.Format
	Measured []float64
	NoiseAt  []float64 // where it was measured
	NoiseF   float64   // and f there
}

func (n *Noise) see(rows []float64) {
	for k, y := range rows {
		n.Formats[k].See(y)
	}
}

// errors returns that of each row.
func (j *Estimator) errors(f *frame.Frame, rows []float64) []float64 {
	errors := noise.RoundingErrors(j.Formats, rows)
	for k, level := range j.Measured {
		errors[k] = max(errors[k], level)
	}
	switch given, m := f.Level.Given, len(j.goal.Observations); {
	case given > 0 && j.goal.Sign != 0:
		errors[len(rows)-1] = given
	case given > 0:
		// That of f is shared evenly among the scaled residuals.
		each := given / (2*math.Sqrt(f.At.F) + math.Sqrt(float64(m)*given))
		for k := range m {
			errors[k] = each / j.Weights[k]
		}
	}
	return errors
}

// steep reports whether the rows seem to change entirely within a tiny share of some
// variable. That is so for a date, but noise over a short step looks just the same.
func (j *Estimator) steep(f *frame.Frame) bool {
	const tiny = 1e-4
	return slices.ContainsFunc(f.H.Movable, func(i int) bool { return j.Lengths[i] > 0 && j.Lengths[i] < tiny*math.Abs(f.At.X[i]) })
}

// checkNoise measures the noise of each row, and reports whether that calls for
// longer steps than were taken, or allows shorter ones. The line is as long as
// a few steps, or longer if the rows do not change on that.
func (j *Estimator) checkNoise(o *oracle.Oracle, f *frame.Frame, rows []float64) (more, less bool, err error) {
	const mostLines, stretching = 3, 100 // which reach from the shortest step to the longest
	assumed, share := j.length(j.errors(f, rows)), 2*math.Sqrt(float64(len(f.H.Movable)))
	// An old measurement would lengthen the line until its bends passed for as much noise again.
	j.Measured = nil
	printed := j.length(j.errors(f, rows))
	for try, stretch, repeats := 0, 1.0, true; try < mostLines && repeats; try, stretch = try+1, stretch*stretching {
		line := f.Line(func(i int) float64 { return min(stretch*j.step(f, i, printed, 0), longestStep*j.unit(f, i)) / share })
		var scatter []float64
		if scatter, repeats, err = noise.Scatter(o, line, j.goal.Rows); err != nil {
			return false, false, err
		} else if scatter != nil {
			j.Measured = scatter
		}
	}
	j.NoiseAt, j.NoiseF = f.At.X, f.At.F
	level, borne := j.length(j.errors(f, rows)), j.length(rows)*shortestStep*shortestStep
	return level > noise.Visible*max(assumed, borne), level < assumed/noise.Visible, nil
}
