package estimator

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Adaptive is the default estimator. It takes the cheapest differences that
// still make progress: forward ones over a working set, with steps to match the
// noise. gradient.Central ones with step selection come before the run may end.
type Adaptive struct {
	Stage Stage
	Set   gradient.WorkingSet
	Seen  []bool // whether each variable's last difference stood out from the noise

	Rounds      int
	NoiseRound  int        // when the noise was last measured
	NextCheckup int        // the round at which slow progress earns an accurate estimate
	NextRipples int        // the first round at which ripples may be looked for again
	Sharpened   float64    // the share of curvatures that grew as their steps shrank, when last measured
	Earlier     [2]float64 // F at the last two rounds

	first Stage
}

// firstCheckup is the round of the first accurate estimate that nothing else
// calls for. Each comes twice as late as the last, so that they cost 4% at most.
const firstCheckup = 25

// NewAdaptive returns the default estimator, which begins with the stencil s.
func NewAdaptive(s gradient.Stencil, set gradient.WorkingSet) *Adaptive {
	a := &Adaptive{Set: set, Seen: make([]bool, len(set.Drift)), NextCheckup: firstCheckup}
	if s == gradient.Central {
		a.Stage, a.first = centrals, centrals
	}
	return a
}

// round is one estimate in the making.
type round struct {
	*Adaptive
	o     *oracle.Oracle
	f     *frame.Frame
	e     *gradient.Estimate
	scale float64
}

// Estimate implements Estimator.
func (a *Adaptive) Estimate(o *oracle.Oracle, f frame.Frame, last gradient.Estimate, scale float64) (gradient.Estimate, frame.Scales, error) {
	a.Rounds++
	if last.Accurate && a.Stage != noiseFirst && slices.Contains(last.Measured, true) {
		return last, f.Scales, nil // the model has changed, and the point has not
	}
	e := last.Draft()
	if n := len(e.G); e.Step == nil {
		e.Step, e.Curvature, e.CurvatureBound = make([]float64, n), make([]float64, n), make([]float64, n)
	}
	err := (&round{a, o, &f, &e, scale}).run()
	return e, f.Scales, err
}

func (r *round) run() error {
	if err := r.checkNoise(); err != nil {
		return err
	}
	r.plan()
	if err := r.measureMembers(); err != nil {
		return err
	}
	rest := r.Set.Outside(r.f.H)
	full := len(rest) == 0 || r.Stage.isAccurate() || len(rest) < r.o.Left() && r.Set.Exhausted(r.f, r.e, r.scale)
	if full {
		// A forward difference is enough to tell whether h still pins a variable.
		if err := r.measure(rest, gradient.Forward); err != nil {
			return err
		}
	}
	r.Set.Choose(r.f, r.e, r.scale, full)
	r.e.Vars = r.Set.Members
	if err := r.reviewSizes(rest); err != nil {
		return err
	}
	r.e.Accurate = r.Stage.isAccurate() || r.Stage == centrals && len(rest) == 0
	r.e.Doubt.Lost = r.e.Accurate && len(r.e.Vars) > 0 && !slices.Contains(r.Seen, true)
	r.Stage = r.Stage.then()
	return nil
}

// checkNoise measures the noise at the start, and again when it is in doubt.
func (r *round) checkNoise() (err error) {
	f := r.f
	switch {
	case r.Rounds == 1:
		err = r.firstNoise()
	case r.Stage == noiseFirst || f.Level.Outdated(f.AbsF):
		// The whole line is to change f about as much as a few probes do.
		share := 2 * math.Sqrt(float64(len(f.H.Movable)))
		f.Scales, err = f.MeasureNoise(r.o, func(i int) float64 { return r.step(i) / share })
	default:
		return nil
	}
	r.NoiseRound = r.Rounds
	return err
}

