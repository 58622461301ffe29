package jacobian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/tune"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

const (
	// Steps, as shares of a variable's unit. The shortest is for outputs whose
	// noise has not been measured: it bears an error in their ninth digit, and
	// its own bias is seldom felt. It is no round number, lest an exact output
	// look printed. Beyond the longest, a difference is no slope.
	shortestStep, longestStep = 1.37e-6, 0.0437
	// mostTries bounds the search for a step to which the outputs respond, and widening is its factor.
	mostTries, widening = 5, 1000
	// watched is the number of probes whose digits are counted.
	watched = enoughChanges
)

// length returns the norm of v over the weighted rows.
func (j *Estimator) length(v []float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(v)), v, j.Weights), 2)
}

// step returns that of variable i at which the noise level and the curvature
// spoil a difference equally, if the outputs bend over one unit.
func (j *Estimator) step(f *frame.Frame, i int, level, typical float64) float64 {
	unit := j.unit(f, i)
	if j.Response[i] >= 0 {
		if j.Span[i] > 0 {
			unit = min(unit, j.Span[i]*tune.K("bend", 0.1))
		}
		typical = j.Response[i] * unit
	}
	share, shortest := 2*math.Sqrt(level/typical), shortestStep*tune.K("short", 1)
	if j.Central {
		share = math.Cbrt(3 * level / typical)
	}
	if j.NoiseAt != nil {
		shortest = math.Sqrt(vec.Epsilon)
	}
	if math.IsNaN(share) {
		share = 0
	}
	return unit * min(max(share*tune.K("share", 1), shortest), longestStep)
}

// differences sets the columns of vars in e. A variable is probed again if its
// step proves far from the one that its response calls for.
func (j *Estimator) differences(o *oracle.Oracle, f *frame.Frame, e *gradient.Estimate, rows []float64, vars []int) error {
	stencil := gradient.Forward
	if j.Central {
		stencil = gradient.Central
	}
	steps, level := make([]float64, len(e.G)), j.length(j.noise(f, rows))
	typical := j.length(rows) / math.Sqrt(float64(len(f.H.Movable)))
	for _, i := range vars {
		steps[i] = j.step(f, i, level, typical)
	}
	used := make([]float64, len(e.G))
	for open, try := vars, 0; len(open) > 0 && try < mostTries; try++ {
		if try > 0 && o.Left() <= len(open)*int(stencil) {
			break
		}
		samples, err := gradient.Probe(o, f.At, open, func(i int) float64 { return steps[i] }, stencil)
		if err != nil {
			return err
		}
		for k, s := range samples {
			if i := open[k]; s.Count > 0 {
				if k < watched {
					j.see(j.goal.Rows(s.Y[0]))
				}
				e.Outputs.Columns[i], e.Measured[i], used[i] = j.column(rows, s), true, math.Abs(s.Step[0])
			}
			e.Blocked[open[k]] = s.Blocked()
			if s.Count == 0 {
				steps[open[k]] = 0
			}
		}
		j.weigh(f, e, rows, vars)
		level = j.length(j.noise(f, rows))
		open = vec.Select(open, func(i int) bool { return steps[i] > 0 && j.revise(f, e, i, rows, level, used[i], &steps[i]) })
	}
	if j.Rounds == 0 {
		j.firstSizes(f, rows, used)
	}
	j.Worst = 0
	for _, i := range vars {
		if !e.Measured[i] {
			e.Doubt.Unmeasured++
			continue
		}
		bias := used[i] / j.unit(f, i) / 2
		if j.Central {
			bias *= bias
		}
		e.Outputs.Errors[i] = math.Hypot(bias, math.Sqrt2*level/used[i]/max(j.Response[i], level/used[i], math.SmallestNonzeroFloat64))
		if j.Response[i]*used[i] > noise.Visible*level {
			j.Worst = max(j.Worst, e.Outputs.Errors[i])
		}
	}
	if e.Doubt.Unmeasured == len(vars) && len(vars) > 0 {
		return o.Dead()
	}
	return nil
}

