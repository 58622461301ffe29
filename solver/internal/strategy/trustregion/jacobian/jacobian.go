// Package jacobian measures the slopes of all outputs at once. It spends evaluations
// only when the model of the outputs asks for them, or to confirm the end.
package jacobian

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/internal/digits"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
)

// Estimate is the gradient of the Lagrangian, and what is known of the rows of the goal.
type Estimate struct {
	gradient.Estimate
	Outputs Outputs
}

// Outputs is the part of an Estimate that is about the rows.
type Outputs struct {
	// By variable.
	Columns [][]float64 // of the Jacobian, for those that have just been measured
	Errors  []float64   // their relative errors
	Units   []float64   // the change over which the rows may bend
	Norms   []float64   // of the latest column, over the weighted rows

	// By row.
	Weights     []float64 // that make the rows comparable
	Noise       []float64
	Slopes      []float64 // the length of its gradient in units, unless it is an observation; 0 if lost in the noise
	SlopeErrors []float64 // the errors of those

	Curvature float64 // of the objective nearby, in units; 0 if unknown
	LeastStep float64 // that the columns took, in units
	Fresh     bool    // the latest columns are from the current point
	Verified  bool    // the noise has been measured, and not only read from the digits
}

// Advice is what the model of the outputs knows that helps an Estimator.
type Advice struct {
	Gradient []float64 // its own, at the current point
	Renew    bool      // it needs a new Jacobian

	// How the rows make up the Lagrangian.
	Merit       goal.Merit
	Multipliers []float64
}

// Need is what the next estimate has to be.
type Need int

const (
	asAdvised  Need = iota // the model's own slopes, unless it asks for new ones in the working set
	members                // new ones in the working set
	others                 // in the variables outside it
	everything             // in all variables
	noiseFirst             // likewise, if a measurement shows that the noise is not as assumed
	centrals               // in all variables by central differences, as from then on
)

// Estimator measures Jacobians. Its exported fields are its state.
type Estimator struct {
	Need    Need
	Central bool
	Set     gradient.WorkingSet
	Rounds  int     // Jacobians so far
	Worst   float64 // the greatest relative error of a visible column in the last

	Latest   *gradient.Jacobian
	OthersAt []float64 // where the variables outside the working set were measured

	Noise
	Scaling

	goal      *goal.Goal
	increment func(i int, x float64) float64
}

// New returns the estimator for g. increment, which may be nil, is the user's own step for variable i at x.
func New(g *goal.Goal, s gradient.Stencil, set gradient.WorkingSet, increment func(i int, x float64) float64) *Estimator {
	return &Estimator{Set: set, Central: s == gradient.Central, goal: g, increment: increment}
}

const (
	// mostDense is the most variables that all take part in each step, whether h pins them or not.
	mostDense = 400
	// nearby is the scaled distance over which the noise stays the same, and a
	// slope changes too little to free a variable that h holds firmly.
	nearby = 0.05
)

// Estimate returns the slopes at f.At, and the scales as it now knows them.
func (j *Estimator) Estimate(o *oracle.Oracle, f frame.Frame, last Estimate, advice Advice) (Estimate, frame.Scales, error) {
	rows := j.goal.Rows(f.At.Y)
	if j.Rounds == 0 {
		j.Need, j.Formats, j.Scaling = everything, make([]digits.Format, len(rows)), initialScaling(&f, j.goal, rows)
	}
	j.see(rows)
	j.seeLastBit(&f, j.Latest)
	e := last
	e.Outputs.Columns, e.Outputs.Errors = nil, nil
	if moved := !slices.Contains(last.Measured, true); moved {
		e.Outputs.Fresh = false
		if advice.Gradient != nil {
			e.G = advice.Gradient
		}
		if advice.Renew && !j.covers(&f) || last.Continuity != gradient.Continuous {
			j.Need = max(j.Need, members)
		}
	}
	err := j.noiseAhead(o, &f, rows)
	for err == nil && j.Need != asAdvised {
		err = j.renew(o, &f, &e, rows, j.goal.Slopes(advice.Merit, rows, advice.Multipliers))
	}
	if e.Vars = f.H.Movable; len(e.Vars) > mostDense {
		e.Vars = j.Set.Members
	}
	out := &e.Outputs
	out.Weights, out.Norms, out.Units = j.Weights, slices.Clone(j.Norms), make([]float64, len(e.G))
	out.Noise, out.Verified = j.errors(&f, rows), j.NoiseAt != nil
	out.Slopes, out.SlopeErrors, out.Curvature = j.Slopes, j.SlopeErrors, j.Curvature
	for i := range out.Units {
		out.Units[i] = j.unit(&f, i)
	}
	s := f.Scales
	s.Size, s.Origin = out.Units, f.At.X
	s.Level.Measured, s.Level.Where, s.Level.Absolute = j.goal.Noise(goal.Plain(), rows, nil, out.Noise), s.AbsF, true
	return e, s, err
}

