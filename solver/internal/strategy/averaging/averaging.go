// Package averaging is the strategy for a random f, whose mean it minimises.
// docs/method/random.md has the method as pseudocode.
package averaging

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// Strategy implements strategy.Strategy. A single regression gives the gradient,
// the curvature and the errors of both. Its exported fields are its state.
type Strategy struct {
	Source    *rand.PCG
	Ellipsoid *Ellipsoid // the surface for few variables, or else
	Axes      *Axes

	Scatter Scatter
	Fit     Fit
	Mean    float64 // of f at the current point, by the model
	Gain    float64 // that the last step was expected to make
	Steady  SteadyState
	Ahead   Design // around the last trial, if it went out in one round with that

	Gradient gradient.Estimate

	options Options
	halt    *strategy.Halt // after the last step
}

// Options are the settings of the same names in solver.Settings.
type Options struct {
	MaxEvals        int
	Seed            uint64
	Gamma           float64
	InnerIterations int // of FISTA
}

// A surface is a quadratic model of f, and the pattern of probes that it is fitted to.
type surface interface {
	// probes returns the points of a round, in pairs; about so many if it has the choice.
	probes(f *frame.Frame, random *rand.Rand, pairs int) oracle.Batch
	// fit takes in a round.
	fit(f *frame.Frame, r round) Fit
	// step minimises the model plus h, within the reach of the probes.
	step(p *subproblem.Problem) subproblem.Step
	// distance is that between two points, in radii.
	distance(vars []int, a, b []float64) float64
}

// Fit is what a surface makes of its data.
type Fit struct {
	G     []float64 // for each variable
	Level float64   // the mean of f at the current point
	Range float64   // by which the probes' values commonly differ from that
	Loss  float64   // in F, to be expected from the error of G
}

const (
	// firstRadius is a share of the variables' sizes, within which most models are smooth.
	firstRadius = 0.1
	// longestStep is the longest step, in radii.
	longestStep = 1.5
	// growth bounds the change of a radius in a round, so that one poor fit does little harm.
	growth = 1.3
	// wild is how many times the usual range a value must be off to be taken for a cliff.
	wild = 5
)

// mostDense is the most variables that get a full quadratic. Fitting one takes
// n²/2 evaluations at least, and time in proportion to n⁶.
const mostDense = 30

// overNoise returns the rise of f over a radius, in deviations of the noise. With
// less the curvature is lost, and with more the higher terms bias the slope.
func overNoise(n int) float64 {
	const least, perVariable = 3, 0.5 // the error of a full Hessian grows with its size
	if n > mostDense {
		return 2 * least // each curvature rests on one pair a round
	}
	return max(least, perVariable*float64(n))
}

// New returns the strategy that takes over from another, whose last estimate was e.
func New(f frame.Frame, e gradient.Estimate, o Options) *Strategy {
	known := Squares{f.Noise() * f.Noise(), 1}
	a := &Strategy{Source: rand.NewPCG(o.Seed, 1), Mean: f.At.F, Scatter: Scatter{known, known}, Gradient: e, options: o}
	size := frame.InitialSizes(f.First.X, f.Given, f.H) // f.Size may have been fitted to the noise
	radii := make([]float64, len(f.H.Movable))
	for j, i := range f.H.Movable {
		radii[j] = firstRadius * min(size[i], f.H.Upper[i]-f.H.Lower[i])
		if !f.Loud() && e.Curvature != nil && e.Curvature[i] > 0 {
			radii[j] = min(radii[j], math.Sqrt(2*overNoise(len(radii))*f.Noise()/e.Curvature[i]))
		}
		radii[j] = f.UsableStep(i, radii[j])
	}
	if len(radii) <= mostDense {
		a.Ellipsoid = newEllipsoid(radii, size)
	} else {
		a.Axes = newAxes(radii, size)
	}
	return a
}

func (a *Strategy) surface() surface {
	if a.Axes != nil {
		return a.Axes
	}
	return a.Ellipsoid
}

