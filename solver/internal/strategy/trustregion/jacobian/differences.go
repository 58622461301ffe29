package jacobian

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/internal/digits"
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
	// worthwhile is the least factor on a step for which a variable is probed again.
	worthwhile = 3
	// entirely is the share of an output beyond which its change is no longer in proportion to the step.
	entirely = 0.3
)

// step returns that of variable i at which the noise level and the curvature
// spoil a difference about equally. typical stands for the change of the rows
// over its unit, until that is known.
func (j *Estimator) step(f *frame.Frame, i int, level, typical float64) float64 {
	unit := j.unit(f, i)
	if j.Lengths[i] > 0 {
		unit = min(unit, j.lengthOf(f, i, 1))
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

// steps returns the first step of each of vars, where the rows have the given values.
func (j *Estimator) steps(f *frame.Frame, rows []float64, vars []int) []float64 {
	steps, level := make([]float64, len(f.At.X)), j.length(j.errors(f, rows))
	typical := j.length(rows) / math.Sqrt(float64(len(f.H.Movable)))
	for _, i := range vars {
		if steps[i] = j.step(f, i, level, typical); j.increment != nil && j.Latest == nil {
			steps[i] = max(steps[i], j.increment(i, f.At.X[i]))
		}
	}
	return steps
}

// longest is the longest step, as a share of the unit. The bias of a central
// difference goes with the square of it.
func (j *Estimator) longest() float64 {
	if j.Central {
		return math.Sqrt(2 * longestStep)
	}
	return longestStep
}

// round is one Jacobian in the making.
type round struct {
	*Estimator
	o    *oracle.Oracle
	f    *frame.Frame
	e    *Estimate
	rows []float64

	next  *gradient.Jacobian
	bends []float64 // by variable: the length of a second difference, over that of the first
	axial float64   // the greatest curvature of the objective along an axis, in units
	level float64   // the length of the noise of the rows
}

// newRound begins a Jacobian. Unless it is fresh, it only adds columns to the latest.
func (j *Estimator) newRound(o *oracle.Oracle, f *frame.Frame, e *Estimate, rows []float64, fresh bool) *round {
	n := len(e.G)
	e.G, e.Measured, e.Blocked = slices.Clone(e.G), make([]bool, n), slices.Clone(e.Blocked)
	e.Outputs.Columns, e.Outputs.Errors, e.Outputs.Fresh = make([][]float64, n), make([]float64, n), fresh
	next := &gradient.Jacobian{At: f.At, Columns: make([][]float64, n), Errors: make([]float64, n), Steps: make([]float64, n), Own: e.Measured, Central: j.Central}
	if old := j.Latest; old != nil {
		copy(next.Columns, old.Columns)
		copy(next.Steps, old.Steps)
		if copy(next.Errors, old.Errors); !fresh {
			next.At = old.At
		}
	}
	if fresh {
		e.Doubt, j.Worst = gradient.Doubt{}, 0
		clear(e.Blocked)
	}
	return &round{Estimator: j, o: o, f: f, e: e, rows: rows, next: next, bends: make([]float64, n), level: j.length(j.errors(f, rows))}
}

func (j *Estimator) stencil() gradient.Stencil {
	if j.Central {
		return gradient.Central
	}
	return gradient.Forward
}

// measure sets the columns of vars. A variable is probed again if its step shows nothing, or too much.
func (r *round) measure(vars []int) error {
	f, steps := r.f, r.steps(r.f, r.rows, vars)
	if r.o.Width() > 1 {
		_, last := r.firstProbes(r.o, f, vars, steps)
		r.o.Expect(last)
	}
	for open, try := vars, 0; len(open) > 0 && try < mostTries && (try == 0 || r.affords(open)); try++ {
		seen, err := r.probe(open, steps)
		if err != nil {
			return err
		}
		open = vec.Select(seen, func(i int) bool {
			steps[i] = r.betterStep(i, try == 0)
			return steps[i] > 0
		})
	}
	if r.Rounds == 0 && f.Given == nil {
		if err := r.firstSizes(); err != nil {
			return err
		}
	} else if f.Given == nil {
		r.followSizes(vars)
	}
	r.learnCurvature(vars)
	r.seeLastBit(f, r.next)
	r.level = r.length(r.errors(f, r.rows))
	r.assess(vars)
	if r.e.Doubt.Unmeasured == len(f.H.Movable) {
		return r.o.Dead()
	}
	r.Latest = r.next
	return nil
}

func (r *round) affords(vars []int) bool { return r.o.Left() > len(vars)*int(r.stencil()) }

// probe takes differences in vars, and returns those that gave a column.
func (r *round) probe(vars []int, steps []float64) (seen []int, err error) {
	samples := make([]gradient.Sample, len(vars))
	for k, i := range vars {
		if samples[k] = r.earlier(i, steps[i]); samples[k].Count > 0 {
			steps[i] = math.Abs(samples[k].Step[0])
		}
	}
	if samples, err = gradient.Complete(r.o, r.f.At, vars, func(i int) float64 { return steps[i] }, r.stencil(), samples); err != nil {
		return nil, err
	}
	for k, s := range samples {
		i := vars[k]
		if r.e.Blocked[i] = s.Blocked(); s.Count > 0 {
			r.record(i, s, len(seen) < digits.EnoughChanges)
			seen = append(seen, i)
		}
	}
	r.weigh()
	return seen, nil
}

// earlier returns the forward probe of variable i that the latest Jacobian took
// at this very point, if it serves in place of one with the given step.
func (r *round) earlier(i int, step float64) gradient.Sample {
	old := r.Latest
	if old == nil || old.Central || r.e.Measured[i] || !old.Own[i] || !slices.Equal(old.At.Sent, r.f.At.Sent) {
		return gradient.Sample{}
	}
	if ratio := math.Abs(old.Steps[i]) / step; !(ratio > 1./worthwhile && ratio < worthwhile) {
		return gradient.Sample{}
	}
	return gradient.Sample{Count: 1, Step: [2]float64{old.Steps[i]}, Y: [2][]float64{vec.Along(r.f.At.Y, old.Steps[i], old.Columns[i])}}
}

// record makes s the column of variable i. Counting all digits of every probe would take long.
func (r *round) record(i int, s gradient.Sample, count bool) {
	reused := r.Latest != nil && s.Step[0] == r.Latest.Steps[i]
	if rows := r.goal.Rows(s.Y[s.Count-1]); !reused || s.Count == 2 {
		first := len(r.goal.Observations)
		if count {
			first = 0
		}
		for k := first; k < len(rows); k++ {
			r.Formats[k].See(rows[k])
		}
	}
	slopes, curvatures := s.Derivatives(r.f.At.Y)
	column := r.goal.Rows(slopes)
	if old := r.e.Outputs.Columns[i]; old != nil && math.Abs(s.Step[0]) < math.Abs(r.next.Steps[i]) && len(r.goal.Observations) == 0 {
		r.Lengths[i] = bentLength(r.rows, old, column)
	}
	// Over a short step only a kink bends the rows, and that must not pass for an error of the slope.
	if s.Count == 2 && len(r.goal.Observations) > 0 && r.Measured != nil {
		second := r.length(r.goal.Rows(curvatures)) * s.Spread()
		r.bends[i] = max(second-noise.Visible*r.level, 0) / max(r.length(column)*s.Width(), second, math.SmallestNonzeroFloat64)
	}
	if unit, k := r.unit(r.f, i), r.goal.Objective; s.Count == 2 && r.goal.Sign != 0 {
		blur := noise.Visible * r.errors(r.f, r.rows)[len(r.rows)-1] / s.Spread()
		r.axial = max(r.axial, (math.Abs(curvatures[k])-blur)*unit*unit)
	}
	r.next.Columns[i], r.next.Steps[i] = slopes, s.Step[0]
	r.e.Outputs.Columns[i], r.e.Measured[i] = column, true
}

// betterStep learns from the column of variable i. It returns a step to probe again with, or 0 if the column will do.
func (r *round) betterStep(i int, first bool) float64 {
	f, used := r.f, math.Abs(r.next.Steps[i])
	guessed := r.Rounds == 0 && f.Given == nil // the unit may be no more than a guess
	change := r.Norms[i] * used
	if guessed && first && r.overshot(r.rows, r.e.Outputs.Columns[i], used) {
		return used / widening
	}
	if change <= noise.Visible*r.level {
		r.Lengths[i], r.Shrunk[i] = 0, 0
		step := min(used*widening, r.step(f, i, r.level, 0))
		switch {
		case change > r.level:
		case guessed: // a start such as 1e-12 may only mean "about zero"
			step = min(max(used*widening, min(shortestStep, used*widening*widening)), f.Farthest(i))
		default:
			step = min(used*widening, r.longest()*r.unit(f, i))
		}
		if f.UsableStep(i, step) > worthwhile*used {
			return step
		}
		return 0
	}
	if r.Magnitude == 0 || f.Given != nil {
		return 0
	}
	r.Lengths[i] = r.Magnitude / r.Norms[i]
	switch {
	case used <= worthwhile*f.UsableStep(i, 0):
	case change > entirely*r.Magnitude && r.Straight[i] < used:
		return min(r.step(f, i, r.level, 0), used/worthwhile)
	case r.bends[i] > entirely && change > worthwhile*noise.Visible*r.level:
		return used / worthwhile
	}
	return 0
}

// assess sets the errors of the columns of vars, and of the rows' gradients.
func (r *round) assess(vars []int) {
	f, out := r.f, &r.e.Outputs
	out.LeastStep = r.longest()
	for _, i := range vars {
		if !r.e.Measured[i] {
			r.e.Doubt.Unmeasured++
			continue
		}
		step := math.Abs(r.next.Steps[i])
		out.LeastStep = min(out.LeastStep, step/r.unit(f, i))
		change, spread := r.Norms[i]*step, math.Sqrt2*r.level
		if r.Central {
			spread /= 2
		}
		out.Errors[i] = math.Hypot(r.bias(i), spread/max(change, spread, math.SmallestNonzeroFloat64))
		if r.next.Errors[i] = out.Errors[i]; change > noise.Visible*r.level || r.NoiseAt != nil {
			r.Worst = max(r.Worst, out.Errors[i])
		}
	}
}

// bias returns the relative error that the bending of the rows leaves in the column of variable i.
func (r *round) bias(i int) float64 {
	half := math.Abs(r.next.Steps[i]) / r.unit(r.f, i) / 2
	if r.Central {
		return max(half*half, r.bends[i]*r.bends[i])
	}
	return half
}