func (r *round) firstNoise() error {
	f := r.f
	smooth, err := !f.Rough(), r.o.Reserve(len(f.H.Movable))
	if err == nil && f.Level.Given == 0 {
		r.o.Expect(r.Probes(r.o, *f, *r.e, gradient.Forward))
		if smooth, err = noise.Smooth(r.o, f.Line(f.ForwardStep)); err == nil && !smooth {
			f.Scales, err = f.MeasureNoise(r.o, f.ForwardStep)
		}
	}
	// Curvature spoils the textbook step as noise does, but where f is 0 any curvature looks large.
	if f.Rough() || !smooth && f.At.F != 0 {
		r.Stage = r.Stage.accurate()
	}
	return err
}

// plan moves to a dearer stage if progress is slow.
func (r *round) plan() {
	if r.Rounds == r.NextCheckup {
		r.NextCheckup *= 2
		if 2*len(r.Set.Members) > len(r.f.H.Movable) { // else it would cost many iterations
			r.Stage = r.Stage.accurate()
		}
	}
	if r.Stage.then() == forwards && r.swamped() {
		r.Stage = r.Stage.central()
	}
}

// swamped reports whether the last steps gained no more than the errors of
// forward differences would lead the model to expect.
func (r *round) swamped() bool {
	now := r.f.At.Objective()
	gained := (r.Earlier[0] - now) / 2
	r.Earlier = [2]float64{r.Earlier[1], now}
	if r.Rounds <= len(r.Earlier) || r.scale == 0 || !r.f.Rough() || gained <= 0 {
		return false
	}
	var imagined float64
	for _, i := range r.e.Vars {
		spurious := r.e.Error[i] * r.f.Size[i]
		imagined += spurious * spurious / r.scale
	}
	return gained < imagined
}

func (r *round) measureMembers() error {
	stencil := gradient.Central
	if r.Stage == forwards {
		stencil = gradient.Forward
	}
	r.e.Doubt = gradient.Doubt{}
	if err := r.measure(r.Set.Members, stencil); err != nil {
		return err
	}
	if r.e.Doubt.Unmeasured == len(r.Set.Members) && r.o.FailedRun >= gradient.MostProbes {
		return r.o.Dead()
	}
	if found, err := r.checkRipples(); err != nil {
		return err
	} else if found {
		return r.measureMembers()
	}
	if r.Rounds == 1 && !r.Stage.isAccurate() && r.f.Given == nil {
		r.f.Size = shrinkScaling(r.f, r.e, r.Seen)
	}
	return nil
}

// checkRipples looks for ripples in f if step selection hints at them or the
// run struggles, and reports whether there are any.
func (r *round) checkRipples() (bool, error) {
	const (
		hint       = 0.25 // a kink sharpens a few curvatures, and ripples many
		highest    = 0.05 // of f; taken for noise, higher ones would hide gains that the final check can find
		struggling = 20   // rounds, after which central differences should have finished
	)
	f := r.f
	suspected := r.Sharpened > hint || r.Stage.then() == centrals && r.Rounds >= struggling
	if !suspected || r.Rounds < r.NextRipples || f.Level.Given > 0 {
		return false, nil
	}
	// Each look comes half as late again, so that all cost a fixed share of the run.
	r.Sharpened, r.NextRipples = 0, r.Rounds+r.Rounds/2+2
	plain := *f // its sizes may have been fitted to the ripples
	plain.Size, plain.Origin = frame.InitialSizes(f.First.X, f.Given, f.H), nil
	step := func(i int) float64 {
		x := plain.TypicalX(i)
		if f.First.X[i] == 0 && f.At.X[i] != 0 && f.Given == nil && !f.H.IsLog(i) {
			x = math.Abs(f.At.X[i]) // its size was a guess, and may span the whole shape of f
		}
		return noise.LongStep * x
	}
	level, found, err := noise.Ripples(r.o, f.Line(step), f.Level, f.AbsF)
	if found = found && level.Ripple < highest; found {
		// All that was learnt of f so far describes the ripples.
		clear(r.e.CurvatureBound)
		clear(r.e.Curvature)
		f.Level, f.Size, f.Origin, r.scale = level, plain.Size, nil, 0
		r.Stage, r.e.Continuity = r.first.accurate(), gradient.Refuted
	}
	return found, err
}

