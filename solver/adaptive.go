package solver

import (
	"math"
	"slices"
)

// adaptive is the default estimator. It takes the cheapest differences that
// still make progress: forward ones over a working set, with steps to match the
// noise, and central ones over all variables before the run may end.
type adaptive struct {
	set *workingSet

	// From surveys, for each variable: its curvature if that showed above the
	// noise, and a bound on the size of that curvature, which is 0 until known.
	curvature, bound []float64

	seen []bool // whether each variable's last difference stood out from the noise

	rounds     int
	nextSurvey int  // the round at which slow progress earns a survey
	central    bool // every estimate is a survey
	stalls     int
	wanted     bool // the next estimate is to be sharp
	sharp      bool // the last one was a survey of all variables
	noiseRound int  // when the noise was last measured
	suspect    bool // the noise is to be measured again
}

func newAdaptive(r *run, s stencil) estimator {
	r.gradientNoise, r.width = make([]float64, r.n), make([]float64, r.n)
	return &adaptive{
		set: newWorkingSet(r), central: s == central, nextSurvey: int(knob("SURVEY", 25)),
		curvature: make([]float64, r.n), bound: make([]float64, r.n), seen: make([]bool, r.n),
	}
}

func (e *adaptive) estimate(r *run) error {
	e.rounds++
	if e.sharp && !e.suspect && !slices.ContainsFunc(r.h.movable, func(i int) bool { return !r.measured[i] }) {
		return nil // the model has changed, and the point has not
	}
	if err := e.checkNoise(r); err != nil {
		return err
	}
	if r.poor && !e.sharp {
		e.wanted = true
	}
	r.poor = false
	if e.rounds == e.nextSurvey {
		e.nextSurvey *= 2
		e.wanted = e.wanted || e.set.large(r)
	}
	r.quality = quality{}
	err := e.measure(r, e.set.members, e.central || e.wanted)
	if err == nil && e.rounds == 1 && !e.central && !e.wanted && e.badlyScaled(r) {
		e.wanted, r.quality = true, quality{}
		err = e.measure(r, e.set.members, true)
	}
	if err != nil {
		return err
	}
	if r.quality.unmeasured > 0 && r.quality.unmeasured == len(e.set.members) && r.gate.failedRun > 0 {
		return r.gate.dead()
	}
	rest := e.set.outside(r)
	full := len(rest) == 0 || e.wanted || len(rest) < r.gate.left() && e.set.exhausted(r)
	if full {
		if err := e.measureRest(r, rest); err != nil {
			return err
		}
	}
	if e.wanted {
		e.resize(r)
	}
	e.set.choose(r, full)
	e.sharp, e.wanted = e.wanted || e.central && len(rest) == 0, false
	r.quality.sharp = e.sharp
	r.quality.lost = e.sharp && !slices.ContainsFunc(r.h.movable, func(i int) bool { return e.seen[i] })
	return nil
}

// measureRest measures the variables outside the working set. h pins them, so a
// forward difference is enough to tell whether it still does, if it shows at all.
func (e *adaptive) measureRest(r *run, rest []int) error {
	if err := e.measure(r, rest, false); err != nil || !e.wanted {
		return err
	}
	return e.measure(r, slices.DeleteFunc(rest, func(i int) bool { return e.seen[i] || !r.measured[i] }), true)
}

// checkNoise measures the noise at the start, and again when it is in doubt.
func (e *adaptive) checkNoise(r *run) (err error) {
	switch {
	case e.rounds == 1:
		if err = r.gate.reserve(len(r.h.movable)); err == nil && r.Noise == 0 {
			err = r.testNoise()
		}
	case r.Noise == 0 && (e.suspect || r.noise.outdated(r.at.f)):
		share := 2 * math.Sqrt(float64(len(r.h.movable)))
		err = r.measureNoise(func(i int) float64 { return min(e.step(r, i), math.Sqrt(r.precision())*r.extent(i)*10) / share })
	default:
		return nil
	}
	e.suspect, e.noiseRound = false, e.rounds
	e.wanted = e.wanted || r.noise.rough(r.at.f) && e.rounds == 1
	return err
}

