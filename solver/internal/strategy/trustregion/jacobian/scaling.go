package jacobian

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Scaling is what is known of the units of the variables and of the rows.
type Scaling struct {
	Size      []float64 // of each variable, from the start
	Lengths   []float64 // the change of it that would change the rows entirely; 0 if unknown
	Shrunk    []float64 // what takes the place of a size that the run has left far behind; else 0
	Straight  []float64 // a change of it over which its column has stayed the same
	Norms     []float64 // the length of its last column, over the weighted rows; −1 until there is one
	Magnitude float64   // of the observed rows, at the last Jacobian
	Weights   []float64 // of the rows in such a length

	Slopes, SlopeErrors []float64 // as in Outputs
	Curvature           float64   // likewise
	CurvedAt            []float64 // where that was measured
}

func initialScaling(f *frame.Frame, g *goal.Goal, rows []float64) Scaling {
	const leastShare = 0.01 // of the room between its bounds, for a variable whose start of 0 says nothing
	n := len(f.First.X)
	s := Scaling{Size: frame.InitialSizes(f.First.X, f.Given, f.H), Lengths: make([]float64, n), Straight: make([]float64, n), Shrunk: make([]float64, n), Norms: vec.Filled(n, -1), Weights: make([]float64, len(rows))}
	for k, y := range rows {
		if k < len(g.Observations) {
			s.Weights[k] = 1 / g.Observations[k].Sigma
		} else if y != 0 {
			s.Weights[k] = 1 / math.Abs(y)
		}
	}
	for i := range n {
		if room := f.H.Upper[i] - f.H.Lower[i]; f.First.X[i] == 0 && f.Given == nil && vec.Finite(room) && !f.H.IsLog(i) {
			s.Size[i] = max(s.Size[i], leastShare*room)
		}
	}
	return s
}

// length returns the norm of v over the weighted rows.
func (s *Scaling) length(v []float64) float64 {
	return floats.Norm(vec.Product(v, s.Weights), 2)
}

// unit is the change of variable i over which the outputs may be expected to bend.
func (s *Scaling) unit(f *frame.Frame, i int) float64 {
	const (
		leastShare  = 0.5 // of its start; below that, a variable may be on its way through 0
		mostLengths = 10  // as for a date, which is large and varies little
		mostRooms   = 2   // so that the first step can cross the room between its bounds
	)
	unit := cmp.Or(s.Shrunk[i], s.Size[i])
	if !f.H.IsLog(i) && f.Given == nil {
		if f.First.X[i] != 0 {
			unit *= leastShare
		}
		unit = max(unit, math.Abs(f.At.X[i]))
	}
	if s.Lengths[i] > 0 {
		unit = min(unit, s.lengthOf(f, i, mostLengths))
	}
	if room := f.H.Upper[i] - f.H.Lower[i]; room > 0 {
		unit = min(unit, mostRooms*room)
	}
	return unit
}

// lengthOf returns so many times the length of variable i, unless the rows are known to be straight over more.
func (s *Scaling) lengthOf(f *frame.Frame, i int, times float64) float64 {
	return max(times*s.Lengths[i], min(s.Straight[i], math.Abs(f.At.X[i])))
}

