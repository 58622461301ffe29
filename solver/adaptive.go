package solver

import (
	"math"
	"slices"
)

// adaptive is the default estimator. It takes the cheapest differences that
// still make progress: forward ones over a working set, with steps to match the
// noise. Central ones, called a survey here, come before the run may end.
type adaptive struct {
	set *workingSet

	// From surveys, for each variable: its curvature if that showed above the
	// noise, and a bound on the size of that curvature, which is 0 until known.
	curvature, bound []float64
	seen             []bool // whether its last difference stood out from the noise

	rounds     int
	nextSurvey int        // the round at which slow progress earns a survey
	central    bool       // every estimate is a survey
	wanted     bool       // the next estimate is to be sharp
	suspect    bool       // the noise is to be measured again
	rippled    bool       // in the last survey many curvatures grew as their steps shrank
	nextRipple int        // the first round at which that earns a test
	kink       point      // where f was last found to have one
	earlier    [2]float64 // F at the last two rounds
	noiseRound int        // when the noise was last measured
}

func newAdaptive(r *run, s stencil) estimator {
	r.width = make([]float64, r.n)
	return &adaptive{
		set: newWorkingSet(r), central: s == central,
		nextSurvey: 25, // and twice as late each time, so that surveys cost 4% at most
		curvature:  make([]float64, r.n), bound: make([]float64, r.n), seen: make([]bool, r.n),
	}
}

func (e *adaptive) estimate(r *run) error {
	e.rounds++
	if r.quality.sharp && !e.suspect && slices.Contains(r.measured, true) {
		return nil // the model has changed, and the point has not
	}
	if err := e.checkNoise(r); err != nil {
		return err
	}
	if e.rounds == e.nextSurvey {
		e.nextSurvey *= 2
		e.wanted = e.wanted || 2*len(e.set.members) > len(r.h.movable)
	}
	e.central = e.central || e.swamped(r)
	if err := e.measureMembers(r); err != nil {
		return err
	}
	rest := e.set.outside(r)
	full := len(rest) == 0 || e.wanted || len(rest) < r.gate.left() && e.set.exhausted(r)
	if full {
		// A forward difference is enough to tell whether h still pins a variable.
		if err := e.measure(r, rest, false); err != nil {
			return err
		}
	}
	e.set.choose(r, full)
	if err := e.reviewSizes(r, rest); err != nil {
		return err
	}
	r.quality.sharp, e.wanted = e.wanted || e.central && len(rest) == 0, false
	if r.quality.sharp {
		e.assess(r)
	}
	return nil
}

// checkNoise measures the noise at the start, and again when it is in doubt.
func (e *adaptive) checkNoise(r *run) (err error) {
	switch {
	case e.rounds == 1:
		if err = r.gate.reserve(len(r.h.movable)); err == nil && r.Noise == 0 {
			err = r.testNoise()
		}
		e.wanted = r.rough()
	case e.suspect || r.noise.outdated(r.height):
		// The whole line is to change f about as much as a few probes do.
		share := 2 * math.Sqrt(float64(len(r.h.movable)))
		err = r.measureNoise(func(i int) float64 { return e.step(r, i) / share })
	default:
		return nil
	}
	e.suspect, e.noiseRound = false, e.rounds
	return err
}

// swamped reports whether the last steps gained no more than the errors of
// forward differences would lead the model to expect.
func (e *adaptive) swamped(r *run) bool {
	gained := (e.earlier[0] - r.at.objective()) / 2
	e.earlier = [2]float64{e.earlier[1], r.at.objective()}
	if e.rounds < 3 || r.stiffness == 0 || !r.rough() || gained <= 0 {
		return false
	}
	var imagined float64
	for _, i := range r.vars {
		noise := r.gradientNoise[i] * r.size[i]
		imagined += noise * noise / r.stiffness
	}
	return gained < imagined
}

func (e *adaptive) measureMembers(r *run) error {
	r.quality = quality{}
	if err := e.measure(r, e.set.members, e.central || e.wanted); err != nil {
		return err
	}
	if r.quality.unmeasured == len(e.set.members) && r.gate.failedRun >= len(offsets) {
		return r.gate.dead()
	}
	if found, err := e.checkRipple(r); err != nil {
		return err
	} else if found {
		return e.measureMembers(r)
	}
	if e.rounds == 1 && !e.wanted && r.Scale == nil {
		r.temper(e.seen)
	}
	return nil
}

// reviewSizes completes the survey of the working set, of which rest were not
// yet members, and corrects the sizes by it. The first gradient may call for one.
func (e *adaptive) reviewSizes(r *run, rest []int) error {
	if e.rounds == 1 && !e.wanted && r.badlyScaled(e.seen) {
		if e.wanted = true; !e.central {
			rest = r.vars
		}
	}
	if !e.wanted {
		return nil
	}
	entrants := slices.DeleteFunc(slices.Clone(rest), func(i int) bool {
		_, member := slices.BinarySearch(r.vars, i)
		return !member || !r.measured[i]
	})
	if err := e.measure(r, entrants, true); err != nil || r.Scale != nil {
		return err
	}
	r.resize(e.curvature, e.seen)
	return nil
}

// measure sets the gradient in vars.
func (e *adaptive) measure(r *run, vars []int, survey bool) (err error) {
	var samples []sample
	if survey {
		samples, err = e.survey(r, vars)
	} else {
		samples, err = r.probe(vars, func(i int) float64 { return e.step(r, i) }, forward)
	}
	if err != nil {
		return err
	}
	before, noise := gather(r.g, vars), r.error()
	r.record(vars, samples)
	for j, i := range vars {
		s := samples[j]
		if s.count == 1 {
			r.g[i] -= e.curvature[i] * s.step[0] / 2 // the known part of a forward difference's bias
		}
		e.seen[i] = s.largest() > visible*noise
		// As the run converges, each change of the gradient is a fraction of the last.
		e.set.drift[i] = 0.3*math.Abs(r.g[i]-before[j]) + r.gradientNoise[i]
	}
	return nil
}

// step is the forward step of variable i. Once its curvature c is known, that
// is 2√(ε/c), at which noise and curvature spoil the slope equally.
func (e *adaptive) step(r *run, i int) float64 {
	if e.bound[i] == 0 {
		return r.plainStep(i)
	}
	x := math.Abs(r.at.x[i])
	// Rounding inside a sum of squares acts like an error in the last bit of x.
	noise := max(r.error(), epsilon*x*math.Sqrt(e.bound[i]*r.swing()))
	// A curvature near 0 may be an accident of where it was measured.
	most := 30 * math.Sqrt(r.precision()) * r.extent(i)
	return min(max(2*math.Sqrt(noise/e.bound[i]), 1e-12*x), most)
}

func (e *adaptive) sharpen(r *run) (bool, error) {
	// Noise is the likely cause when a step fails although the model expects a gain.
	troubled := r.quality.misled || r.rough()
	recent := e.noiseRound == e.rounds || r.quality.sharp && e.noiseRound >= e.rounds-3
	if e.suspect = troubled && !recent && r.Noise == 0; e.suspect || !r.quality.sharp {
		e.wanted, e.central = true, e.central || troubled
		return true, nil
	}
	if moved, err := e.escape(r); moved || err != nil || r.quality.kinked {
		return moved, err
	}
	kinked, err := e.kinked(r)
	if kinked {
		e.kink, r.quality.kinked = r.at, true
	}
	return kinked, err // so that the verdict is given anew
}
