// Package trustregion is the strategy for fits and designs. Each step minimises the
// merit that a surrogate of the outputs predicts, plus h, within a trust region.
package trustregion

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/edge"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion/jacobian"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Strategy implements strategy.Strategy.
type Strategy struct {
	state
	options   Options
	goal      *goal.Goal
	estimator *jacobian.Estimator
	rule      stationarity

	// These last for one iteration.
	local      *localModel
	allowances []goal.Allowance
	trial      trial
}

// Options are the settings of the same names in solver.Settings.
type Options struct {
	Stencil         gradient.Stencil
	C1, Gamma       float64
	InnerIterations int                            // of FISTA
	Increment       func(i int, x float64) float64 // the user's step for variable i at x; nil for none
}

type state struct {
	Memory
	Slopes jacobian.Estimate
	Radius float64 // in the largest change of a variable, over its width
	Age    Age
	Barred int // trials beyond an edge that has not been located

	// From the last step.
	Merit       goal.Merit
	Multipliers []float64
	Gradient    []float64 // of the Lagrangian, as the surrogate had it at the step's end
}

// trial is a step, and what became of it.
type trial struct {
	step
	point    oracle.Point // its X is nil if the step was not worth an evaluation
	ratio    float64      // of the gain to the predicted one; NaN if the black box failed
	accepted bool
	crossed  bool // it had to be brought back over an edge
}

// Age is what has happened since the latest Jacobian.
type Age struct {
	Trials, Moves int
	Poor          int     // trials in a row
	Missed        int     // trials whose gain was not about as promised, in many variables
	Radius        float64 // after the last trial that was not poor
}

const (
	// The first step may halve a variable: a longer one risks a plateau. No step
	// goes beyond mostRadius, where the surrogate knows nothing.
	firstRadius, mostRadius = 0.5, 10
	// renewedRadius is the least with which new slopes are tried, since stale ones may have shrunk it.
	renewedRadius = 0.02
	// Where noise calls for long differences, a step no longer than they are could show no gain.
	overStep = 2

	// A trial is poor or good by the share of its promise that it keeps. The radius
	// then becomes these multiples of its length; a failure may cost a time-out.
	poor, good                   = 0.1, 0.7
	shrinking, growing, onFailed = 0.55, 2, 0.25

	// A trial costs 1 and a Jacobian n. So a new one is worth it only after this
	// many poor trials in a row, or this many in all, plus their share for each variable.
	mostPoor, poorEach     = 3, 0.1
	mostTrials, trialsEach = 10, 2
	// Trials that keep missing their promise gain little, however many variables there are. They
	// get more time with each Jacobian that has not ended the run, since they teach the curvature.
	mostMissed, missedEach = 12, 0.03
)

// New returns the strategy for the goal g, and a run whose regularizer is h.
func New(h *penalty.Penalty, g *goal.Goal, o Options) *Strategy {
	s := &Strategy{options: o, goal: g, estimator: jacobian.New(g, o.Stencil, gradient.NewWorkingSet(h, len(g.Constraints) == 0), o.Increment)}
	s.Radius, s.Merit, s.Slopes.Estimate = firstRadius, goal.Plain(), gradient.None(len(h.Block), h.Movable)
	return s
}

// Estimate measures a Jacobian only if the surrogate has gone stale, or Review has asked for one.
func (s *Strategy) Estimate(o *oracle.Oracle, f frame.Frame) (scales frame.Scales, err error) {
	age, n := s.Age, float64(s.Movable)
	stale := float64(age.Poor) >= mostPoor+poorEach*n || float64(age.Trials) >= mostTrials+trialsEach*n ||
		float64(age.Missed) >= mostMissed+missedEach*n*float64(s.estimator.Rounds) || s.staleInRounds(o, &f)
	advice := jacobian.Advice{Gradient: s.Gradient, Renew: age.Moves > 0 && stale, Merit: s.Merit, Multipliers: s.Multipliers}
	s.Slopes, scales, err = s.estimator.Estimate(o, f, s.Slopes, advice)
	return scales, err
}

// Step makes a trial, which is accepted if it lowers the step's merit. A
// rejected trial still teaches the surrogate.
func (s *Strategy) Step(o *oracle.Oracle, f frame.Frame) (_ strategy.Move, err error) {
	s.update(o, &f)
	if s.trial, err = s.tryRound(o, &f, s.solve(s.subproblem(&f), s.Radius)); err != nil {
		return strategy.Move{}, err
	}
	if s.learn(s.trial); !s.trial.accepted {
		return strategy.Move{}, nil
	}
	return strategy.Move{To: s.trial.point, T: 1}, nil
}

func (s *Strategy) subproblem(f *frame.Frame) *subproblem.Problem {
	e := &s.Slopes
	return &subproblem.Problem{H: f.H, At: f.At, G: e.G, Vars: e.Vars, Blocked: e.Blocked, Accuracy: s.options.Gamma, MaxIter: s.options.InnerIterations}
}

// update fits the surrogate around the current point.
func (s *Strategy) update(o *oracle.Oracle, f *frame.Frame) {
	e := &s.Slopes
	if e.Outputs.Columns != nil && len(s.goal.Constraints) > 0 {
		o.Allow(e.Outputs.Slopes, e.Outputs.Noise, f.At)
	}
	if e.Continuity == gradient.Refuted {
		s.Jacobians, s.Radius = nil, firstRadius
	}
	s.Movable, s.allowances, e.Continuity = len(f.H.Movable), o.Allowances, gradient.Continuous
	s.addTrial(f.At.Sent, s.goal.Rows(f.At.Y))
	if e.Outputs.Columns != nil {
		s.addJacobian(s.goal, f, e)
		s.Radius, s.Age = max(s.Radius, s.Age.Radius, renewedRadius, overStep*e.Outputs.LeastStep), Age{}
	}
	s.local = s.likeliest(s.goal, f, e)
	s.Log = s.local.log
}