// weigh sets the weight of each row that is no observation, so that its slopes have the
// length 1 in scaled variables, and then all that depends on the weights. A row whose
// changes may be all noise, as those of an identity are, is weighed by its value if at all.
func (r *round) weigh() {
	const deviations = 4
	errors, first := r.errors(r.f, r.rows), len(r.goal.Observations)
	slopes, spurious, visible := make([]float64, len(errors)), make([]float64, len(errors)), make([]bool, len(errors))
	for i, column := range r.e.Outputs.Columns {
		unit, step := r.unit(r.f, i), math.Abs(r.next.Steps[i])
		for k := first; k < len(column); k++ {
			slopes[k] = math.Hypot(slopes[k], column[k]*unit)
			spurious[k] = math.Hypot(spurious[k], math.Hypot(math.Sqrt2*errors[k]/step, r.bias(i)*column[k])*unit)
			visible[k] = visible[k] || math.Abs(column[k])*step > deviations*errors[k]
		}
	}
	r.Weights = slices.Clone(r.Weights)
	for k := first; k < len(errors); k++ {
		switch size := math.Abs(r.rows[k]); {
		case visible[k]:
			if r.Weights[k] = 1 / slopes[k]; r.goal.Sign != 0 && k == len(errors)-1 {
				r.Weights[k] = 1 / max(slopes[k], r.Curvature) // its slopes vanish at a minimum
			}
		case size > noise.Visible*errors[k]:
			slopes[k], r.Weights[k] = 0, cmp.Or(r.Weights[k], 1/size)
		case r.Weights[k]*errors[k] > 1./noise.Visible:
			slopes[k], r.Weights[k] = 0, 0
		default:
			slopes[k] = 0
		}
	}
	if r.e.Outputs.Fresh {
		r.Slopes, r.SlopeErrors = slopes, spurious
	}
	for i, column := range r.e.Outputs.Columns {
		if column != nil {
			r.Norms[i] = r.length(column)
		}
	}
	r.level, r.Magnitude = r.length(errors), r.magnitude(r.rows)
}

// learnCurvature keeps the greatest that the objective has shown nearby, in its central
// differences or in the change of its gradient from one Jacobian to the next.
func (r *round) learnCurvature(vars []int) {
	const nearest, farthest = 30, 0.5 // in steps of a difference, and in units
	old, last := r.Latest, len(r.rows)-1
	if old == nil || r.goal.Sign == 0 {
		return
	}
	var change, distance, step float64
	for _, i := range vars {
		if unit := r.unit(r.f, i); r.e.Measured[i] && old.Columns[i] != nil {
			change = math.Hypot(change, (r.e.Outputs.Columns[i][last]-r.goal.Rows(old.Columns[i])[last])*unit)
			distance, step = math.Hypot(distance, (r.f.At.X[i]-old.At.X[i])/unit), max(step, math.Abs(r.next.Steps[i])/unit)
		}
	}
	seen := r.axial
	if nearest*step < distance && distance < 2*farthest {
		seen = max(seen, change/distance)
	}
	if seen >= r.Curvature || r.f.StepLength(r.CurvedAt, r.f.At.X) > farthest {
		r.Curvature, r.CurvedAt = seen, r.f.At.X
	}
	r.weigh()
}

// magnitude is the length of the observed rows, or of their residuals if that is
// more. Rows that are residuals themselves shrink, and so keep their earlier one.
func (j *Estimator) magnitude(rows []float64) float64 {
	var values, residuals float64
	for k := range j.goal.Observations {
		o := &j.goal.Observations[k]
		values, residuals = math.Hypot(values, rows[k]/o.Sigma), math.Hypot(residuals, o.Residual(rows[k]))
	}
	if values == residuals {
		return max(values, j.Magnitude)
	}
	return max(values, residuals)
}

// slack is the factor by which the effect of a variable may be small or large by chance.
const slack = 30

