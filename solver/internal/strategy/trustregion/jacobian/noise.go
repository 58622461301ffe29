package jacobian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/internal/digits"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Noise is what is known of the errors of the rows. Printed digits are counted
// for nothing, and any other noise is measured once a probe or a step has hinted at it.
type Noise struct {
	Formats  []digits.Format
	Measured []float64
	// LastBit is what the last bit of x does to each row. Rounding
	// inside a program acts like that, and is far more than that of a row whose terms cancel.
	LastBit []float64
	Suspect bool      // a probe has belied the latest columns
	NoiseAt []float64 // where it was measured
	NoiseF  float64   // and f there
}

func (n *Noise) see(rows []float64) {
	for k, y := range rows {
		n.Formats[k].See(y)
	}
}

// seeLastBit sets LastBit from a Jacobian, if that is from nearby.
func (j *Estimator) seeLastBit(f *frame.Frame, slopes *gradient.Jacobian) {
	if j.LastBit = nil; slopes == nil || f.StepLength(slopes.At.X, f.At.X) > nearby {
		return
	}
	squares := make([]float64, len(f.At.Y))
	for i, column := range slopes.Columns {
		for k, slope := range column {
			change := vec.Epsilon / 2 * f.At.X[i] * slope
			squares[k] += change * change
		}
	}
	j.LastBit = j.goal.Rows(squares)
	for k, v := range j.LastBit {
		j.LastBit[k] = math.Sqrt(math.Abs(v))
	}
}

// errors returns that of each row.
func (j *Estimator) errors(f *frame.Frame, rows []float64) []float64 {
	errors := digits.Errors(j.Formats, rows)
	for k, level := range j.Measured {
		errors[k] = max(errors[k], level)
	}
	for k, level := range j.LastBit {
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

// noiseAhead measures the noise before a first Jacobian that is too dear to be taken twice.
// If it finds none, later probes and steps may still hint at some.
func (j *Estimator) noiseAhead(o *oracle.Oracle, f *frame.Frame, rows []float64) error {
	const dear, room = 100, 50 // columns; and evaluations beside them
	if n := len(f.H.Movable); j.Latest != nil || n < dear || o.Left() < n+room {
		return nil
	}
	_, _, err := j.measureNoise(o, f, rows)
	if j.Measured == nil {
		j.NoiseAt = nil
	}
	return err
}

// testsNoise reports whether Jacobian number k gets one more probe, of all of vars at once. That is the
// first, and each that is dear beside it: an iterative solver's error may jump within some steps and not others.
func (j *Estimator) testsNoise(k int, vars []int) bool {
	const dear = 12 // columns
	return j.NoiseAt == nil && (k <= 1 || len(vars) >= dear)
}

// across returns that probe. step returns the signed step of a variable, or 0 to leave it out, and whether it must keep to that side.
func across(f *frame.Frame, vars []int, step func(i int) (float64, bool)) oracle.Batch {
	const unlike = 2.7 // times the columns' own steps, so that a jump cannot pass for a slope
	b, h := oracle.Batch{Base: f.At.Sent}, f.H
	for k, weight := range vec.Generic(len(vars)) {
		i := vars[k]
		if s, oneSided := step(i); s != 0 {
			x, d := b.Base[i], weight*unlike*math.Abs(s)
			if h.Place(i, x+d) == x || oneSided {
				d = math.Copysign(d, s)
			}
			b.Set(i, h.Place(i, x+d))
		}
	}
	b.EndPoint()
	return b
}

// looksNoisy reports whether that probe belies the columns of vars.
func (r *round) looksNoisy(vars []int) (bool, error) {
	const slight = 1e-3 // of the change: far more than a smooth output bends, and too little to mislead a step
	if !r.testsNoise(r.Rounds, vars) || r.o.Left() < 2 {
		return false, nil
	}
	f, x := r.f, r.f.At.Sent
	probe := func(most float64) oracle.Batch {
		return across(f, vars, func(i int) (float64, bool) {
			if !r.e.Measured[i] {
				return 0, false
			}
			step := r.next.Steps[i]
			return math.Copysign(min(math.Abs(step), most*r.step(f, i, r.level, 0)), step), r.e.Blocked[i] != 0
		})
	}
	b, predicted := probe(worthwhile), slices.Clone(r.rows)
	if early := probe(math.Inf(1)); r.o.Knows(early.At(0)) {
		b = early
	}
	var change, bias, variance, common float64
	for k, i := range b.Index {
		step, d := r.next.Steps[i], b.Value[k]-x[i]
		floats.AddScaled(predicted, d, r.e.Outputs.Columns[i])
		change, bias = math.Hypot(change, d*r.Norms[i]), math.Hypot(bias, d*r.Norms[i]*r.bias(i))
		variance, common = variance+d*d/(step*step), common+d/step
	}
	values, err := r.o.Evaluate(b)
	if err != nil || values[0].Y == nil {
		return false, err
	}
	rows := r.goal.Rows(values[0].Y)
	r.see(rows)
	rounding := r.length(r.errors(f, r.rows)) * math.Sqrt(1+variance+(1-common)*(1-common))
	return r.length(vec.Difference(rows, predicted)) > slight*change+noise.Visible*(bias+rounding/2), nil
}

// measureNoise measures that of each row, and reports whether it calls for longer
// steps than were taken, or allows shorter ones.
func (j *Estimator) measureNoise(o *oracle.Oracle, f *frame.Frame, rows []float64) (more, less bool, err error) {
	const harmless = 1e-3 * shortestStep // of the change of the rows over a unit
	assumed := j.length(j.errors(f, rows))
	j.Measured = nil
	units := j.Scaling
	if j.Suspect { // noise looks like a steep slope, so the lengths that follow from the slopes cannot be trusted
		units.Lengths = make([]float64, len(j.Lengths))
	}
	var effect float64
	for _, i := range f.H.Movable {
		effect = math.Hypot(effect, max(j.Norms[i], 0)*j.unit(f, i))
	}
	borne := harmless * min(effect, j.length(rows))
	line := f.Line(func(i int) float64 { return noise.LongStep * units.unit(f, i) })
	of := func(v oracle.Value) []float64 { return j.goal.Rows(v.Y) }
	if j.Measured, err = noise.Rows(o, line, of, j.Weights, max(borne, 2*j.length(j.errors(f, rows)))); err != nil {
		return false, false, err
	}
	j.NoiseAt, j.NoiseF, j.Suspect = f.At.X, f.At.F, false
	level := j.length(j.errors(f, rows))
	return level > worthwhile*assumed, level < assumed/noise.Visible, nil
}
