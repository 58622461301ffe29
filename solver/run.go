package solver

import (
	"context"
	"errors"

	"github.com/zopn/zopn-host/solver/internal/certify"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/goal"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/stop"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// run is one call of Minimize. The methods in this file only read it.
type run struct {
	state
	method
	settings Settings
	oracle   *oracle.Oracle
}

// state is what the loop carries from one iteration to the next.
type state struct {
	K         int // iterations done
	First, At oracle.Point
	Scales    frame.Scales
	Estimate  gradient.Estimate

	Kink      oracle.Point // where f was last found to have one
	Restarted oracle.Point // where the model's pairs were last dropped
}

func newRun(ctx context.Context, p Problem, s Settings) (*run, error) {
	n := len(p.X0)
	if err := s.Validate(n); err != nil {
		return nil, err
	}
	if p.F == nil {
		return nil, errors.New("the problem has no black box")
	}
	h, x, err := p.domain()
	if err != nil {
		return nil, err
	}
	s = s.withDefaults(n)
	r := &run{settings: s, method: assemble(s, h), oracle: oracle.New(ctx, scalarBox(p.F), &goal.Goal{}, h, s.MaxEvals)}
	r.state = state{
		At:       r.oracle.Locate(x),
		Scales:   frame.Scales{Size: frame.InitialSizes(x, s.Scale, h), AbsF: 1, Level: noise.Level{Given: s.Noise}},
		Estimate: gradient.None(n, h.Movable),
	}
	return r, nil
}

func (r *run) frame() frame.Frame {
	return frame.Frame{H: r.oracle.H, Given: r.settings.Scale, First: r.First, At: r.At, Scales: r.Scales}
}

func (r *run) options() search.Options {
	s := &r.settings
	return search.Options{C1: s.C1, C2: s.C2, Beta: s.Beta, Step: s.Step, Target: s.Target}
}

// task is the subproblem at the current point, and what a search needs besides.
func (r *run) task() *search.Task {
	g := r.Estimate
	p := &subproblem.Problem{
		H: r.oracle.H, At: r.At, G: g.G, Vars: g.Vars, Blocked: g.Blocked,
		Accuracy: r.settings.Gamma, MaxIter: r.inner,
	}
	solve := func(t float64) subproblem.Step { return r.hessian.Solve(p, t) }
	return &search.Task{Frame: r.frame(), Options: r.options(), Gradient: g, Solve: solve}
}

func (r *run) evidence() *certify.Evidence {
	return &certify.Evidence{Frame: r.frame(), Tol: *r.settings.Tol, Tally: r.oracle.Tally, Gradient: r.Estimate}
}

func (r *run) observe(it Iteration) {
	if r.settings.Observe == nil {
		return
	}
	f := r.frame()
	it.K, it.X, it.F, it.H = r.K, r.At.X, r.At.F, r.At.H
	it.Rank.Merit = r.At.Objective()
	it.Noise, it.Evaluations = f.Noise(), r.oracle.Calls
	r.settings.Observe(it)
}

// result turns the reason for stopping into a Result.
func (r *run) result(reason error) Result {
	end := &stop.Reason{Status: stop.Failed, Message: reason.Error()}
	errors.As(reason, &end)
	best := r.oracle.Best
	if best.X == nil {
		best = r.At
	}
	return Result{
		Status: Status(end.Status), Message: end.Message,
		X: best.X, F: best.F, H: best.H, Rank: Rank{Merit: best.Objective()},
		Evaluations: r.oracle.Calls, Failures: r.oracle.Failures, Iterations: r.K,
	}
}