// Estimate samples f around the current point, and fits the model to all samples nearby.
func (a *Strategy) Estimate(o *oracle.Oracle, f frame.Frame) (frame.Scales, error) {
	a.Gradient = gradient.None(len(f.At.X), f.H.Movable)
	e := &a.Gradient
	r, err := a.sample(o, &f)
	if err != nil {
		return f.Scales, err
	}
	a.Scatter = a.Scatter.with(r.centre, a.Gain)
	r.noise = max(a.Scatter.deviation(), noise.Roughness*f.AbsF)
	r.visible = overNoise(len(e.Vars)) * r.noise
	r.rise = max(r.visible, a.Gain)
	a.Fit = a.surface().fit(&f, r)
	// Where f is far from a quadratic, the draws know better.
	const errors = 2
	mean, margin := stat.Mean(r.centre, nil), errors*r.noise/math.Sqrt(float64(len(r.centre)))
	a.Fit.Level = min(max(a.Fit.Level, mean-margin), mean+margin)
	a.Mean, e.G = a.Fit.Level, a.Fit.G
	for _, i := range e.Vars {
		e.Measured[i] = true
	}
	f.Level = noise.Level{Measured: r.noise, Absolute: true}
	return f.Scales, nil
}

// Step takes the model's step whatever f is there, for two draws cannot tell
// which mean is lower. Only a failure or a cliff shortens it.
func (a *Strategy) Step(o *oracle.Oracle, f frame.Frame) (strategy.Move, error) {
	g := &a.Gradient
	d := a.surface().step(&subproblem.Problem{
		H: f.H, At: f.At, G: g.G, Vars: g.Vars, Blocked: g.Blocked, Accuracy: a.options.Gamma, MaxIter: a.options.InnerIterations,
	})
	if next := f; o.Width() > 1 {
		if next.At = o.Locate(d.X); next.At.Sendable() {
			a.Ahead = a.plan(o, &next)
			o.ExpectDraws(a.Ahead.Batch)
		}
	}
	move, err := a.try(o, d)
	if err != nil {
		return strategy.Move{}, err
	}
	a.halt = a.test(f.MovedTo(move.To), o.Calls, d.Solved)
	return move, nil
}

func (a *Strategy) try(o *oracle.Oracle, d subproblem.Step) (strategy.Move, error) {
	const shortest = 0.1 // below that, the next round may as well be taken here
	a.Gain = 0
	for share := 1.0; share > shortest; share /= 2 {
		p, err := o.Look(along(d, share))
		if err != nil {
			return strategy.Move{}, err
		}
		if p.Objective() <= a.Fit.Level+d.From.H+wild*a.Fit.Range {
			a.Gain = max(-share*d.Phi-share*share*d.Curvature/2, 0)
			a.Mean = a.Fit.Level - a.Gain - (p.H - d.From.H)
			return strategy.Move{To: p, T: share}, nil
		}
	}
	// Staying is an iteration too, with a draw of its own.
	p, err := o.Look(d.From.X)
	if math.IsNaN(p.F) {
		p = d.From
	}
	return strategy.Move{To: p, T: shortest}, err
}

// Review implements strategy.Strategy.
func (a *Strategy) Review(*oracle.Oracle, frame.Frame) (strategy.Move, *strategy.Halt, error) {
	return strategy.Move{}, a.halt, nil
}

// Refine implements strategy.Strategy. It halts only when no estimate would help.
func (*Strategy) Refine(*oracle.Oracle, frame.Frame, strategy.Finding) (strategy.Move, bool, error) {
	return strategy.Move{}, false, nil
}

// Accepted implements strategy.Strategy. Each estimate is made afresh.
func (*Strategy) Accepted(strategy.Move) {}

// Local implements strategy.Strategy.
func (a *Strategy) Local() strategy.Local {
	mean := &strategy.Mean{Value: a.Mean, Deviation: math.Inf(1)}
	if a.Fit.G != nil {
		mean.Deviation = a.Scatter.deviation()
	}
	return strategy.Local{Gradient: a.Gradient, Merit: goal.Plain(), Mean: mean}
}

// State implements strategy.Strategy.
func (a *Strategy) State() []any { return []any{a} }

// along returns the point at a share of the step d.
func along(d subproblem.Step, share float64) []float64 {
	if share == 1 {
		return d.X
	}
	x := slices.Clone(d.From.X)
	for i := range x {
		x[i] += share * (d.X[i] - x[i])
	}
	return x
}

// widest returns the most that a probe may differ from x in variable i, whose
// start had the given size. Further out a flat f says nothing of this place.
func widest(f *frame.Frame, i int, size float64) float64 {
	const sizes = 3 // a start of 0, or a small one, may say too little of the size
	if size *= sizes; !f.H.IsLog(i) {
		size = max(size, math.Abs(f.At.X[i]))
	}
	return min(size, (f.H.Upper[i]-f.H.Lower[i])/2)
}