// reviewSizes completes the central differences of the working set, of which rest
// were not yet members, and corrects the sizes by them. The first gradient may call for that.
func (r *round) reviewSizes(rest []int) error {
	if r.Rounds == 1 && !r.Stage.isAccurate() && badlyScaled(r.f, r.e, r.Seen) {
		if r.Stage == forwards {
			rest = r.e.Vars
		}
		r.Stage = r.Stage.accurate()
	}
	if !r.Stage.isAccurate() {
		return nil
	}
	entrants := vec.Select(rest, func(i int) bool {
		_, member := slices.BinarySearch(r.e.Vars, i)
		return member && r.e.Measured[i]
	})
	if err := r.measure(entrants, gradient.Central); err != nil {
		return err
	}
	if r.f.Given == nil {
		if r.Rounds == 1 { // later, a run may well have come to rest on a cliff
			r.f.Scales = recentre(r.f, r.e, r.o.Highest-r.o.Lowest)
		}
		r.f.Size = resize(r.f, r.e, r.Seen)
	}
	r.f.Variation = variation(r.f, r.e)
	return nil
}

// measure sets the gradient in vars.
func (r *round) measure(vars []int, stencil gradient.Stencil) (err error) {
	var samples []gradient.Sample
	if stencil == gradient.Central {
		samples, err = r.centralDifferences(vars)
	} else {
		samples, err = gradient.Probe(r.o, r.f.At, vars, r.step, gradient.Forward)
	}
	if err != nil {
		return err
	}
	e, before, level := r.e, vec.Gather(r.e.G, vars), r.f.Noise()
	e.Record(vars, samples, level)
	for j, i := range vars {
		s := samples[j]
		if s.Count == 1 {
			e.G[i] -= e.Curvature[i] * s.Step[0] / 2 // the known part of a forward difference's bias
		}
		r.Seen[i] = s.Largest() > noise.Visible*level || s.Count == 2 && e.Curvature[i] != 0
		r.Set.Changed(i, e.G[i]-before[j], e.Error[i])
	}
	return nil
}

// step is the forward step of variable i. Once its curvature c is known, that
// is 2√(ε/c), at which noise and curvature spoil the slope equally.
func (r *round) step(i int) float64 {
	const mostFactor = 30 // over the textbook's; a curvature near 0 may be an accident of the place
	f, c := r.f, r.e.CurvatureBound[i]
	if c == 0 {
		return f.ForwardStep(i)
	}
	x := math.Abs(f.At.X[i])
	// Rounding inside a sum of squares acts like an error in the last bit of x.
	level := max(f.Noise(), vec.Epsilon*x*math.Sqrt(c*f.TypicalF()))
	return min(max(2*math.Sqrt(level/c), f.Narrowest(i)), mostFactor*math.Sqrt(f.RelativeNoise())*f.TypicalX(i))
}

// Probes implements Estimator.
func (a *Adaptive) Probes(o *oracle.Oracle, f frame.Frame, last gradient.Estimate, s gradient.Stencil) oracle.Batch {
	r := &round{Adaptive: a, o: o, f: &f, e: &last}
	if a.Stage == forwards && s == gradient.Forward {
		return gradient.Probes(o, f.At, a.Set.Members, r.step, s)
	}
	return gradient.Probes(o, f.At, a.Set.Members, r.centralStep, gradient.Central)
}

// Refine implements Estimator.
func (a *Adaptive) Refine(_ oracle.Tally, f frame.Frame, last gradient.Estimate, mispredicted bool) bool {
	const fresh = 3 // rounds in which the last steps of a run do not move f enough to change its noise
	// Noise is the likely cause when a step fails although the model expects a gain, or f stops responding.
	troubled := mispredicted || f.Rough() || last.Doubt.Lost
	known := f.Level.Given > 0 || a.NoiseRound == a.Rounds || last.Accurate && a.NoiseRound >= a.Rounds-fresh
	switch {
	case troubled && !known:
		a.Stage = noiseFirst
	case last.Accurate:
		return false
	case troubled:
		a.Stage = thorough
	default:
		a.Stage = a.Stage.accurate()
	}
	return true
}
