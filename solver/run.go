package solver

import (
	"context"

	"github.com/zopn/zopn-host/solver/internal/certify"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/gradient"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/sampling"
	"github.com/zopn/zopn-host/solver/internal/search"
	"github.com/zopn/zopn-host/solver/internal/space"
	"github.com/zopn/zopn-host/solver/internal/subproblem"
)

// run is one call of Minimize. The methods in this file only read it.
type run struct {
	state
	method
	settings Settings
	oracle   *oracle.Oracle
	space    *space.Space
	mean     *sampling.Mean // of a random f at the result, once the run has ended
	vector   bool           // the black box is a Simulator
}

// state is what the loop carries from one iteration to the next.
type state struct {
	K         int // iterations done
	First, At oracle.Point
	Scales    frame.Scales
	Estimate  gradient.Estimate

	Left      oracle.Point // where a fit or a design last left an end that it had reached
	Refuted   bool         // a check has found a lower point
	Restarted oracle.Point // where the model's pairs were last dropped

	Gained    float64 // in F, by the last move
	Nature    sampling.Nature
	Averaging bool // the parts are those for a random f
}

func newRun(ctx context.Context, p Problem, s Settings) (*run, error) {
	n := len(p.X0)
	if err := s.Validate(n); err != nil {
		return nil, err
	}
	box, g, err := p.box()
	if err != nil {
		return nil, err
	}
	d, err := p.domain()
	if err != nil {
		return nil, err
	}
	if s, err = s.forGoal(g, d.h); err != nil {
		return nil, err
	}
	r := &run{settings: s, method: assemble(s, d.h, g), space: d.space, vector: p.Y != nil}
	r.oracle = oracle.New(ctx, d.space.Box(box), g, d.h, s.MaxEvals)
	r.state = state{
		At:       r.oracle.Locate(d.start),
		Scales:   frame.Scales{Size: frame.InitialSizes(d.start, s.Scale, d.h), AbsF: 1, Level: noise.Level{Given: s.Noise}},
		Estimate: gradient.None(n, d.h.Movable),
	}
	if s.State != nil {
		err = r.decode(s.State)
	}
	return r, err
}

func (r *run) frame() frame.Frame {
	return frame.Frame{H: r.oracle.H, Given: r.settings.Scale, First: r.First, At: r.At, Scales: r.Scales}
}

func (r *run) options() search.Options {
	s := &r.settings
	o := search.Options{C1: s.C1, C2: s.C2, Beta: s.Beta, Step: s.Step, Target: s.Target}
	if s.Target != nil {
		o.Target = new(r.signed(*s.Target))
	}
	return o
}

// onTarget reports whether F at the current point is as low as the user asks.
// For a random f that is only likely, until finish has measured the mean.
func (r *run) onTarget() bool {
	o := r.options()
	if r.Averaging && o.Target != nil {
		return r.averager.Promises(*o.Target-r.At.H, r.draws())
	}
	return o.OnTarget(r.At) && r.oracle.Feasible(r.At)
}

// draws is the number of evaluations for the mean at the result.
func (r *run) draws() int {
	if !r.Averaging {
		return sampling.FewDraws
	}
	// In proportion to the search, as if that had been given twice what it took.
	return max(sampling.Reserve(2*r.oracle.Calls), 2*sampling.FewDraws)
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
	return &certify.Evidence{
		Frame: r.frame(), Tol: *r.settings.Tol, Known: r.oracle.Record, Gradient: r.Estimate,
		Iterations: r.K, Refuted: r.Refuted,
	}
}