// renew measures the columns that Need calls for. slopes are those of the Lagrangian, by row.
func (j *Estimator) renew(o *oracle.Oracle, f *frame.Frame, e *Estimate, rows, slopes []float64) error {
	need := j.Need
	j.Need, j.Central = asAdvised, j.Central || need == centrals
	vars := f.H.Movable
	switch need {
	case members:
		j.choose(f, e, slopes)
		vars = j.Set.Members
	case others:
		vars = j.Set.Outside(f.H)
	case noiseFirst:
		more, less, err := j.measureNoise(o, f, rows)
		if err != nil || !more && !less {
			return err
		}
		if more {
			// All that was learnt so far describes the noise.
			e.Continuity, j.Rounds, j.Scaling = gradient.Refuted, 0, initialScaling(f, j.goal, rows)
		}
	}
	if need == others || len(vars) == len(f.H.Movable) {
		j.OthersAt = f.At.X
	}
	some := j.affordable(o, f, e, vars)
	r := j.newRound(o, f, e, rows, need != others)
	r.next.Partial, vars = len(some) < len(vars), some
	if err := r.measure(vars); err != nil {
		return err
	}
	for _, i := range vars {
		if e.Measured[i] {
			e.G[i] = floats.Dot(slopes, e.Outputs.Columns[i])
		}
	}
	if j.Rounds++; need != members {
		j.choose(f, e, slopes)
	}
	var err error
	if j.Suspect, err = r.looksNoisy(vars); j.Suspect {
		j.Need = noiseFirst
	}
	return err
}

// affordable returns vars. If the budget has no room for so many columns, but has for a
// good many, it returns those in which the gradient is steepest, and leaves some room for trials.
func (j *Estimator) affordable(o *oracle.Oracle, f *frame.Frame, e *Estimate, vars []int) []int {
	const fewest, forTrials, mostTrials = 16, 4, 40 // one in so many evaluations
	each := int(j.stencil())
	room := (o.Left() - min(o.Left()/forTrials, mostTrials)) / each
	if j.Rounds == 0 || o.Left() >= len(vars)*each || room < fewest {
		return vars
	}
	steep := func(i int) float64 { return math.Abs(e.G[i]) * j.unit(f, i) }
	vars = slices.SortedStableFunc(slices.Values(vars), func(a, b int) int { return cmp.Compare(steep(b), steep(a)) })[:room]
	slices.Sort(vars)
	return vars
}

// choose renews the working set from e.G, which the model knows in all variables.
func (j *Estimator) choose(f *frame.Frame, e *Estimate, slopes []float64) {
	var pull float64 // the most that the gradient can change with a column of length 1
	if distance := f.StepLength(j.OthersAt, f.At.X); distance <= nearby {
		for k, slope := range slopes {
			pull = math.Hypot(pull, distance*slope/j.Weights[k])
		}
	}
	for i := range e.G {
		j.Set.Changed(i, 0, pull*max(j.Norms[i], 0))
	}
	j.Set.Choose(f, &gradient.Estimate{G: e.G, Measured: slices.Repeat([]bool{true}, len(e.G))}, 0, false)
}

// current reports whether the run has moved so little from the latest Jacobian that new slopes could not change its verdict.
func (j *Estimator) current(f *frame.Frame) bool {
	const (
		// A fit may have moved by a twentieth of a standard error, if that leaves
		// the standard errors themselves within 1%.
		fitGain, fitLength, fewest = 3e-3, 0.01, 100
		// Otherwise the objective must be within its tolerance, which goes with the square.
		length = 1e-4
	)
	moved := f.StepLength(j.Latest.At.X, f.At.X)
	if m := len(j.goal.Observations); m > 0 && len(j.goal.Constraints) == 0 && moved <= fitLength {
		const none = length * length // where F tends to 0, no gain is small beside it
		return moved <= none || math.Abs(f.At.Objective()-j.Latest.At.Objective()) <= fitGain*f.At.Objective()/float64(max(m, fewest))
	}
	return moved <= length
}

// covers reports whether noise has made the latest differences so wide that new ones would tell no more.
func (j *Estimator) covers(f *frame.Frame) bool { return j.Measured != nil && j.Latest.Covers(f.At.X) }

// Refine is called when progress has ended, with mispredicted set if values have belied the
// slopes. It reports whether the next estimate will be a better one.
func (j *Estimator) Refine(f frame.Frame, last Estimate, mispredicted bool) bool {
	const coarse = 0.01 // a relative error of a column that may hide more than the noise of F does
	far := func(x []float64) bool { return x == nil || f.StepLength(x, f.At.X) > nearby }
	// Otherwise the run has only wandered. A noise that is now much too high would hide even a great fall.
	changed := math.Abs(f.At.F-j.NoiseF) > noise.Visible*min(f.Noise(), math.Abs(f.At.F))
	switch {
	case j.Latest.Partial || !last.Outputs.Fresh && (mispredicted || !j.current(&f)) && !j.covers(&f):
		j.Need = members
	case j.NoiseAt == nil && mispredicted || j.NoiseAt != nil && far(j.NoiseAt) && changed:
		j.Need = noiseFirst
	case far(j.OthersAt):
		j.Need = others
	default:
		return (mispredicted || j.Worst > coarse) && j.Sharpen()
	}
	return true
}

// Sharpen changes to central differences, and reports whether that is a change.
func (j *Estimator) Sharpen() bool {
	if !j.Central {
		j.Need = centrals
	}
	return !j.Central
}
