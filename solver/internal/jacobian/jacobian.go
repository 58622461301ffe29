// Package jacobian measures the slopes of all outputs at once. It is the
// estimator of fits and designs, and spends evaluations only when the model of
// the outputs asks for them, or to confirm the end.
package jacobian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/tune"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Need is what the next estimate has to be.
type Need int

// The needs, each of which includes those before it.
const (
	asAdvised  Need = iota // the model's own slopes, unless it asks for new ones in the working set
	members                // new ones in the working set
	others                 // in the other variables, since those of the set have just shown no gain
	everything             // forward differences in all variables
	centrals               // central ones, as are all that follow
	noiseFirst             // and the noise is measured before
)

// Estimator implements gradient.Estimator.
type Estimator struct {
	Need    Need
	Central bool
	Set     gradient.WorkingSet
	Rounds  int       // Jacobians so far
	Worst   float64   // the greatest relative error of a column that was seen in it
	Last    []bool    // the variables that it measured
	Fresh   bool      // the latest estimate was made at its point
	LastG   []float64 // the gradient at the last of them

	Formats  []Format  // of the rows
	Measured []float64 // their noise, if that has been measured
	NoiseAt  []float64 // where it was

	Size     []float64 // below which a variable's scale does not follow it
	Span     []float64 // and above which; 0 if there is no such limit
	Response []float64 // the length of its last column, in weighted rows; −1 until there is one
	Weights  []float64 // of the rows in that length

	goal *goal.Goal
}

// New returns the estimator for g.
func New(g *goal.Goal, s gradient.Stencil, set gradient.WorkingSet) *Estimator {
	return &Estimator{Set: set, Central: s == gradient.Central, goal: g}
}

// mostDense is the most variables that all take part in each step, whether h pins them or not.
const mostDense = 400

// Estimate implements gradient.Estimator.
func (j *Estimator) Estimate(o *oracle.Oracle, f frame.Frame, last gradient.Estimate, advice gradient.Advice) (gradient.Estimate, frame.Scales, error) {
	rows := j.goal.Rows(f.At.Y)
	if j.Rounds == 0 {
		j.begin(&f, rows)
	}
	j.see(rows)
	e := last
	e.Outputs.Columns, e.Outputs.Errors = nil, nil
	here := slices.Contains(last.Measured, true)
	if !here {
		e.Accurate, j.Fresh = false, false
		if advice.Gradient != nil {
			e.G = advice.Gradient
		}
	}
	var err error
	if j.Need > asAdvised || !here && (advice.Renew || last.Continuity != gradient.Continuous) {
		err = j.renew(o, &f, &e, rows, advice)
	}
	e.Vars = f.H.Movable
	if len(e.Vars) > mostDense {
		e.Vars = j.Set.Members
	}
	e.Outputs.Noise, e.Outputs.Weights = j.noise(&f, rows), j.Weights
	e.Outputs.Units = make([]float64, len(e.G))
	for i := range e.G {
		e.Outputs.Units[i] = j.unit(&f, i)
	}
	e.Outputs.Response = slices.Clone(j.Response)
	e.Outputs.Verified = j.NoiseAt != nil
	return e, j.scales(&f, rows, e.Outputs.Noise), err
}

// begin sets what the start alone can tell.
func (j *Estimator) begin(f *frame.Frame, rows []float64) {
	n := len(f.Size)
	j.Need, j.Formats = everything, make([]Format, len(rows))
	j.Size, j.Span, j.Response = slices.Clone(f.Size), make([]float64, n), vec.Filled(n, -1)
	j.Weights = make([]float64, len(rows))
	for k, y := range rows {
		if k < len(j.goal.Observations) {
			j.Weights[k] = 1 / j.goal.Observations[k].Sigma
		} else if y != 0 {
			j.Weights[k] = 1 / math.Abs(y)
		}
	}
	for i := range n {
		if room := f.H.Upper[i] - f.H.Lower[i]; f.At.X[i] == 0 && f.Given == nil && vec.Finite(room) && room > 0 && !f.H.IsLog(i) {
			j.Size[i] = min(max(j.Size[i], room/tune.K("room", 100)), room)
		}
	}
}

func (j *Estimator) see(rows []float64) {
	for k, y := range rows {
		j.Formats[k].see(y)
	}
}

// noise returns the error of each row.
func (j *Estimator) noise(f *frame.Frame, rows []float64) []float64 {
	errors := roundingErrors(j.Formats, rows)
	for k, level := range j.Measured {
		errors[k] = max(errors[k], level)
	}
	if f.Level.Given > 0 && j.goal.Sign != 0 {
		errors[len(rows)-1] = f.Level.Given
	}
	return errors
}

