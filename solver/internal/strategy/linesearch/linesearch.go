// Package linesearch is the paper's method, and the default for one number: a
// gradient estimate, a Hessian model with its subproblem, and a line search.
package linesearch

import (
	"slices"

	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch/estimator"
	"github.com/zopn/zopn-host/solver/internal/strategy/linesearch/hessian"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// Strategy is Algorithm 1 of the paper. A method is a choice of its Parts.
type Strategy struct {
	Parts
	Options
	memory

	// The last step, and the move that its search found.
	step subproblem.Step
	move strategy.Move
}

// Parts are what the paper leaves open.
type Parts struct {
	Estimator estimator.Estimator
	Hessian   hessian.Model
	Search    Search
	Rule      Rule
	Valley    *Valley    // nil never leaps
	Curvature *Curvature // nil never measures the Hessian
}

// Options are the settings of the same names in solver.Settings.
type Options struct {
	C1, C2, Beta, Gamma, Step float64
	InnerIterations           int // of FISTA
}

type memory struct {
	Gradient  gradient.Estimate
	Restarted oracle.Point // where the model was last reset
}

// New returns the strategy for a run whose regularizer is h.
func New(h *penalty.Penalty, p Parts, o Options) *Strategy {
	return &Strategy{Parts: p, Options: o, memory: memory{Gradient: gradient.None(len(h.Block), h.Movable)}}
}

// Estimate is step 2: the sampling radius and the gradient g.
func (s *Strategy) Estimate(o *oracle.Oracle, f frame.Frame) (scales frame.Scales, err error) {
	curvature := s.Hessian.TypicalCurvature()
	if s.Gradient.Continuity == gradient.Refuted {
		curvature = 0
	}
	s.Gradient, scales, err = s.Estimator.Estimate(o, f, s.Gradient, curvature)
	return scales, err
}

// Step is steps 3, 4, 6 and 7. They precede step 5, since its result x + d has to be evaluated.
func (s *Strategy) Step(o *oracle.Oracle, f frame.Frame) (_ strategy.Move, err error) {
	// Step 3: the model H.
	if err := s.Hessian.Update(o, f, s.Gradient); err != nil {
		return strategy.Move{}, err
	}
	if pairs, err := s.Curvature.measure(o, &f, s.Gradient.G, s.Gradient.Vars); err != nil {
		return strategy.Move{}, err
	} else if pairs != nil {
		s.Hessian.Adopt(f, s.Gradient, pairs)
	}
	s.Gradient.Continuity = gradient.Continuous
	// Step 4: d minimises gᵀd + ½dᵀHd + h(x + d).
	task := s.task(f)
	s.step = task.Solve(1)
	s.Curvature.plan(&f, s.Hessian, s.Gradient.Vars, s.step.Gain(), o.Width())
	// Steps 6 and 7: the line search, and the new iterate.
	s.move, err = s.Search(o, task, s.step)
	return s.move, err
}

// Review is step 5: stop if d is negligible, unless a better gradient can be had.
func (s *Strategy) Review(o *oracle.Oracle, f frame.Frame) (strategy.Move, *strategy.Halt, error) {
	e := &Evidence{Frame: f, Gradient: s.Gradient, Step: s.step, Moved: s.move.Found()}
	halt, mispredicted := s.Rule.Test(e)
	if halt == nil {
		leap, err := s.Valley.Follow(o, s.task(f)) // beyond the paper
		return strategy.Jump(leap), nil, err
	}
	if back := s.Valley.Retreat(f.At, f.K); back != nil || s.Estimator.Refine(o.Tally, f, s.Gradient, mispredicted) {
		return strategy.Jump(back), nil, nil
	}
	halt.Negligible, halt.Blocked = f.Negligible(), e.blocked()
	halt.Held = slices.Equal(s.step.X, s.step.From.X) && s.Gradient.Clear(f.H.Movable)
	return strategy.Move{}, halt, nil
}

// Refine tries Newton's step with a measured Hessian. After a stall it resets the
// model, unless that was tried here already.
func (s *Strategy) Refine(o *oracle.Oracle, f frame.Frame, found strategy.Finding) (move strategy.Move, again bool, err error) {
	if found.Pairs != nil && s.Hessian.Adopt(f, found.Gradient, found.Pairs) {
		s.Gradient = found.Gradient
		s.Gradient.Continuity = gradient.Displaced
		task := s.task(f)
		if d := task.Solve(1); o.Width() == 1 || !task.negligible(d) {
			if move, err = Interpolate(o, task, d); err != nil {
				return move, false, err
			}
		}
	}
	from := f.At
	if move.Found() {
		if f = f.MovedTo(move.To); f.Improves(from, f.At) {
			return move, true, nil
		}
	}
	tried := s.Restarted.X != nil && !f.Improves(s.Restarted, f.At)
	if again = found.Stalled && !tried && s.Hessian.Restart(); again {
		s.Restarted = f.At
	}
	return move, again, nil
}

func (s *Strategy) task(f frame.Frame) *Task {
	g := s.Gradient
	p := &subproblem.Problem{H: f.H, At: f.At, G: g.G, Vars: g.Vars, Blocked: g.Blocked, Accuracy: s.Gamma, MaxIter: s.InnerIterations}
	return &Task{
		Frame: f, Options: s.Options, Gradient: g,
		Solve: func(t float64) subproblem.Step { return s.Hessian.Solve(p, t) },
		Probes: func(o *oracle.Oracle, at oracle.Point, stencil gradient.Stencil) oracle.Batch {
			b, more := s.Estimator.Probes(o, f.MovedTo(at), g, stencil), s.Curvature.probes(o, at.Sent)
			for k := range more.Len() {
				b.Add(more.At(k))
			}
			return b
		},
	}
}

// Accepted implements strategy.Strategy.
func (s *Strategy) Accepted(m strategy.Move) { s.Gradient = s.Gradient.Stale(m.Continuity) }

// Local implements strategy.Strategy.
func (s *Strategy) Local() strategy.Local {
	return strategy.Local{Gradient: s.Gradient, Merit: goal.Plain()}
}

// State implements strategy.Strategy.
func (s *Strategy) State() []any {
	return []any{&s.memory, s.Estimator, s.Hessian, s.Rule, s.Valley, s.Curvature}
}