// column returns the slopes of the rows that s shows.
func (j *Estimator) column(rows []float64, s gradient.Sample) []float64 {
	column := j.goal.Rows(s.Y[0])
	var other []float64
	if s.Count == 2 {
		other = j.goal.Rows(s.Y[1])
	}
	for k, y := range rows {
		if s.Rise[0] = column[k] - y; other != nil {
			s.Rise[1] = other[k] - y
		}
		column[k], _ = s.Fit()
	}
	return column
}

// weigh sets the weight of each row that is no observation, so that its slopes
// have the length 1 in scaled variables, and then the responses of vars.
func (j *Estimator) weigh(f *frame.Frame, e *gradient.Estimate, rows []float64, vars []int) {
	if first := len(j.goal.Observations); first < len(rows) && len(vars) == len(f.H.Movable) {
		lengths := make([]float64, len(rows)-first)
		for _, i := range vars {
			if unit := j.unit(f, i); e.Measured[i] {
				for k, slope := range e.Outputs.Columns[i][first:] {
					lengths[k] = math.Hypot(lengths[k], slope*unit)
				}
			}
		}
		j.Weights = slices.Clone(j.Weights)
		for k, length := range lengths {
			if length > 0 {
				j.Weights[first+k] = 1 / length
			}
		}
	}
	for _, i := range vars {
		if e.Measured[i] {
			j.Response[i] = j.length(e.Outputs.Columns[i])
		}
	}
}

// magnitude is the length of the observed rows, or of their residuals if that is more.
func (j *Estimator) magnitude(rows []float64) float64 {
	var values, residuals float64
	for k := range j.goal.Observations {
		o := &j.goal.Observations[k]
		values, residuals = math.Hypot(values, rows[k]/o.Sigma), math.Hypot(residuals, o.Residual(rows[k]))
	}
	return max(values, residuals)
}

// revise learns from the column of variable i, which took the step used, and
// reports whether to probe again with the step that it sets.
func (j *Estimator) revise(f *frame.Frame, e *gradient.Estimate, i int, rows []float64, level, used float64, step *float64) bool {
	change := j.Response[i] * used
	if change <= noise.Visible*level {
		// Only the first Jacobian looks beyond the unit, which may be no more than a guess.
		widest := longestStep * j.unit(f, i)
		if j.Rounds == 0 && change <= level && f.Given == nil {
			widest = f.Widest(i)
		}
		*step = min(used*widening, widest)
		if change > level {
			*step = min(*step, j.step(f, i, level, 0))
		}
		return f.UsableStep(i, *step) > 3*used
	}
	if size := j.magnitude(rows); size > 0 && len(j.goal.Constraints) == 0 && f.Given == nil {
		// The outputs cannot follow a line for much longer than it takes to change them entirely.
		j.Span[i] = tune.K("span", 10) * size / j.Response[i]
		if change > size*tune.K("faroff", 0.3) && used > 4*f.UsableStep(i, 0) {
			*step = min(j.step(f, i, level, 0), used/10)
			return true
		}
	}
	*step = j.step(f, i, level, 0)
	return used > longestStep*j.unit(f, i)*tune.K("toolong", 1e9)
}

// firstSizes corrects the sizes that the start could only guess.
func (j *Estimator) firstSizes(f *frame.Frame, rows, used []float64) {
	if f.Given != nil {
		return
	}
	slack := tune.K("slack", 30)
	typical := j.length(rows) / math.Sqrt(float64(len(f.H.Movable)))
	if size := j.magnitude(rows); size > 0 {
		typical = size / math.Sqrt(float64(len(f.H.Movable)))
	}
	for _, i := range f.H.Movable {
		if j.Response[i] <= 0 || f.H.IsLog(i) {
			continue
		}
		// A size below the step that it took to see a response is no size at all.
		j.Size[i] = max(j.Size[i], min(used[i]/longestStep, typical/j.Response[i]))
		if suggested := typical / j.Response[i]; f.First.X[i] == 0 && suggested > 0 {
			j.Size[i] = min(max(j.Size[i], suggested/slack), suggested*slack)
		}
	}
}