// step is the forward step of variable i. Once its curvature c is known, that
// is 2√(ε/c), at which noise and curvature spoil the slope equally.
func (e *adaptive) step(r *run, i int) float64 {
	if e.bound[i] == 0 {
		return r.plainStep(i)
	}
	x := math.Abs(r.at.x[i])
	// Rounding inside a sum of squares acts like an error in the last bit of x.
	noise := max(r.precision()*r.swing(), epsilon*x*math.Sqrt(e.bound[i]*r.swing()))
	return min(max(knob("FWD", 2)*math.Sqrt(noise/e.bound[i]), 1e-12*x), r.widest(i), knob("HCAP", 30)*math.Sqrt(r.precision())*r.extent(i))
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
	before := gather(r.g, vars)
	r.record(vars, samples)
	noise := r.noise.at(r.at.f)
	for j, i := range vars {
		s := samples[j]
		e.seen[i] = s.largest() > visible*noise
		if !survey {
			e.seen[i] = s.largest() > knob("SEEN", 10)*noise
		}
		switch s.count {
		case 1:
			r.g[i] -= knob("BIAS", 1) * e.curvature[i] * s.step[0] / 2
			r.gradientNoise[i] = math.Sqrt2 * noise / math.Abs(s.step[0])
		case 2:
			r.gradientNoise[i] = math.Sqrt2 * noise / math.Abs(s.step[1]-s.step[0])
		}
		e.set.drift[i] = knob("DRIFT", 0.5)*math.Abs(r.g[i]-before[j]) + knob("DNOISE", 1)*r.gradientNoise[i]
		if e.rounds == 1 {
			e.set.drift[i] *= knob("DRIFT0", 1)
		}
	}
	return nil
}

// badlyScaled reports whether the first gradient casts doubt on the sizes.
func (e *adaptive) badlyScaled(r *run) bool {
	var slopes []float64
	for _, i := range r.h.movable {
		switch {
		case math.Abs(r.g[i]) > visible*r.gradientNoise[i]:
			slopes = append(slopes, math.Abs(r.g[i])*r.size[i])
		case r.first.x[i] != 0:
			return true // a start such as 1e-12 may only mean "about zero"
		}
	}
	if 2*len(slopes) <= len(r.h.movable) {
		return true
	}
	slices.Sort(slopes)
	low, high := slopes[len(slopes)/4], slopes[len(slopes)-1]
	return high > knob("SPREAD", 1e4)*low
}

// resize passes on what a survey showed of the variables' sizes.
func (e *adaptive) resize(r *run) {
	if r.Scale != nil {
		return
	}
	curvature := make([]float64, r.n)
	for _, i := range r.h.movable {
		// The slope stands in where f is straight: it uses up the swing at this curvature.
		curvature[i] = math.Abs(e.curvature[i])
		if math.Abs(r.g[i]) > visible*r.gradientNoise[i] {
			curvature[i] = max(curvature[i], r.g[i]*r.g[i]/(2*max(r.swing(), r.first.f-r.at.f)))
		}
	}
	r.resize(curvature)
}

func (e *adaptive) sharpen(r *run) (bool, error) {
	// Noise is the likely cause when a step fails although the model expects a gain.
	troubled := r.quality.misled || r.noise.rough(r.at.f)
	e.suspect = r.Noise == 0 && troubled && e.noiseRound < e.rounds && (!e.sharp || e.noiseRound < e.rounds-3)
	if e.sharp && !e.suspect {
		return e.escape(r)
	}
	if troubled {
		e.stalls++
	}
	e.wanted, e.central = true, e.central || e.stalls >= int(knob("STALLS", 1))
	return true, nil
}

// escape walks along each variable in which f is concave, as it is at a saddle
// and at the edge of a plateau, where the slope is too small to show the way.
func (e *adaptive) escape(r *run) (bool, error) {
	for _, i := range r.vars {
		if !(e.curvature[i] < 0) {
			continue
		}
		direction := make([]float64, r.n)
		direction[i] = r.width[i]
		if moved, err := r.walk(direction); moved || err != nil {
			return moved, err
		}
	}
	return false, nil
}
