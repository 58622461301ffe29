package jacobian

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

const (
	// Steps, as shares of a variable's unit. The shortest is for outputs whose
	// noise has not been measured: it bears an error in their ninth digit, and
	// its own bias is seldom felt. Beyond the longest, a difference is no slope.
	// Neither is a round number, lest an exact output look printed.
	shortestStep, longestStep = 4.247e-6, 0.0437
	// mostTries bounds the search for a step to which the outputs respond, and widening is its factor.
	mostTries, widening = 5, 1000
	// entirely is the share of an output beyond which its change is no longer in proportion to the step.
	entirely = 0.3
)

// step returns that of variable i at which the noise level and the curvature
// spoil a difference about equally. typical stands for the change of the rows
// over its unit, until that is known.
func (j *Estimator) step(f *frame.Frame, i int, level, typical float64) float64 {
	unit := j.unit(f, i)
	if j.Lengths[i] > 0 {
		unit = min(unit, j.Lengths[i])
	}
	if j.Norms[i] >= 0 {
		typical = j.Norms[i] * unit
	}
	var share float64
	switch {
	case level == 0:
	case j.Central:
		share = math.Cbrt(level / typical)
	default:
		share = math.Sqrt(2 * level / typical)
	}
	shortest := shortestStep
	if j.NoiseAt != nil {
		shortest = math.Sqrt(vec.Epsilon)
	}
	return unit * min(max(share, shortest), j.longest())
}

// longest is the longest step, as a share of the unit. The bias of a central
// difference goes with the square of it.
func (j *Estimator) longest() float64 {
	if j.Central {
		return math.Sqrt(2 * longestStep)
	}
	return longestStep
}

// differences sets the columns of vars in e. A variable is probed again if its
// step shows nothing, or too much.
func (j *Estimator) differences(o *oracle.Oracle, f *frame.Frame, e *Estimate, latest *gradient.Jacobian, rows []float64, vars []int) error {
	stencil := gradient.Forward
	if j.Central {
		stencil = gradient.Central
	}
	steps, used := make([]float64, len(e.G)), make([]float64, len(e.G))
	level, typical := j.length(j.errors(f, rows)), j.length(rows)/math.Sqrt(float64(len(f.H.Movable)))
	for _, i := range vars {
		steps[i] = j.step(f, i, level, typical)
	}
	for open, try := vars, 0; len(open) > 0 && try < mostTries; try++ {
		if try > 0 && o.Left() <= len(open)*int(stencil) {
			break
		}
		samples, err := gradient.Probe(o, f.At, open, func(i int) float64 { return steps[i] }, stencil)
		if err != nil {
			return err
		}
		var seen []int
		for k, s := range samples {
			i := open[k]
			if e.Blocked[i] = s.Blocked(); s.Count == 0 {
				continue
			}
			if seen = append(seen, i); k < noise.EnoughChanges { // counting the digits of all would take long
				j.see(j.goal.Rows(s.Y[0]))
			}
			latest.Columns[i] = j.column(f.At.Y, s)
			column, step := j.goal.Rows(latest.Columns[i]), math.Abs(s.Step[0])
			if step < used[i] && len(j.goal.Observations) == 0 {
				j.Lengths[i] = bentLength(rows, e.Outputs.Columns[i], column)
			}
			e.Outputs.Columns[i], e.Measured[i], used[i] = column, true, step
		}
		j.weigh(f, e.Outputs.Columns)
		level = j.length(j.errors(f, rows))
		j.Magnitude = j.magnitude(rows)
		open = vec.Select(seen, func(i int) bool {
			steps[i] = j.betterStep(f, i, used[i], level)
			if first := j.Rounds == 0 && try == 0; first && f.Given == nil && j.overshot(rows, e.Outputs.Columns[i], used[i]) {
				steps[i] = used[i] / widening
			}
			return steps[i] > 0
		})
	}
	if j.Rounds == 0 {
		j.firstSizes(f, rows, used)
	}
	j.assess(f, e, vars, used, level)
	if e.Doubt.Unmeasured == len(f.H.Movable) {
		return o.Dead()
	}
	return nil
}

// assess sets the relative errors of the columns of vars, which took the given steps.
func (j *Estimator) assess(f *frame.Frame, e *Estimate, vars []int, steps []float64, level float64) {
	if e.Outputs.Fresh {
		j.Worst = 0
	}
	e.Outputs.LeastStep = j.longest()
	for _, i := range vars {
		if !e.Measured[i] {
			e.Doubt.Unmeasured++
			continue
		}
		e.Outputs.LeastStep = min(e.Outputs.LeastStep, steps[i]/j.unit(f, i))
		bias, change := steps[i]/j.unit(f, i)/2, j.Norms[i]*steps[i]
		if j.Central {
			bias *= bias
		}
		e.Outputs.Errors[i] = math.Hypot(bias, math.Sqrt2*level/max(change, level, math.SmallestNonzeroFloat64))
		if change > noise.Visible*level || j.NoiseAt != nil {
			j.Worst = max(j.Worst, e.Outputs.Errors[i])
		}
	}
}

// column returns the slopes of the rows that s shows.
func (j *Estimator) column(rows []float64, s gradient.Sample) []float64 {
	column := slices.Clone(s.Y[0])
	var other []float64
	if s.Count == 2 {
		other = s.Y[1]
	}
	for k, y := range rows {
		if s.Rise[0] = column[k] - y; other != nil {
			s.Rise[1] = other[k] - y
		}
		column[k], _ = s.Fit()
	}
	return column
}

// betterStep learns from the column of variable i, which took the step used. It
// returns a step to probe again with, or 0 if the column will do.
func (j *Estimator) betterStep(f *frame.Frame, i int, used, level float64) float64 {
	const worthwhile = 3 // a smaller factor on the step changes little
	change := j.Norms[i] * used
	if change <= noise.Visible*level {
		j.Lengths[i] = 0
		step := min(used*widening, j.step(f, i, level, 0))
		switch {
		case change > level:
		case j.Rounds == 0 && f.Given == nil: // the unit may be no more than a guess
			step = min(used*widening, f.Widest(i))
		default:
			step = min(used*widening, j.longest()*j.unit(f, i))
		}
		if f.UsableStep(i, step) > worthwhile*used {
			return step
		}
		return 0
	}
	if j.Magnitude == 0 || f.Given != nil {
		return 0
	}
	if j.Lengths[i] = j.Magnitude / j.Norms[i]; change > entirely*j.Magnitude && used > worthwhile*f.UsableStep(i, 0) {
		return min(j.step(f, i, level, 0), used/worthwhile)
	}
	return 0
}
