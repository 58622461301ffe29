package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zopn/zopn-host/solver/internal/ending"
	"github.com/zopn/zopn-host/solver/internal/frame"
	"github.com/zopn/zopn-host/solver/internal/noise"
	"github.com/zopn/zopn-host/solver/internal/oracle"
	"github.com/zopn/zopn-host/solver/internal/space"
	"github.com/zopn/zopn-host/solver/internal/strategy"
	"github.com/zopn/zopn-host/solver/internal/strategy/trustregion"
	"github.com/zopn/zopn-host/solver/internal/vec"
)

// run is one call of Minimize. The methods in this file only read it.
type run struct {
	state
	strategy strategy.Strategy
	ending   ending.Ending
	settings Settings
	oracle   *oracle.Oracle
	space    *space.Space
	vector   bool    // the black box is a Simulator
	search   *search // nil without discrete variables
}

// state is what the loop carries from one iteration to the next.
type state struct {
	K         int // iterations done
	First, At oracle.Point
	Scales    frame.Scales
	Gained    float64       // in F, by the last move
	Kind      strategy.Kind // of the current strategy
}

func newRun(ctx context.Context, p Problem, s Settings) (*run, error) {
	box, g, err := p.box()
	if err != nil {
		return nil, err
	}
	d, s, err := p.resolve(s, g)
	if err != nil {
		return nil, err
	}
	r := assemble(oracle.New(ctx, d.space.Box(box), g, d.h, s.MaxEvals), d.space, d.start, s, p.Y != nil)
	if d.sets != nil {
		r.search = r.newSearch(ctx, d.sets)
	}
	if s.State != nil {
		err = r.decode(s.State)
	}
	return r, err
}

// assemble returns a run that stands at start.
func assemble(o *oracle.Oracle, space *space.Space, start []float64, s Settings, vector bool) *run {
	r := &run{settings: s, space: space, vector: vector, oracle: o}
	o.Parallel = s.Parallel
	r.state = state{
		At:     o.Locate(start),
		Scales: frame.Scales{Size: frame.InitialSizes(start, s.Scale, o.H), AbsF: 1, Level: noise.Level{Given: s.Noise}},
		Kind:   s.firstStrategy(o.Goal),
	}
	r.strategy, r.ending.MayAverage = strategies[r.Kind](r, strategy.Local{}), s.matchesNoise() && o.Goal.OneNumber()
	r.ending.Handover = ending.Handover{Allowed: s.isDefault() && o.Goal.Misfit == 0, Edges: len(o.H.Movable) <= trustregion.MostAlongEdges}
	return r
}

func (r *run) frame() frame.Frame {
	s := &r.settings
	f := frame.Frame{H: r.oracle.H, Given: s.Scale, Tol: *s.Tol, First: r.First, At: r.At, K: r.K, Scales: r.Scales}
	if s.Target != nil {
		f.Target = new(r.oracle.Goal.Signed(*s.Target))
	}
	return f
}

// rehearseStart lets the first probes of one number go out with its first point, by
// standing a smooth f in for it. Those of outputs depend on the digits that it shows.
func (r *run) rehearseStart() (done func()) {
	if r.vector || r.search != nil || r.settings.From != nil || len(r.oracle.H.Movable) == 0 {
		return func() {}
	}
	f := r.frame()
	smooth := func(x []float64) []float64 {
		return []float64{math.Pi + math.Asinh(floats.Dot(x, vec.Generic(len(x))))}
	}
	return r.oracle.Rehearse(smooth, func(o *oracle.Oracle) {
		if p, err := o.Try(f.At.X); err == nil {
			f.First = p
			_, _ = strategies[r.Kind](r, strategy.Local{}).Estimate(o, f.MovedTo(p))
		}
	})
}
