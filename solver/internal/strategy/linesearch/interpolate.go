package linesearch

import (
	"math"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Interpolate is the default line search. From f at a trial it takes the true
// curvature along the step, and from that a better multiple t. For each t it
// solves the subproblem with H/t, which keeps zeros and bounds exact.
func Interpolate(o *oracle.Oracle, task *Task, d subproblem.Step) (strategy.Move, error) {
	// No first trial changes a variable by more than its typical x.
	if t := task.Step * min(1, 1/task.StepLength(task.At.X, d.X)); t != 1 {
		d = task.Solve(t)
	}
	s := interpolation{Task: task, o: o, high: math.Inf(1)}
	if o.Width() > 1 {
		return s.inRounds(d)
	}
	if err := s.shorten(d); err != nil || s.best.t == 0 {
		return strategy.Move{}, err
	}
	if err := s.improve(); err != nil {
		return strategy.Move{}, err
	}
	return strategy.Move{To: s.best.Point, T: s.best.t}, nil
}

// interpolation is the state of one line search.
type interpolation struct {
	*Task
	o           *oracle.Oracle
	best, other trial   // the lowest acceptable trial, and the latest of the rest
	low, high   float64 // the best t lies between these
}

// trial is a point of the search. Its t is 0 while there is none.
type trial struct {
	oracle.Point
	t     float64
	ratio float64 // the true curvature of f along the step, over that of the model
}

// mostFactor bounds the change of t from one trial to the next, since the fit of f holds no further.
const mostFactor = 10

// try evaluates d, and reports whether it is the best trial so far.
func (s *interpolation) try(d subproblem.Step) (bool, error) {
	p, err := s.o.Try(d.X)
	if err != nil {
		return false, err
	}
	rise := p.F - s.At.F
	for _, i := range s.Gradient.Vars {
		rise -= s.Gradient.G[i] * (p.Sent[i] - s.At.Sent[i])
	}
	now := trial{p, d.T, 2 * rise / d.Curvature}
	better := s.sufficient(p, d.Phi, s.Resolution()) && (s.best.t == 0 || p.Objective() < s.best.Objective())
	if better {
		s.best, now = now, s.best
	}
	switch {
	case now.t == 0:
		return better, nil
	case now.t < s.best.t:
		s.low = max(s.low, now.t)
	default:
		s.high = min(s.high, now.t)
	}
	s.other = now
	return better, nil
}

// shorten looks for an acceptable trial.
func (s *interpolation) shorten(d subproblem.Step) error {
	const (
		// Two failures in a row are no chance, and each may cost a time-out, so the next cut is this much deeper.
		afterFailures = 8
		// While h stops the step at the same point, t is cut by this factor, down to where its square would underflow.
		whileHeld, leastT = 4, 1e-100
	)
	wrong := 0
	for range mostTrials {
		if s.o.Same(d.X, s.At) || d.Phi > s.Resolution() {
			break
		}
		last := s.other
		if found, err := s.tryRound(d); found || err != nil || -d.Phi < 2*s.Resolution() {
			return err
		}
		now := s.other
		if now.t != d.T {
			d = s.Solve(now.t)
		}
		if s.wrongSlope(now, last) {
			if wrong++; wrong == 2 && !s.Gradient.Accurate {
				break // the cure is a better gradient
			}
		}
		t := d.T * s.Beta / 2
		if math.IsNaN(now.F) && math.IsNaN(last.F) {
			t /= afterFailures
		} else if now.ratio > 0 {
			t = min(max(ideal(now, last), d.T/mostFactor), d.T*s.Beta)
		}
		for x := d.X; slices.Equal(d.X, x) && t > leastT; t /= whileHeld {
			d = s.Solve(t)
		}
	}
	return nil
}

// wrongSlope reports whether the curvature ratio grows almost like 1/t as the
// step shrinks, which is how an error in the slope looks.
func (s *interpolation) wrongSlope(now, last trial) bool {
	const (
		near   = 1e-2 // of the typical f; a greater rise may be the shape of f
		almost = 0.6  // a true curvature gives at most β, 0.5, and a wrong slope 1
	)
	slight := now.Objective()-s.At.Objective() < near*s.TypicalF()
	return slight && last.ratio > 0 && now.ratio*now.t > almost*last.ratio*last.t
}

// improve goes on while another t promises enough. A trial costs one evaluation
// and a gradient many, so the more variables there are, the less is enough.
func (s *interpolation) improve() error {
	const (
		worth      = 0.25 // of the iteration's gain for each evaluation; later iterations gain less
		overNoise  = 3    // a smaller gain could not be told from the noise
		mostMisses = 2    // then the fit of f is no guide
		// A trial keeps this share of the bracket's side between itself and the end.
		margin, within = 0.3, 0.7
	)
	misses, share := 0, worth/float64(len(s.Gradient.Vars)+1)
	for range mostTrials {
		gained := s.At.Objective() - s.best.Objective()
		if gained < s.Resolution() || s.OnTarget(s.best.Point) || misses == mostMisses {
			break
		}
		t := min(ideal(s.best, s.other), mostFactor*s.best.t)
		t = min(max(t, margin*s.best.t+within*s.low), margin*s.best.t+within*s.high)
		d := s.Solve(t)
		ratio := s.best.ratio * math.Pow(t/s.best.t, exponent(s.best, s.other))
		promised := -d.Phi - d.Curvature*ratio/2 - gained
		if !(promised > max(share*gained, overNoise*s.Resolution())) || slices.Equal(d.X, s.best.X) {
			break
		}
		better, err := s.try(d)
		if err != nil {
			return err
		}
		if !better {
			misses++
		}
	}
	return nil
}

// exponent fits ratio ∝ t^q to two trials: q is 0 for a quadratic f, negative
// where f levels off, and positive where it rises steeply.
func exponent(a, b trial) float64 {
	const least, most = -0.7, 10 // at −1 the fit has no minimum, and beyond 10 it is a step
	q := math.Log(a.ratio/b.ratio) / math.Log(a.t/b.t)
	if b.t == 0 || !(a.ratio > 0) || !vec.Finite(q) {
		return 0
	}
	return min(max(q, least), most)
}

// ideal returns the t at which that fit of f has its minimum.
func ideal(a, b trial) float64 {
	if !(a.ratio > 0) {
		return math.Inf(1)
	}
	q := exponent(a, b)
	return a.t * math.Pow(a.t*a.ratio*(1+q/2), -1/(1+q))
}