// firstSizes corrects the sizes that the start could only guess, from the first Jacobian.
// A variable with hardly any effect may have too small a size, or a slope that vanishes
// just here. A longer probe tells which.
func (r *round) firstSizes() error {
	f := r.f
	// The variables share the work of changing the rows.
	share := max(r.Magnitude, r.length(r.rows)) / math.Sqrt(float64(len(f.H.Movable)))
	var strongest float64
	for _, i := range f.H.Movable {
		strongest = max(strongest, r.Norms[i]*r.unit(f, i))
	}
	steps := make([]float64, len(r.Size))
	weak := vec.Select(f.H.Movable, func(i int) bool {
		suggested, used := share/r.Norms[i], math.Abs(r.next.Steps[i])
		if !(suggested > 0 && vec.Finite(suggested)) || f.H.IsLog(i) {
			return false
		}
		// A size below the step that it took to see a response is no size at all.
		r.Size[i] = max(r.Size[i], min(used/longestStep, suggested))
		if effect := r.Norms[i] * r.unit(f, i); effect < strongest/(slack*slack) && r.Norms[i]*used > noise.Visible*r.level {
			steps[i] = min(longestStep*strongest/r.Norms[i]/slack, f.Farthest(i))
			return f.UsableStep(i, steps[i]) > worthwhile*used
		}
		if f.First.X[i] == 0 {
			r.Size[i] = min(max(r.Size[i], suggested/slack), suggested*slack)
		}
		return false
	})
	if len(weak) == 0 || !r.affords(weak) {
		return nil
	}
	samples, err := gradient.Probe(r.o, f.At, weak, func(i int) float64 { return steps[i] }, gradient.Forward)
	for k, s := range samples {
		if i := weak[k]; s.Count > 0 {
			r.stretch(i, s)
		}
	}
	r.weigh()
	return err
}

// stretch takes in a long probe of variable i. If the rows are straight so far, its size is no less.
func (r *round) stretch(i int, long gradient.Sample) {
	slopes, _ := long.Derivatives(r.f.At.Y)
	step, short := math.Abs(long.Step[0]), math.Abs(r.next.Steps[i])
	blur := math.Sqrt2 * r.level / short / r.Norms[i]
	bend := r.length(vec.Difference(r.goal.Rows(slopes), r.e.Outputs.Columns[i])) / r.Norms[i]
	if bend > entirely+worthwhile*blur {
		return
	}
	r.Size[i] = max(r.Size[i], step/max(bend-worthwhile*blur, longestStep))
	if bend < worthwhile*blur {
		r.record(i, long, false)
	}
}

// followSizes lets the sizes follow the run. One that is far above its variable
// and its travel shrinks, until the variable's effect is like that of the others.
func (r *round) followSizes(vars []int) {
	const same = 0.1 // of a column
	f, old := r.f, r.Latest
	travel := func(i int) float64 { return math.Abs(f.At.X[i] - old.At.X[i]) }
	ample := func(i int) float64 { return slack * slack * max(math.Abs(f.At.X[i]), travel(i)) }
	var strongest float64
	for _, i := range vars {
		strongest = max(strongest, r.Norms[i]*min(r.Size[i], ample(i)/slack))
	}
	for _, i := range vars {
		if !r.e.Measured[i] || f.H.IsLog(i) || old.Columns[i] == nil {
			continue
		}
		if r.Shrunk[i] = 0; r.Size[i] > ample(i) && strongest > 0 {
			r.Shrunk[i] = min(r.Size[i], max(ample(i)/slack, strongest/r.Norms[i]))
		}
		if r.length(vec.Difference(r.e.Outputs.Columns[i], r.goal.Rows(old.Columns[i]))) <= same*r.Norms[i] {
			r.Straight[i] = max(r.Straight[i], travel(i))
		} else {
			r.Straight[i] = 0
		}
	}
}

// overshot reports whether the step of a first probe has changed the objective or
// a constraint entirely. Such a row may just be near 0, so only a shorter step can tell.
func (j *Estimator) overshot(rows, column []float64, step float64) bool {
	for k := len(j.goal.Observations); k < len(rows); k++ {
		if rows[k] != 0 && math.Abs(column[k])*step > entirely*math.Abs(rows[k]) {
			return true
		}
	}
	return false
}

// bentLength returns the Lengths that the rows suggest whose slopes differ between
// the columns from a wide and a narrow step, or 0 if there are none.
func bentLength(rows, wide, narrow []float64) (length float64) {
	for k, slope := range narrow {
		if s := math.Abs(rows[k] / slope); math.Abs(wide[k]-slope) > entirely*math.Abs(slope) && s > 0 && vec.Finite(s) {
			length = min(s, cmp.Or(length, math.Inf(1)))
		}
	}
	return length
}