// scales returns those of f, with the noise of f that follows from that of the rows.
func (j *Estimator) scales(f *frame.Frame, rows, errors []float64) frame.Scales {
	slopes := j.goal.Slopes(goal.Merit{Factor: 1}, rows, nil)
	floats.Mul(slopes, errors)
	level := floats.Norm(slopes, 2)
	for k := range j.goal.Observations {
		level += (errors[k] * j.Weights[k]) * (errors[k] * j.Weights[k])
	}
	s := f.Scales
	s.Level.Measured, s.Level.Where, s.Level.Absolute = level, s.AbsF, true
	return s
}

// unit is the change of variable i over which the outputs may be expected to bend.
func (j *Estimator) unit(f *frame.Frame, i int) float64 {
	unit := j.Size[i]
	if !f.H.IsLog(i) && f.Given == nil {
		if f.First.X[i] != 0 {
			unit *= tune.K("floor", 0.3)
		}
		unit = max(unit, math.Abs(f.At.X[i]))
	}
	if j.Span[i] > 0 {
		unit = min(unit, j.Span[i])
	}
	if room := f.H.Upper[i] - f.H.Lower[i]; room > 0 {
		unit = min(unit, room*tune.K("inroom", 2))
	}
	return unit
}

// renew measures the Jacobian in the working set, or as Need has it.
func (j *Estimator) renew(o *oracle.Oracle, f *frame.Frame, e *gradient.Estimate, rows []float64, advice gradient.Advice) error {
	need := j.Need
	j.Need, j.Central = asAdvised, j.Central || need >= centrals
	if need == noiseFirst {
		if err := j.measureNoise(o, f, rows); err != nil {
			return err
		}
		e.Continuity = gradient.Refuted
	}
	vars := f.H.Movable
	if need <= members {
		j.choose(f, e, false)
		vars = j.Set.Members
	} else if need == others {
		vars = vec.Select(vars, func(i int) bool { return !j.Last[i] })
	}
	n := len(e.G)
	e.G, e.Measured, e.Blocked = slices.Clone(e.G), make([]bool, n), make([]int8, n)
	e.Outputs.Columns, e.Outputs.Errors, e.Doubt = make([][]float64, n), make([]float64, n), gradient.Doubt{}
	if err := j.differences(o, f, e, rows, vars); err != nil {
		return err
	}
	slopes := j.goal.Slopes(advice.Merit, rows, advice.Multipliers)
	for _, i := range vars {
		if e.Measured[i] {
			e.G[i] = floats.Dot(slopes, e.Outputs.Columns[i])
		}
	}
	if e.Accurate = len(vars) == len(f.H.Movable) || need == others; e.Accurate {
		e.Doubt.Lost = !slices.ContainsFunc(vars, func(i int) bool { return j.Response[i] > 0 })
	}
	if j.LastG == nil {
		j.LastG = e.G
	}
	j.choose(f, e, e.Accurate)
	j.Rounds, j.LastG, j.Last = j.Rounds+1, e.G, make([]bool, n)
	for _, i := range vars {
		j.Last[i] = true
	}
	j.Fresh = true
	return nil
}

// choose renews the working set from e.G, which the model knows in all variables.
func (j *Estimator) choose(f *frame.Frame, e *gradient.Estimate, full bool) {
	known := gradient.Estimate{G: e.G, Measured: slices.Repeat([]bool{true}, len(e.G))}
	for i, g := range e.G {
		j.Set.Changed(i, (g-j.LastG[i])*tune.K("drift", 0), 0)
	}
	j.Set.Choose(f, &known, 0, full)
}

// Refine implements gradient.Estimator.
func (j *Estimator) Refine(_ oracle.Tally, f frame.Frame, last gradient.Estimate, misled bool) bool {
	const nearby = 0.1 // within this scaled distance the noise is taken to be the same
	switch {
	case !j.Fresh:
		j.Need = members
	case !last.Accurate:
		j.Need = others
	case !j.Central && j.Worst > tune.K("cerr", 3e-3):
		j.Need = centrals
	case !misled:
		return false
	case j.NoiseAt == nil || f.StepLength(j.NoiseAt, f.At.X) > nearby:
		j.Need = noiseFirst
	case !j.Central:
		j.Need = centrals
	default:
		return false
	}
	return true
}