// worthTrying reports whether d is worth an evaluation. One that only confirms the end is not worth a round.
func (s *Strategy) worthTrying(o *oracle.Oracle, f *frame.Frame, d step) bool {
	e := &evidence{Frame: *f, trial: trial{step: d}, known: &o.Record, slopes: &s.Slopes}
	last := o.Width() > 1 && !d.limited && !d.offTarget && d.gain <= e.enoughMerit() && o.Feasible(f.At)
	ended := s.Slopes.Outputs.Fresh && (last || e.perfect())
	return d.gain > d.leastGain && !o.Same(d.x, d.from) && !ended
}

func (s *Strategy) try(o *oracle.Oracle, f *frame.Frame, d step) (t trial, err error) {
	if t.step = d; !s.worthTrying(o, f, d) {
		return t, nil
	}
	if t.point, err = o.Try(d.x); err == nil {
		_, t.crossed = s.barrier(d.from, t.point)
		t.point, err = s.retract(o, f, t.point)
	}
	if _, barred := s.barrier(d.from, t.point); err != nil || barred {
		t.ratio = math.NaN()
		return t, err
	}
	// Where noise hides the gain, the model is trusted. Once that has led nowhere, the
	// run stands still, since each move would call for new slopes before it could end.
	gained := o.Merit(d.merit, d.from) - o.Merit(d.merit, t.point)
	t.ratio = (gained + d.noise) / (d.gain + d.noise)
	t.accepted = t.ratio > s.options.C1 && (gained > d.noise || !s.rule.idles())
	return t, nil
}

// learn adds the trial to the data, and sets the radius by it.
func (s *Strategy) learn(t trial) {
	s.Merit, s.Multipliers = t.merit, t.multipliers
	p, v := t.point, s.local
	if p.X == nil {
		return
	}
	if !math.IsNaN(t.ratio) {
		s.addTrial(p.Sent, s.goal.Rows(p.Y))
	}
	if s.many(s.goal) && !(math.Abs(1-t.ratio) < 1-good) {
		s.Age.Missed++
	}
	if s.Age.Trials++; t.accepted {
		s.Age.Moves++
		for k := range s.Edges {
			if e := &s.Edges[k]; t.crossed && e.gap(t.x) <= edge.Spacing*floats.Dot(e.Normal, e.Out) {
				e.Through = p.X
			}
		}
		lagrangian := v.surrogate.Combined(s.goal.Slopes(s.Merit, s.goal.Rows(p.Y), s.Multipliers))
		s.Gradient = make([]float64, len(p.X))
		for i, slope := range lagrangian.Columns(v.displacement(p.X), vec.Indices(len(p.X))) {
			s.Gradient[i] = slope[0] / v.perUnit(i, p.X[i])
		}
	}
	// The step's own length counts, since rounding may have made the trial's longer.
	switch {
	case math.IsNaN(t.ratio):
		s.Radius = onFailed * t.length
	case t.ratio < poor:
		s.Age.Poor++
		s.Radius = shrinking * t.length
	default:
		if t.ratio > good {
			s.Radius = min(max(s.Radius, growing*t.length), mostRadius)
		}
		s.Age.Poor, s.Age.Radius = 0, s.Radius
	}
}

// Review halts when the model promises no gain that matters, and no better Jacobian can be had.
func (s *Strategy) Review(o *oracle.Oracle, f frame.Frame) (strategy.Move, *strategy.Halt, error) {
	halt, mispredicted := s.rule.test(&evidence{Frame: f, trial: s.trial, known: &o.Record, slopes: &s.Slopes})
	if changed, err := s.followEdges(o, &f, halt != nil); changed || err != nil {
		return strategy.Move{}, nil, err
	}
	if blocked := s.blockedBy(&f); halt != nil && blocked != nil && s.Slopes.Outputs.Fresh {
		return strategy.Move{}, blocked, nil
	}
	if halt != nil && halt.Cause != strategy.Slow && s.estimator.Refine(f, s.Slopes, mispredicted || s.blockedBy(&f) != nil) {
		halt = nil
	}
	return strategy.Move{}, halt, nil
}

// Refine measures the slopes better, if the ending has found fault with them.
func (s *Strategy) Refine(_ *oracle.Oracle, f frame.Frame, found strategy.Finding) (strategy.Move, bool, error) {
	s.estimator.Latest = cmp.Or(found.Corrected, s.estimator.Latest)
	return strategy.Move{}, found.Belied && s.estimator.Refine(f, s.Slopes, true) || found.Imprecise && s.estimator.Sharpen(), nil
}

// Accepted implements strategy.Strategy.
func (s *Strategy) Accepted(m strategy.Move) { s.Slopes.Estimate = s.Slopes.Stale(m.Continuity) }

// Local implements strategy.Strategy.
func (s *Strategy) Local() strategy.Local {
	out := &s.Slopes.Outputs
	return strategy.Local{Gradient: s.Slopes.Estimate, Merit: s.Merit, Outputs: &strategy.Outputs{
		Weights: out.Weights, Noise: out.Noise, Measured: out.Verified, Multipliers: s.Multipliers,
		Descent:  s.descent,
		Weak:     func(f frame.Frame) [][]float64 { return s.linearise(f).weak() },
		Jacobian: s.estimator.Latest, Units: out.Units,
	}}
}

// State implements strategy.Strategy.
func (s *Strategy) State() []any {
	s.Slopes.Outputs.Columns = nil // Memory has them too, and the next Estimate would drop them
	return []any{&s.state, s.estimator, &s.rule}
}
