package solver

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/internal/allowed"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/penalty"
	"github.com/zopn/zopn-host/solver/internal/space"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// Problem is the task: minimise F(x) + H(x), starting from X0.
type Problem struct {
	F  BlackBox
	H  Regularizer // nil means h = 0
	X0 []float64   // projected onto the domain of H if it lies outside

	// Round, if set, gives the value that the black box sees when variable i
	// is v, as when v is written with few digits. It must be monotone in v and
	// idempotent. The black box then receives rounded values only.
	Round func(i int, v float64) float64

	// Y takes the place of F for a black box with several outputs, and Roles
	// say what they mean.
	Y     Simulator
	Roles Roles

	// Log marks the variables that are positive and span decades. H is then a
	// function of their log10, as regularizers.Space.Log makes it. All else
	// stays in natural units. nil marks none.
	Log []bool
	// Ties make variables follow others. To H, a follower stays at its start.
	Ties []Tie

	// Discrete lists the variables that take only certain values, at most 100. H may
	// not couple one to another variable. The black box is taken to repeat its values.
	Discrete []Discrete
}

// Tie keeps x[Child] at the ratio to x[Parent] that they have in X0.
type Tie struct{ Child, Parent int }

// Start returns the first point that the black box will be given. It ignores
// Roles, so that a caller can learn the outputs there before assigning them.
func (p Problem) Start() ([]float64, error) {
	d, err := p.domain()
	if err != nil {
		return nil, err
	}
	_, sent := d.h.Written(d.start)
	return d.space.Natural(sent), nil
}

// Validate reports what Minimize would refuse in p and s. It needs no black box.
func (p Problem) Validate(s Settings) (err error) {
	g := goal.Scalar()
	if p.F == nil {
		if g, err = p.Roles.goal(); err != nil {
			return err
		}
	}
	_, _, err = p.resolve(s, g)
	return err
}

// resolve checks the variables and the settings for the goal g, and fills in the defaults.
func (p Problem) resolve(s Settings, g *goal.Goal) (d domain, _ Settings, err error) {
	if err = s.Validate(len(p.X0)); err == nil {
		d, err = p.domain()
	}
	if err == nil && d.sets != nil && g.Misfit > 0 {
		err = errors.New("a target misfit cannot go with discrete variables")
	}
	if err == nil {
		s, err = s.forGoal(g, d.h)
	}
	return d, s, err
}

// domain is the variables and h as the method needs them.
type domain struct {
	space *space.Space
	h     *penalty.Penalty
	start []float64      // within the domain of h
	sets  []*allowed.Set // nil without discrete variables
}

func (p Problem) domain() (d domain, err error) {
	if !vec.AllFinite(p.X0) {
		return d, errors.New("the start must be finite")
	}
	ties := make([]space.Tie, len(p.Ties))
	for k, t := range p.Ties {
		ties[k] = space.Tie(t)
	}
	if d.space, err = space.New(p.X0, p.Log, ties, p.Round); err != nil {
		return d, err
	}
	s := d.space
	if d.h, err = penalty.New(p.H, penalty.Variables{Start: s.Start, Held: s.Followers(), Log: s.Log, Round: s.Round()}); err != nil {
		return d, err
	}
	if d.start = d.h.Project(s.Start); len(p.Discrete) > 0 {
		if err = p.restrict(&d); err != nil {
			return d, err
		}
	}
	if !vec.AllFinite(d.start) || !vec.Finite(d.h.Value(d.start)) {
		return d, errors.New("h is not finite at the start, nor at its projection")
	}
	return d, nil
}

// box returns the black box, and what its outputs mean.
func (p Problem) box() (oracle.Box, *goal.Goal, error) {
	switch {
	case p.F != nil && p.Y != nil:
		return nil, nil, errors.New("the problem has two black boxes, F and Y")
	case p.F != nil:
		return scalarBox(p.F), goal.Scalar(), nil
	case p.Y == nil:
		return nil, nil, errors.New("the problem has no black box")
	}
	g, err := p.Roles.goal()
	return func(ctx context.Context, b oracle.Batch, limit int, out []oracle.Response) (int, error) {
		responses := make([]Response, len(out))
		calls, err := p.Y.Simulate(ctx, Batch(b), limit, responses)
		for k, r := range responses {
			out[k] = oracle.Response(r)
		}
		return calls, err
	}, g, err
}

// scalarBox presents f as a vector of one output.
func scalarBox(f BlackBox) oracle.Box {
	return func(ctx context.Context, b oracle.Batch, limit int, out []oracle.Response) (int, error) {
		outcomes, y := make([]Outcome, len(out)), make([]float64, len(out))
		calls, err := f.Evaluate(ctx, Batch(b), limit, outcomes)
		for k, o := range outcomes {
			y[k], out[k] = o.F, oracle.Response{Y: y[k : k+1], Err: o.Err}
		}
		return calls, err
	}
}

// Regularizer is a convex function with a proximal operator. A
// *regularizers.Sum is one.
//
// If it also has the method Bounds of that type, the black box is never called
// outside them. If it has ScaledProx, variables may differ widely in size. A
// type that embeds another keeps only the methods that agree with its own Prox.
type Regularizer interface {
	// Value returns h(x), which is +Inf outside the domain.
	Value(x []float64) float64
	// Prox sets dst to the minimiser of h(y) + ‖y − v‖²/(2 step). With a
	// step of 0 that is the projection onto the domain.
	Prox(dst, v []float64, step float64)
}

// BlackBox evaluates f.
type BlackBox interface {
	// Evaluate sets out[k] for each point k of b, and returns how often it
	// called f. That may exceed b.Len(), for retries, but never limit. An error
	// ends the run; a point without a value is an Outcome instead.
	Evaluate(ctx context.Context, b Batch, limit int, out []Outcome) (calls int, err error)
}

// Outcome is the value of f at a point, or the reason that there is none.
type Outcome struct {
	F   float64
	Err error
}

// Func is a BlackBox in this process. It may change x, but not keep it.
type Func func(x []float64) (float64, error)

// Evaluate calls f at each point in turn.
func (f Func) Evaluate(ctx context.Context, b Batch, _ int, out []Outcome) (int, error) {
	return b.each(ctx, func(k int, x []float64) { out[k].F, out[k].Err = f(x) })
}
