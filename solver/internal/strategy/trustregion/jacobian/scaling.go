package jacobian

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Scaling is what is known of the units of the variables and of the rows.
type Scaling struct {
	Size      []float64 // of each variable, from the start
	Lengths   []float64 // the change of it that would change the rows entirely; 0 if unknown
	Norms     []float64 // the length of its last column, over the weighted rows; −1 until there is one
	Magnitude float64   // of the observed rows, at the last Jacobian
	Weights   []float64 // of the rows in such a length
}

func initialScaling(f *frame.Frame, g *goal.Goal, rows []float64) Scaling {
	const leastShare = 0.01 // of the room between its bounds, for a variable whose start of 0 says nothing
	n := len(f.First.X)
	s := Scaling{Size: frame.InitialSizes(f.First.X, f.Given, f.H), Lengths: make([]float64, n), Norms: vec.Filled(n, -1), Weights: make([]float64, len(rows))}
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
	unit := s.Size[i]
	if !f.H.IsLog(i) && f.Given == nil {
		if f.First.X[i] != 0 {
			unit *= leastShare
		}
		unit = max(unit, math.Abs(f.At.X[i]))
	}
	if s.Lengths[i] > 0 {
		unit = min(unit, mostLengths*s.Lengths[i])
	}
	if room := f.H.Upper[i] - f.H.Lower[i]; room > 0 {
		unit = min(unit, mostRooms*room)
	}
	return unit
}

// weigh sets the weight of each row that is no observation, so that its slopes
// have the length 1 in scaled variables, and then the responses.
func (j *Estimator) weigh(f *frame.Frame, columns [][]float64) {
	if first := len(j.goal.Observations); first < len(j.Weights) {
		lengths := make([]float64, len(j.Weights)-first)
		for i, column := range columns {
			if unit := j.unit(f, i); column != nil {
				for k, slope := range column[first:] {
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
	for i, column := range columns {
		if column != nil {
			j.Norms[i] = j.length(column)
		}
	}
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

// firstSizes corrects the sizes that the start could only guess, from the first
// Jacobian and the steps that it took.
func (j *Estimator) firstSizes(f *frame.Frame, rows, steps []float64) {
	const slack = 30 // a response may be small or large by chance
	if f.Given != nil {
		return
	}
	// The variables share the work of changing the rows.
	share := max(j.Magnitude, j.length(rows)) / math.Sqrt(float64(len(f.H.Movable)))
	for _, i := range f.H.Movable {
		suggested := share / j.Norms[i]
		if !(suggested > 0 && vec.Finite(suggested)) || f.H.IsLog(i) {
			continue
		}
		// A size below the step that it took to see a response is no size at all.
		if j.Size[i] = max(j.Size[i], min(steps[i]/longestStep, suggested)); f.First.X[i] == 0 {
			j.Size[i] = min(max(j.Size[i], suggested/slack), suggested*slack)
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
